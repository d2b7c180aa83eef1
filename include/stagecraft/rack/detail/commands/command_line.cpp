#include "stagecraft/rack/command_line.hpp"

#include <fmt/format.h>

#include <iostream>
#include <span>

#include "stagecraft/output/exit_code.hpp"
#include "stagecraft/rack/detail/commands/capture_commands.hpp"
#include "stagecraft/rack/detail/commands/cli_options.hpp"
#include "stagecraft/rack/detail/commands/load_commands.hpp"
#include "stagecraft/rack/detail/roles.hpp"
#include "stagecraft/rack/detail/standard_streams.hpp"
#include "stagecraft/rack/detail/switch/wiring_file.hpp"
#include "stagecraft/version.hpp"

namespace stagecraft::rack::detail {
namespace {

/// The options that `controller` and `emit` share.
class PlanOptions {
 public:
  /// Which options there are depends on the system, so `words` are searched for its name first.
  void declare(CLI::App& app, const Registry& registry, std::span<const char* const> words) {
    std::vector<std::string> names;
    std::string footer = "Systems, whose own options show with SYSTEM --help:";
    for (const Registry::SystemEntry& entry : registry.systems()) {
      names.push_back(entry.name);
      footer += fmt::format("\n  {:<12} {}", entry.name, entry.summary);
    }
    CliOptions options{app};
    options.choice("system", plan_.system, names, "");
    options.text("--wiring", wiring_, "The file that says who is on which port of a real switch");

    const auto name = find_system(words, names);
    if (!name) {
      app.footer(footer)->allow_extras();
      return;
    }
    const Registry::SystemEntry& entry = registry.system(*name);
    range_ = entry.servers;
    plan_.servers = range_.usual;
    options.number("--servers", plan_.servers, range_.least, range_.most, "In the rack");
    settings_ = entry.declare(options);
    app_ = &app;
  }

  Plan plan() {
    if (app_ == nullptr) fail("give the system ahead of its options");
    plan_.settings = settings_();
    if (!wiring_) return plan_;
    plan_.wiring = read_wiring(*wiring_);
    const auto wired = static_cast<u32>(plan_.wiring->servers.size());
    if (app_->count("--servers") == 0) plan_.servers = std::clamp(wired, range_.least, range_.most);
    if (wired != plan_.servers)
      fail(fmt::format("{} has {} servers, not {}", *wiring_, wired, plan_.servers));
    return plan_;
  }

 private:
  /// A file or a folder may be named after a system too.
  static std::optional<std::string> find_system(std::span<const char* const> words,
                                                const std::vector<std::string>& names) {
    std::string_view last;
    for (const std::string_view word : words.subspan(1)) {
      const bool is_path = last == "--wiring" || last == "-o" || last == "--output";
      if (!is_path && std::ranges::count(names, word) != 0) return std::string{word};
      last = word;
    }
    return std::nullopt;
  }

  Plan plan_;
  std::optional<std::string> wiring_;
  ServerRange range_;
  std::function<std::string()> settings_;
  const CLI::App* app_ = nullptr;
};

class CommandLine {
 public:
  CommandLine(const Registry& registry, std::span<const char* const> words)
      : registry_{registry}, words_{words} {
    app_.set_version_flag("--version", fmt::format("stagecraft-rack {}", version));
    app_.require_subcommand(0, 1);
    app_.option_defaults()->always_capture_default();
    add_controller();
    add_switch();
    add_server();
    add_emit();
    for (const Registry::CommandEntry& entry : item_commands().commands()) add_client(entry);
    for (const Registry::CommandEntry& entry : registry.commands()) add_client(entry);
    CliOptions check{add("check", "Check that recorded calls are linearizable",
                         [this] { return check_histories(histories_); })};
    check.texts("history", histories_, "The files of every client, from one machine");
    CliOptions frames{add("frames", "Write the frames that `send` makes of a capture",
                          [this] { return frames_.run(); })};
    frames_.options(frames);
  }

  int run() {
    try {
      app_.parse(static_cast<int>(words_.size()), words_.data());
    } catch (const CLI::Success& request) {
      return app_.exit(request);
    }
    if (app_.get_subcommands().empty()) fail("give a role or a command; see --help");
    return actions_.at(app_.get_subcommands().front()->get_name())();
  }

 private:
  CLI::App& add(const std::string& name, const std::string& summary, std::function<int()> action) {
    actions_[name] = std::move(action);
    return *app_.add_subcommand(name, summary);
  }

