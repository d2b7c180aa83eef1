// Drives a running simple_switch, and sends it frames over veth links. control_test.py runs this in
// a network namespace, and in a folder where it compiles managed.p4 to tested.json. The switch is
// reached by Thrift, and through the generated module as a Tofino is.

#include <arpa/inet.h>
#include <fcntl.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <fstream>

#include "control/script.hpp"
#include "stagecraft/control/bmv2.hpp"
#include "stagecraft/control/tofino.hpp"
#include "stagecraft/emit/p4.hpp"
#include "stagecraft/emit/python.hpp"

namespace stagecraft::test::driven {
namespace {

using namespace std::chrono_literals;

const EmitOptions options{.name = "managed"};
const control::Bmv2 where{"127.0.0.1", 9090, "ipc://notifications.ipc", 30s};

/// Its name would do harm in a shell's text, or in Python's.
const control::Module by_module{"a 'b\" $(c)=\n\xFF.py",
                                control::Bmv2Server{where.host, where.port, where.notifications}};

class SimpleSwitch {
 public:
  SimpleSwitch() {
    // It listens on every interface, so only control_test.py says where it is.
    const char* const program = std::getenv("ISOLATED_SIMPLE_SWITCH");
    REQUIRE(program != nullptr);
    process_ = fork();
    REQUIRE(process_ >= 0);
    if (process_ != 0) return;
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    // It keeps complaining that /sys has no interfaces of this namespace.
    dup2(open("/dev/null", O_WRONLY), STDERR_FILENO);
    execl(program, program, "-i", "1@port1", "-i", "2@port2", "-i", "3@port3", "--thrift-port",
          "9090", "--notifications-addr", where.notifications.c_str(), "tested.json", nullptr);
    _exit(127);
  }
  SimpleSwitch(const SimpleSwitch&) = delete;
  ~SimpleSwitch() {
    signal(SIGKILL);
    waitpid(process_, nullptr, 0);
  }

  void signal(int number) const { kill(process_, number); }
  void suspend() const {
    signal(SIGSTOP);
    waitpid(process_, nullptr, WUNTRACED);
  }

 private:
  pid_t process_ = 0;
};

/// Tries again while the switch is starting.
template <class Refusal>
void patiently(const std::function<void()>& act) {
  for (int left = 300;; --left) {
    try {
      return act();
    } catch (const Refusal&) {
      if (left == 0) throw;
      std::this_thread::sleep_for(200ms);
    }
  }
}

class Bmv2Bench : public Bench {
 public:
  Bmv2Bench() {
    for (const char* host : {"host1", "host2", "host3"}) {
      sockaddr_ll address{};
      address.sll_family = AF_PACKET;
      address.sll_protocol = htons(0x0800);
      address.sll_ifindex = static_cast<int>(if_nametoindex(host));
      links_.push_back({socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0), POLLIN, 0});
      REQUIRE(bind(links_.back().fd, reinterpret_cast<sockaddr*>(&address), sizeof address) == 0);
    }
    patiently<control::Unreachable>([&] { attach(); });
  }
  ~Bmv2Bench() override {
    for (const pollfd& link : links_) close(link.fd);
  }

  /// As a controller that has just started.
  void attach(const control::Bmv2& address = where) {
    controller.reset();
    controller = control::connect(address, lower(model_), options);
  }

  void attach(const control::Module& module) {
    controller.reset();
    controller = control::connect(module, lower(model_));
  }

  control::Switch& device() override { return *controller; }
  const Managed& model() const override { return model_; }

