// A libFuzzer target for the decoders that FUZZED_DECODER names. What a decoder accepts must encode
// to the same bytes again, and no host may fail on it.

#include <cstdlib>

#include "stagecraft/rack/detail/link.hpp"
#include "stagecraft/rack/detail/systems.hpp"

namespace stagecraft::rack {
namespace {

void require(bool condition) {
  if (!condition) std::abort();
}

template <class T>
void fuzz_control(std::string_view bytes) {
  if (const std::optional<T> value = unpack<T>(bytes)) require(pack(*value) == bytes);
}

void set_hash(const OrbitCache& system, OrbitCache::Datagram& message) {
  message.header.hkey = system.config.hash(message.key);
}
void set_hash(const Pegasus& system, Pegasus::Datagram& message) {
  message.header.key_hash = system.config.key_hash(message.key);
}

/// Each host gets it while it cares about its key. What they send must fit a frame.
template <class S>
void give_to_hosts(const S& system, const Plan& plan, const typename S::Datagram& message) {
  const Rack rack = rack_of(plan);
  typename S::Out out;
  typename S::Client client{system.config, rack, {client_address(0)}};
  typename S::template Server<MemoryStore> server{system.config, rack, 0, {}};
  typename S::Switch rack_switch{system.config, rack};
  typename S::Controller controller{system.config, rack};
  const auto with_host = [&](Address host, auto&& action) {
    host == switch_address       ? action(rack_switch)
    : host == controller_address ? action(controller)
                                 : action(server);
  };
  const auto deliver_controls = [&] {
    while (!out.controls.empty()) {
      for (auto& told : std::exchange(out.controls, {})) {
        with_host(told.to, [&](auto& host) {
          host.hear(0, controller_address, std::move(told.control), out);
        });
      }
    }
  };
  rack_switch.start(0, out);
  deliver_controls();
  controller.add(message.key, out);
  deliver_controls();
  client.submit(0, {0, false, message.key.substr(0, 100), {}}, out);

  const auto give = [&](auto& host) { host.receive({}, typename S::Datagram{message}, out); };
  give(client);
  give(server);
  give(rack_switch);
  give(controller);
  for (const auto& sent : out.messages)
    require(to_frame(sent).size() <= detail::max_datagram_bytes);
}

template <class S>
void fuzz_frame(std::string_view bytes) {
  const Plan plan{.servers = 1, .keys = 1};
  const S system{plan};
  const auto as_frame = from_frame<typename S::Header>(bytes);
  if (const auto* message = std::get_if<0>(&as_frame)) require(bytes.ends_with(encode(*message)));

  // A fuzzer seldom finds a checksum and never a key's hash, so it also gets them for free.
  auto message = decode<typename S::Header>(bytes, client_address(0), server_address(0));
  if (!message) return;
  require(encode(*message) == bytes);
  set_hash(system, *message);
  const auto parsed = parse(system, to_frame(*message));
  require((parsed.index() == 0) == !system.flaw(*message));
  if (parsed.index() == 0) give_to_hosts(system, plan, std::get<0>(parsed));
}

}  // namespace
}  // namespace stagecraft::rack

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace stagecraft;
  const std::string_view bytes{reinterpret_cast<const char*>(data), size};
  constexpr std::string_view decoder = FUZZED_DECODER;
  if (decoder == "orbitcache") rack::fuzz_frame<rack::OrbitCache>(bytes);
  if (decoder == "pegasus") rack::fuzz_frame<rack::Pegasus>(bytes);
  if (decoder == "control") {
    rack::fuzz_control<rack::Notice>(bytes);
    rack::fuzz_control<orbitcache::Control>(bytes);
    rack::fuzz_control<pegasus::Control>(bytes);
  }
  return 0;
}