  CLI::App& add_member(const std::string& name, const std::string& summary,
                       std::function<int()> action) {
    CLI::App& app = add(name, summary, std::move(action));
    app.add_option("--controller", controller_, "Its address, as IP:PORT")->required();
    app.add_option("--listen", listen_, "For the software switch. Port 0 takes a free one.");
    return app;
  }

  Sockets sockets() const {
    return {listen_ ? std::optional{parse_address(*listen_)} : std::nullopt, controller_};
  }

  void add_controller() {
    CLI::App& app = add("controller", "Admit the others, and control the switch", [this] {
      run_controller(registry_, controller_plan_.plan(), parse_address(hub_));
      return 0;
    });
    app.add_option("--listen", hub_, "Where the others join. Port 0 takes a free one.");
    controller_plan_.declare(app, registry_, words_);
  }

  void add_switch() {
    CLI::App& app = add_member("switch", "Run the data plane, or a real switch's agent", [this] {
      run_switch(registry_, sockets(), real_);
      return 0;
    });
    app.add_option("--bmv2", real_.bmv2, "Drive the simple_switch with Thrift at HOST:PORT");
    app.add_option("--notifications", real_.notifications, "Its --notifications-addr, for digests");
    app.add_option("--tofino", real_.tofino, "Drive the Tofino whose driver has gRPC at HOST:PORT");
    app.add_option("--module", real_.module, "The SYSTEM.py of `emit`, which a Tofino needs");
    app.add_option("--python", real_.python, "What runs the module (python3)");
    app.add_option("--p4-name", real_.p4_name, "Under which the driver loaded it (SYSTEM)");
    app.add_option("--pipe", real_.pipe, "Of the Tofino (0)");
    app.add_option("--cpu-port", real_.cpu_port, "Of the Tofino");
  }

  void add_server() {
    CLI::App& app = add_member("server", "Store a share of the keys", [this] {
      run_server(registry_, sockets(), number_, redis_);
      return 0;
    });
    app.add_option("number", number_, "From 0")->required();
    app.add_option("--redis", redis_.address,
                   "Store in this Redis: HOST:PORT, [IPV6]:PORT or a socket's path");
    app.add_option("--redis-user", redis_.user, "Log in as this user");
    app.add_option("--redis-password-file", redis_.password_file,
                   "Its one line is the password, in place of STAGECRAFT_REDIS_PASSWORD");
    app.add_option("--redis-timeout-ms", redis_.timeout_ms,
                   "Connect again after this much silence (1000)")
        ->check(CLI::Range(1, 600'000));
  }

  void add_emit() {
    CLI::App& app = add("emit", "Write the program that a real switch must run", [this] {
      const Plan plan = emitted_plan_.plan();
      const auto system = registry_.system(plan.system).deploy(plan, std::nullopt);
      const std::unique_ptr<AnyPlane> plane = system->plane();
      return emit_program(plane->program(plan.system, ""), target_, folder_, std::cout, std::cerr);
    });
    app.add_option("--target", target_, "bmv2, tofino1 or tofino2")->required();
    app.add_option("-o,--output", folder_, "The folder for its files")->required();
    emitted_plan_.declare(app, registry_, words_);
  }

  void add_client(const Registry::CommandEntry& entry) {
    CliOptions options{add_member(entry.name, entry.summary, {})};
    actions_[entry.name] = [this, command = entry.declare(options)] {
      return command(*open_session(registry_, sockets()));
    };
  }

  const Registry& registry_;
  std::span<const char* const> words_;
  CLI::App app_{"One process of a rack. There is no authentication.", "stagecraft-rack"};
  std::map<std::string, std::function<int()>> actions_;

  std::string hub_ = "127.0.0.1:0";
  PlanOptions controller_plan_;
  PlanOptions emitted_plan_;
  std::string target_;
  std::string folder_;
  std::string controller_;
  std::optional<std::string> listen_;
  RealSwitch real_;
  u32 number_ = 0;
  RedisOptions redis_;
  std::vector<std::string> histories_;
  FramesCommand frames_;
};

}  // namespace
}  // namespace stagecraft::rack::detail

int stagecraft::rack::run_command_line(const Registry& registry, int argc,
                                       const char* const* argv) {
  detail::reserve_standard_descriptors();
  return output::exit_code_of("stagecraft-rack", "out of memory", [&] {
    return detail::CommandLine{registry, {argv, static_cast<std::size_t>(argc)}}.run();
  });
}
