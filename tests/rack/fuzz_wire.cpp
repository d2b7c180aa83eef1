// A libFuzzer target for the decoders that FUZZED_DECODER names. What a decoder accepts must encode
// to the same bytes again, and no host may fail on it.

#include <cstdlib>

#include "stagecraft/rack/detail/network/frame.hpp"
#include "stagecraft/rack/detail/network/notices.hpp"
#include "stagecraft/rack/detail/systems/hot_keys.hpp"
#include "stagecraft/systems/switch.hpp"
#include "stagecraft/systems/wire.hpp"

namespace stagecraft::rack::detail {
namespace {

void require(bool condition) {
  if (!condition) std::abort();
}

template <class T>
void fuzz_control(std::string_view bytes) {
  if (const std::optional<T> value = unpack<T>(bytes)) require(pack(*value) == bytes);
}

constexpr Address client_address{0x0a010000, 0x8000};

void set_hash(const OrbitCache::Config& config, OrbitCache::Datagram& message) {
  message.header.hkey = config.hash(message.key);
}
void set_hash(const Pegasus::Config& config, Pegasus::Datagram& message) {
  message.header.key_hash = config.key_hash(message.key);
}

/// Each host gets it while it cares about its key. What they send must fit a datagram.
template <class S>
void give_to_hosts(const typename S::Config& config, const Rack& rack,
                   const typename S::Datagram& message) {
  typename S::Out out;
  typename S::Client client{config, rack, {client_address}};
  typename S::template Server<MemoryStore> server{config, rack, 0, {}};
  hosting::Switch<S> rack_switch{config, rack};
  typename S::Controller controller{config, rack};
  const auto with_host = [&](Address host, auto&& action) {
    host == rack.switch_agent ? action(rack_switch)
    : host == rack.controller ? action(controller)
                              : action(server);
  };
  const auto deliver_controls = [&] {
    while (!out.controls.empty()) {
      for (auto& told : std::exchange(out.controls, {})) {
        with_host(told.to,
                  [&](auto& host) { host.hear(0, rack.controller, std::move(told.control), out); });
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
  for (const auto& sent : out.messages) encode(sent);
}

template <class D>
void fuzz_datagram(std::string_view bytes) {
  const Plan plan{"", 1};
  const Rack rack = rack_of(plan);
  const typename D::Config config = D::config({.keys = 1}, plan);
  if (const auto datagram = datagram_in(bytes)) require(bytes.ends_with(datagram->payload));
  if (bytes.size() >= ethernet_bytes) destination_ipv4(bytes);

  auto message = decode<typename D::System::Header>(bytes, client_address, rack.servers[0]);
  if (!message) return;
  require(encode(*message) == bytes);
  const std::string frame = udp_frame({client_address, rack.servers[0], bytes});
  require(datagram_in(frame).value().payload == bytes);
  // A fuzzer never finds a key's hash, so it gets that for free.
  set_hash(config, *message);
  if (!D::flaw(config, rack, *message)) give_to_hosts<typename D::System>(config, rack, *message);
}

}  // namespace
}  // namespace stagecraft::rack::detail

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace stagecraft;
  using namespace stagecraft::rack::detail;
  const std::string_view bytes{reinterpret_cast<const char*>(data), size};
  constexpr std::string_view decoder = FUZZED_DECODER;
  if (decoder == "orbitcache") fuzz_datagram<OrbitCache>(bytes);
  if (decoder == "pegasus") fuzz_datagram<Pegasus>(bytes);
  if (decoder == "control") {
    fuzz_control<Notice>(bytes);
    fuzz_control<orbitcache::Control>(bytes);
    fuzz_control<pegasus::Control>(bytes);
  }
  return 0;
}