  std::vector<Left> send(const Fields& fields, std::size_t copies) override {
    std::array<u8, frame_bytes> frame{2,    0,
                                      0,    0,
                                      0,    1,
                                      2,    0,
                                      0,    0,
                                      0,    2,
                                      8,    0,
                                      0x45, 0,
                                      0,    frame_bytes - 14,
                                      0,    0,
                                      0,    0,
                                      64,   17,
                                      0,    0,
                                      192,  0,
                                      2,    1,
                                      0,    0,
                                      0,    0,
                                      0x1B, 0x58,
                                      0x1B, 0x58,
                                      0,    frame_bytes - 34};
    std::ranges::copy(detail::wire_form(fields), frame.begin() + payload);
    REQUIRE(write(links_[0].fd, frame.data(), frame.size()) == frame_bytes);
    std::vector<Left> left;
    while (poll(links_.data(), links_.size(), left.size() < copies ? 30'000 : 0) > 0) {
      for (u16 link = 0; link < 3; ++link) {
        if (links_[link].revents == 0) continue;
        REQUIRE(read(links_[link].fd, frame.data(), frame.size()) == frame_bytes);
        left.push_back(parsed(static_cast<Port>(link + 1), frame.data()));
      }
    }
    return left;
  }

  std::optional<SimpleSwitch> process{std::in_place};
  std::optional<control::Switch> controller;

 private:
  static constexpr int payload = 42;

  static Left parsed(Port port, const u8* frame) {
    const auto number = [&](const u8*& next, std::size_t bytes) {
      u64 value = 0;
      while (bytes-- > 0) value = value << 8 | *next++;
      return value;
    };
    control::Words words;
    const u8* next = frame + payload;
    detail::Words<Fields>::visit(Fields{},
                                 [&](auto word) { words.push_back(number(next, sizeof word)); });
    return {port, number(frame, 6), detail::driving::decode<Fields>(words)};
  }

  Managed model_;
  std::vector<pollfd> links_;
};

TEST_CASE("emit") {
  std::ofstream out{"managed.p4"};
  CHECK((out << emit(lower(Managed{}), bmv2, options) << std::flush).good());
  const Managed managed;
  std::ofstream{by_module.file} << emit_python(managed, lower(managed), bmv2, options);
  std::ofstream{"fragment.py"} << emit_python(managed, lower(managed), bmv2, {.fragment = true});
  const Managed larger{16};
  std::ofstream{"larger.py"} << emit_python(larger, lower(larger), bmv2, options);
}

TEST_CASE("one controller gets the same from bmv2 as from the native definition") {
  NativeBench native;
  Bmv2Bench bench;
  CHECK(Script{bench}.run_all() == Script{native}.run_all());
}

TEST_CASE("other sizes, hashes or names than the switch has are refused") {
  Bmv2Bench bench;
  CHECK(thrown_by([&] { bench.device().read("ignored"); }) ==
        "ignored is not on the switch, since no packet depends on it");
  const auto difference = [&](const Managed& definition, const EmitOptions& emitted) {
    const std::string message =
        thrown_by([&] { control::connect(where, lower(definition), emitted); });
    const std::string start = "bmv2 at 127.0.0.1:9090 runs another program: ";
    return message.starts_with(start) ? message.substr(start.size()) : message;
  };
  CHECK(difference(Managed{16}, options) ==
        "the size of IngressControl.managed.slots_wide_w0 is 8 there, and 16 here");
  CHECK(difference(Managed{8, 1}, options) == "it has other hashes");
  CHECK(difference(Managed{}, {}) == "it has no register IngressControl.structure.slots_wide_w0");
}

TEST_CASE("a fragment is reached through its instance's prefix") {
  Bmv2Bench bench;
  control::Bmv2 address = where;
  address.prefix = "IngressControl.managed.";
  control::Switch fragment = control::connect(address, lower(bench.model()), {.fragment = true});
  fragment.setup();
  CHECK(bench.device().read_cell(bench.model().flows, 65530).first == 7);
  CHECK(thrown_by([&] { fragment.set_mac(1, Port{1}); }) == "a fragment has no forwarding tables");
}

TEST_CASE("a new controller takes over a switch as it is") {
  Bmv2Bench bench;
  const Managed& m = bench.model();
  bench.device().setup();
  bench.device().set_entries(m.sizes, {{{1, 1}, 5}, {{2, 3}, 5}, {{4, 9}, 6}});
  // Prefixes that are ranked 1, 2, ..., as the module's commands leave them.
  detail::driving::ThriftClient client{where.host, where.port, where.timeout};
  client.open();
  detail::driving::P4Table routes6{client, "IngressControl.managed.routes6",
                                   "IngressControl.managed.routes6_set"};
  detail::driving::P4Entry any = routes6.entries().at(0);
  routes6.clear();
  any.priority = 1;
  routes6.add(any);
  Fields report{};
  report.request = Managed::report;
  bench.controller.reset();
  bench.pass(report);

  bench.attach();
  bench.device().setup({}, control::State::kept);
  CHECK((bench.device().entries("sizes") ==
         control::EntriesOf<std::string>{{{1, 3}, {5}}, {{4, 9}, {6}}}));
  bench.device().set_entry(m.routes6, {{}, 64}, 20);
  CHECK(bench.pass({}).fields.route6 == 20);

  // Nobody heard the first, which must not hold back its equal.
  bench.device().digests(m.reports);
  bench.pass(report);
  CHECK(bench.device().digests(m.reports, 1, 30s).size() == 1);
}

TEST_CASE("setup finds a switch again that has hung or died") {
  Bmv2Bench bench;
  control::Bmv2 hasty = where;
  hasty.timeout = 3s;
  bench.attach(hasty);
  control::Switch& sw = bench.device();
  sw.setup();
  const auto read = [&] { sw.read_cell("tallies", 0); };

  bench.process->suspend();
  CHECK(thrown_by<control::Unreachable>(read).ends_with("tallies: nothing came for 3000 ms"));
  bench.process->signal(SIGCONT);
  CHECK(thrown_by<control::Unreachable>(read).ends_with("is lost: run setup() again"));
  sw.setup({}, control::State::kept);
  CHECK(sw.read_cell("flows", 65530).at(0) == 7);

  bench.process.reset();
  CHECK(thrown_by<control::Unreachable>([&] {
          sw.digests("reports");
        }).find("the connection broke") != std::string::npos);
  CHECK(thrown_by<control::SetupError>([&] {
          sw.setup();
        }).starts_with("setup failed at the step \"connect\": cannot connect to bmv2 at"));

  bench.process.emplace();
  patiently<control::SetupError>([&] { sw.setup(); });
  CHECK(sw.read_cell("flows", 65530).at(0) == 7);
  Fields report{};
  report.request = Managed::report;
  bench.pass(report);
  CHECK(sw.digests("reports", 1, 30s).size() == 1);

  hasty.notifications = "ipc://nobody.ipc";
  CHECK(thrown_by([&] {
          bench.attach(hasty);
        }).starts_with("nothing publishes digests at ipc://nobody"));
}

TEST_CASE("through the module, one controller gets the same as from the native definition") {
  NativeBench native;
  Bmv2Bench bench;
  bench.attach(by_module);
  CHECK(Script{bench}.run_all() == Script{native}.run_all());
}

TEST_CASE("through the module, another program is refused, and a fragment is found") {
  Bmv2Bench bench;
  control::Module module = by_module;
  const auto refusal = [&](const Managed& definition) {
    return thrown_by([&] { control::connect(module, lower(definition)); });
  };
  module.file = "larger.py";
  CHECK(refusal(Managed{}) ==
        "larger.py is another program's: slots_wide_w0 has 16 cells there, and 8 here");
  CHECK(refusal(Managed{16}) ==
        "the switch runs another program: the size of IngressControl.managed.slots_wide_w0 is 8 "
        "there, and 16 here");
  module.file = "fragment.py";
  module.prefix = "IngressControl.managed.";
  CHECK(refusal(Managed{8, 1}) == "fragment.py is another program's: it has other hashes");

  control::Switch fragment = control::connect(module, lower(bench.model()));
  fragment.setup();
  CHECK(bench.device().read_cell(bench.model().flows, 65530).first == 7);
  CHECK(thrown_by([&] { fragment.set_mac(1, Port{1}); }) == "a fragment has no forwarding tables");
  CHECK(thrown_by([&] { fragment.read("ignored"); }) ==
        "ignored is not on the switch, since no packet depends on it");
}

TEST_CASE("through the module, a new controller finds what another has set") {
  Bmv2Bench bench;
  const Managed& m = bench.model();
  const control::Wiring wiring{.macs = {{5, Port{2}}}, .routes = {{{0x0A000000, 8}, {Port{3}, 6}}}};
  bench.device().setup(wiring);
  bench.device().set_entries(m.sizes, {{{1, 1}, 5}, {{2, 3}, 5}, {{4, 9}, 6}});
  const control::Wiring held = bench.device().wiring();

  bench.attach(by_module);
  bench.device().setup({}, control::State::kept);
  CHECK((bench.device().wiring() == held));
  CHECK((bench.device().entries("sizes") ==
         control::EntriesOf<std::string>{{{1, 3}, {5}}, {{4, 9}, {6}}}));
  CHECK(bench.device().remove_entry(m.routes6, {{}, 0}));
}

TEST_CASE("through the module, setup finds a switch again that has hung or died") {
  Bmv2Bench bench;
  control::Module hasty = by_module;
  hasty.timeout = 10s;
  bench.attach(hasty);
  control::Switch& sw = bench.device();
  sw.setup();
  const auto read = [&] { sw.read_cell("tallies", 0); };

  bench.process->suspend();
  CHECK(thrown_by<control::Unreachable>(read).ends_with("tallies: nothing came for 10000 ms"));
  bench.process->signal(SIGCONT);
  CHECK(thrown_by<control::Unreachable>(read).ends_with("is lost: run setup() again"));
  sw.setup({}, control::State::kept);
  CHECK(sw.read_cell("flows", 65530).at(0) == 7);

  // The module by itself would connect to the new switch, and add the entry there.
  bench.process.reset();
  bench.process.emplace();
  patiently<control::Unreachable>([&] { control::connect(where, lower(Managed{}), options); });
  CHECK(thrown_by<control::Unreachable>([&] {
          sw.set_mac(1, Port{1});
        }).starts_with("bmv2 at 127.0.0.1:9090 did not answer"));
  sw.setup({}, control::State::kept);
  CHECK(sw.wiring().macs.empty());
  Fields report{};
  report.request = Managed::report;
  bench.pass(report);
  CHECK(sw.digests("reports", 1, 30s).size() == 1);

  bench.process.reset();
  CHECK(thrown_by<control::Unreachable>([&] { sw.digests("reports", 1, 30s); }).find("digests") !=
        std::string::npos);
  CHECK(thrown_by<control::SetupError>([&] {
          sw.setup();
        }).starts_with("setup failed at the step \"connect\": cannot connect to bmv2 at"));
}

}  // namespace
}  // namespace stagecraft::test::driven
