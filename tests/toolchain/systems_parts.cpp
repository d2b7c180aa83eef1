// The parts of one of stagecraft-rack's systems, with no sockets: its hosts, its agent, and its
// software switch. systems_rack.py is the network between them, and speaks in lines of JSON.
// Usage: systems_parts SYSTEM WIRING [OPTION VALUE]...

#include <iostream>
#include <nlohmann/json.hpp>

#include "stagecraft/control/detail/native_backend.hpp"
#include "stagecraft/rack/detail/switch/fabric.hpp"
#include "stagecraft/rack/detail/switch/wiring_file.hpp"
#include "stagecraft/rack/registry.hpp"

namespace stagecraft::test {
namespace {

using Json = nlohmann::json;

/// JSON's strings cannot hold any byte, so its lists do.
Json listed(std::string_view bytes) { return std::vector<u8>(bytes.begin(), bytes.end()); }
std::string bytes_in(const Json& list) {
  const auto bytes = list.get<std::vector<u8>>();
  return {bytes.begin(), bytes.end()};
}
Address address_in(const Json& pair) { return {pair.at(0).get<u32>(), pair.at(1).get<u16>()}; }

class GivenOptions final : public rack::Options {
 public:
  explicit GivenOptions(std::span<char*> words) {
    for (std::size_t at = 0; at + 1 < words.size(); at += 2) given_[words[at]] = words[at + 1];
  }

  void number(Text name, std::uint64_t& value, Text /*meaning*/) override {
    if (given_.contains(name)) value = std::stoull(given_[name]);
  }
  void real(Text name, double& value, Text /*meaning*/) override {
    if (given_.contains(name)) value = std::stod(given_[name]);
  }
  void text(Text name, std::string& value, Text /*meaning*/) override {
    if (given_.contains(name)) value = given_[name];
  }
  void text(Text name, std::optional<std::string>& value, Text /*meaning*/) override {
    if (given_.contains(name)) value = given_[name];
  }
  void texts(Text name, std::vector<std::string>& values, Text /*meaning*/) override {
    if (given_.contains(name)) values = {given_[name]};
  }
  void flag(Text /*name*/, bool& /*value*/, Text /*meaning*/) override {}
  void choice(Text name, std::string& value, const std::vector<std::string>& /*words*/,
              Text meaning) override {
    text(name, value, meaning);
  }

 private:
  void ranged(Text name, Text /*usual*/, std::int64_t /*least*/, std::int64_t /*most*/,
              Text /*meaning*/, const std::function<void(std::int64_t)>& set) override {
    if (given_.contains(name)) set(std::stoll(given_[name]));
  }

  std::map<std::string, std::string> given_;
};

/// Notes each pass, since the software switch shows only what leaves it.
class WatchedPlane final : public rack::detail::AnyPlane {
 public:
  explicit WatchedPlane(std::unique_ptr<rack::detail::AnyPlane> plane) : plane_{std::move(plane)} {}

  Fate ingress(rack::detail::Frame& frame, const Arrival& arrival) override {
    passes.push_back({{"port", arrival.port}, {"frame", listed(frame.bytes)}});
    passes.back()["left"] = Json::array();
    const Fate fate = plane_->ingress(frame, arrival);
    if (fate.port == recirculation_port && !fate.drop) leave(recirculation_port, frame.bytes);
    passes.back()["group"] = fate.drop ? 0 : fate.multicast_group;
    return fate;
  }
  void leave(Port port, std::string_view frame) {
    passes.back()["left"].push_back({port, listed(frame)});
  }

  Fate egress(rack::detail::Frame& frame, const Arrival& arrival) override {
    return plane_->egress(frame, arrival);
  }
  switching::Needs needs() const override { return plane_->needs(); }
  rack::detail::PlaneProgram program(std::string name, std::string settings) const override {
    return plane_->program(std::move(name), std::move(settings));
  }
  void stand_down(control::Switch& device) override { plane_->stand_down(device); }
  std::unique_ptr<rack::detail::AnyHost> agent(control::Switch* device) override {
    return plane_->agent(device);
  }

  Json passes = Json::array();

