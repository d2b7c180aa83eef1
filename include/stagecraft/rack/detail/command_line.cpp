#include "stagecraft/rack/command_line.hpp"

#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <cstdio>
#include <map>

#include "stagecraft/output/exit_code.hpp"
#include "stagecraft/output/text.hpp"
#include "stagecraft/rack/detail/history_file.hpp"
#include "stagecraft/rack/detail/load.hpp"
#include "stagecraft/rack/detail/posix.hpp"
#include "stagecraft/rack/detail/roles.hpp"
#include "stagecraft/structures/directory.hpp"
#include "stagecraft/version.hpp"

namespace stagecraft::rack {
namespace {

constexpr int exit_failed = 1;

struct Arguments {
  std::string listen = "127.0.0.1:0";
  std::string controller;
  std::string system;
  std::string choice = "round-robin";
  Plan plan;
  bool off = false;
  u32 number = 0;
  RedisOptions redis;
  Patience patience;
  std::string key;
  std::string value;
  LoadOptions load;
  std::vector<std::string> histories;

  Sockets sockets() const { return {parse_address(listen), parse_address(controller)}; }
};

const std::map<std::string, System> systems{{"orbitcache", System::orbitcache},
                                            {"pegasus", System::pegasus}};
const std::map<std::string, ReplicaChoice> choices{{"round-robin", ReplicaChoice::round_robin},
                                                   {"reported", ReplicaChoice::reported_load},
                                                   {"predicted", ReplicaChoice::predicted_load}};

template <class T>
CLI::Option* add_number(CLI::App& app, const char* name, T& number, std::int64_t least,
                        std::int64_t most, const char* meaning) {
  return app.add_option(name, number, meaning)->check(CLI::Range(least, most));
}

void add_controller(CLI::App& app, Arguments& given) {
  Plan& plan = given.plan;
  app.add_option("system", given.system)->required()->check(CLI::IsMember(systems));
  app.add_option("--listen", given.listen, "Where the others join. Port 0 takes a free one.");
  add_number(app, "--servers", plan.servers, 1, Directory<>::max_servers, "In the rack");
  add_number(app, "--hot-keys", plan.keys, 1, 1024, "Cached or replicated, at most");
  add_number(app, "--period-ms", plan.period_ms, 1, 60'000, "Between two choices of keys");
  app.add_option("--choice", given.choice, "How Pegasus picks a replica")
      ->check(CLI::IsMember(choices));
  app.add_flag("--off", given.off, "Pick no hot keys, so that each request goes to its home");
}

CLI::App& add_member(CLI::App& parent, const char* name, const char* summary, Arguments& given) {
  CLI::App& app = *parent.add_subcommand(name, summary);
  app.add_option("--controller", given.controller, "Its address, as IP:PORT")->required();
  app.add_option("--listen", given.listen, "For frames. Port 0 takes a free one.");
  return app;
}

CLI::App& add_client(CLI::App& parent, const char* name, const char* summary, Arguments& given) {
  CLI::App& app = add_member(parent, name, summary, given);
  add_number(app, "--timeout-ms", given.patience.timeout_ms, 1, 60'000, "Before a call is resent");
  add_number(app, "--attempts", given.patience.attempts, 0, 1'000'000, "At each; 0 for no limit");
  return app;
}

void add_load(CLI::App& app, Arguments& given) {
  LoadOptions& load = given.load;
  add_number(app, "--requests", load.requests, 0, std::int64_t{1} << 40,
             "0 to go on until stopped");
  add_number(app, "--keys", load.keys, 1, 1'000'000'000, "Named key1, key2 and so on");
  app.add_option("--zipf", load.zipf, "The exponent of their popularity");
  app.add_option("--write-ratio", load.write_ratio, "From 0 to 1");
  add_number(app, "--value-bytes", load.value_bytes, LoadOptions::min_value_bytes, 1 << 20,
             "Of each write");
  add_number(app, "--window", load.window, 1, 4096, "Calls in flight");
  app.add_option("--seed", load.seed, "Of the keys and operations");
  app.add_flag("--sweep", load.sweep, "Read each key once instead");
  app.add_flag("--rewrite", load.rewrite, "After a sweep, write each key once");
  app.add_option("--history", load.history, "Record the calls in this file, for `check`");
}

class OneCall final : public Application {
 public:
  explicit OneCall(Call call) : call_{std::move(call)} {}
  std::optional<Call> next() override { return std::exchange(call_, std::nullopt); }
  void finish(Completion&& completion) override { value = std::move(completion.value); }

  Bytes value;

 private:
  std::optional<Call> call_;
};

int call_once(const Arguments& given, bool write) {
  OneCall call{{0, write, given.key, Bytes{given.value}}};
  if (run_client(given.sockets(), given.patience, call, true) != 0) {
    fmt::print(stderr, "stagecraft-rack: no answer{}\n", write ? "; the write may yet happen" : "");
    return exit_failed;
  }
  if (write) return 0;
  fmt::print("{}", call.value.view());  // which may hold any byte
  output::print("\n");
  return 0;
}

int drive_load(const Arguments& given) {
  Load load{given.load};
  u64 unanswered = 0;
  try {
    unanswered = run_client(given.sockets(), given.patience, load, false);
  } catch (const Error&) {
    load.close_history();  // the history of a failure is the one that is wanted most
    throw;
  }
  load.close_history();
  if (unanswered == 0) return 0;
  fmt::print(stderr, "stagecraft-rack: {} calls had no answer\n", unanswered);
  return exit_failed;
}

int check_history(const Arguments& given) {
  const auto [calls, lost] = read_history(given.histories);
  if (calls.empty()) detail::fail("the history has no calls");
  const auto violation = sim::find_violation(calls, [](const auto&) { return digest({}); });
  const std::string losses = lost == 0 ? "" : ", " + output::with_commas(lost) + " of them lost";
  output::print(violation ? "not linearizable: " + to_text(*violation)
                          : fmt::format("linearizable: {} calls{}\n",
                                        output::with_commas(calls.size()), losses));
  return violation ? exit_failed : 0;
}

int run(int argc, const char* const* argv) {
  CLI::App app{"One process of an OrbitCache or Pegasus rack. There is no authentication.",
               "stagecraft-rack"};
  app.set_version_flag("--version", fmt::format("stagecraft-rack {}", version));
  app.require_subcommand(0, 1);
  app.option_defaults()->always_capture_default();
  Arguments given;
  add_controller(*app.add_subcommand("controller", "Admit the others, and pick hot keys"), given);
  add_member(app, "switch", "Run the data plane", given);
  CLI::App& server = add_member(app, "server", "Store a share of the keys", given);
  server.add_option("number", given.number, "From 0")->required();
  server.add_option("--redis", given.redis.address,
                    "Store in this Redis: HOST:PORT, [IPV6]:PORT or a socket's path");
  server.add_option("--redis-user", given.redis.user, "Log in as this user");
  server.add_option("--redis-password-file", given.redis.password_file,
                    "Its one line is the password, in place of STAGECRAFT_REDIS_PASSWORD");
  server
      .add_option("--redis-timeout-ms", given.redis.timeout_ms,
                  "Connect again after this much silence (1000)")
      ->check(CLI::Range(1, 600'000));
  add_client(app, "get", "Print a key's value", given).add_option("key", given.key)->required();
  CLI::App& put = add_client(app, "put", "Set a key's value", given);
  put.add_option("key", given.key)->required();
  put.add_option("value", given.value)->required();
  add_load(add_client(app, "load", "Make many calls", given), given);
  app.add_subcommand("check", "Check that recorded calls are linearizable")
      ->add_option("history", given.histories, "The files of every client, from one machine")
      ->required();
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    return app.exit(request);
  }

  if (app.got_subcommand("get")) return call_once(given, false);
  if (app.got_subcommand("put")) return call_once(given, true);
  if (app.got_subcommand("load")) return drive_load(given);
  if (app.got_subcommand("check")) return check_history(given);
  if (app.got_subcommand("controller")) {
    given.plan.system = systems.at(given.system);
    given.plan.choice = choices.at(given.choice);
    run_controller(given.plan, parse_address(given.listen), given.off);
  } else if (app.got_subcommand("switch")) {
    run_switch(given.sockets());
  } else if (app.got_subcommand("server")) {
    run_server(given.sockets(), given.number, given.redis);
  } else {
    detail::fail("give a role or a command; see --help");
  }
  return 0;
}

}  // namespace

int run_command_line(int argc, const char* const* argv) {
  return output::exit_code_of("stagecraft-rack", "out of memory", [&] { return run(argc, argv); });
}

}  // namespace stagecraft::rack