 private:
  std::unique_ptr<rack::detail::AnyPlane> plane_;
};

class Parts {
 public:
  Parts(std::unique_ptr<rack::detail::AnySystem> system, const rack::Machines& machines)
      : system_{std::move(system)},
        machines_{machines},
        plane_{system_->plane()},
        state_{plane_.program("", "").lowered, {}},
        fabric_{plane_, system_->traits(), machines.controller.port,
                [this](Port port, std::string_view frame) { plane_.leave(port, frame); }} {
    std::vector<rack::detail::Fabric::Attachment> attachments;
    for (const rack::Machine& machine : machines.all()) attachments.push_back({machine});
    fabric_.attach(attachments);
  }

  Json answer(const Json& request) {
    const auto call = request.at("call").get<std::string>();
    if (request.contains("host")) return effects_of(call, request);
    if (call == "state") return state();
    // The model's clock stands still.
    if (call == "enter") fabric_.enter(0, request.at("port"), bytes_in(request.at("frame")));
    if (call == "wake") fabric_.wake_all();
    if (call == "lap") fabric_.run_lap(0);
    return std::exchange(plane_.passes, Json::array());
  }

 private:
  rack::detail::AnyHost& host_at(Address address) {
    std::unique_ptr<rack::detail::AnyHost>& host = hosts_[address];
    if (host) return *host;
    const auto server = std::ranges::find(machines_.servers, address.ip, &rack::Machine::ip);
    if (address.ip == machines_.agent.ip) {
      host = plane_.agent(nullptr);
    } else if (address.ip == machines_.controller.ip) {
      host = system_->controller();
    } else if (server != machines_.servers.end()) {
      host = system_->server(static_cast<u32>(server - machines_.servers.begin()), {{}, nullptr});
    } else {
      host = system_->client({address});
    }
    return *host;
  }

  Json effects_of(const std::string& call, const Json& request) {
    const Address own = address_in(request.at("host"));
    rack::detail::AnyHost& host = host_at(own);
    const Time now = request.at("now");
    const Address peer = address_in(request.value("peer", request.at("host")));
    const std::string bytes = bytes_in(request.value("bytes", Json::array()));
    Json all;
    if (call == "begin") host.begin(now, {});
    if (call == "load") host.load(now);
    if (call == "meet") host.meet(now, peer);
    if (call == "hear") host.hear(now, peer, bytes);
    if (call == "wake") host.wake(now);
    if (call == "collect") host.collect(now);
    if (call == "counts") all["counts"] = host.counts();
    if (call == "receive" && host.receive({now}, peer, own, bytes)) detail::fail("it has a flaw");
    if (call == "submit") host.submit(now, {0, !bytes.empty(), request.at("key"), Bytes{bytes}});

    const rack::detail::Effects effects = std::exchange(host.effects, {});
    for (const auto& [to, sent] : effects.datagrams)
      all["datagrams"].push_back({to.ip, to.port, listed(sent)});
    for (const auto& [to, told] : effects.controls)
      all["controls"].push_back({to.ip, to.port, listed(told)});
    for (const Completion& done : effects.completions)
      all["completions"].push_back({done.answered, done.by_switch, done.value.view()});
    all["timers"] = effects.timers;
    return all;
  }

  Json state() {
    Json all{{"registers", Json::object()}, {"tables", Json::object()}};
    for (const detail::RegisterId id : state_.program.registers.ids())
      all["registers"][state_.names.of_register(id)] = state_.read(id);
    for (const detail::TableId id : state_.program.tables.ids()) {
      if (state_.program.tables[id].kind != detail::TableKind::constant)
        all["tables"][state_.names.of_table(id)] = state_.rows(id);
    }
    return all;
  }

  std::unique_ptr<rack::detail::AnySystem> system_;
  rack::Machines machines_;
  WatchedPlane plane_;
  detail::driving::NativeBackend state_;
  rack::detail::Fabric fabric_;
  std::map<Address, std::unique_ptr<rack::detail::AnyHost>> hosts_;
};

}  // namespace
}  // namespace stagecraft::test

int main(int argc, char** argv) try {
  using namespace stagecraft;
  if (argc < 3) return 2;
  const rack::Registry registry = rack::built_in();
  const rack::Registry::SystemEntry& system = registry.system(argv[1]);
  const rack::Machines machines = rack::detail::read_wiring(argv[2]);
  test::GivenOptions options{{argv + 3, argv + argc}};
  const rack::Plan plan{system.name, static_cast<u32>(machines.servers.size()),
                        system.declare(options)(), machines};
  test::Parts parts{system.deploy(plan, rack::SwitchKind::tofino), machines};
  for (std::string line; std::getline(std::cin, line);)
    std::cout << parts.answer(nlohmann::json::parse(line)) << std::endl;
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
