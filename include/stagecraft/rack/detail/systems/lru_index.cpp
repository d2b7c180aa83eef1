#include "stagecraft/systems/lru_index.hpp"

#include "stagecraft/rack/registry.hpp"

namespace stagecraft::rack::detail {
namespace {

struct LruIndex : Deployment<lru_index::System> {
  struct Settings {
    u32 units = lru_index::Config{}.units;
  };

  static void options(Options& options, Settings& settings) {
    options.number("--units", settings.units, 1, 1 << 22, "Of three keys, in each of two levels");
  }
  static Config config(const Settings& settings, const Plan& /*plan*/) {
    return {.units = settings.units};
  }
  static constexpr ServerRange servers{1, 1, 64};

  static std::optional<Flaw> flaw(const Config& /*config*/, const Rack& /*rack*/,
                                  const Datagram& message) {
    if (message.key.size() + message.value.size() > lru_index::max_item_bytes)
      return Flaw::oversized;
    if (message.header.op > lru_index::Operation::notice) return Flaw::malformed;
    return std::nullopt;
  }

  static Counts server_counts(const auto& server) {
    return {{"records", server.records()},
            {"searches", server.searches().made},
            {"searches_saved", server.searches().saved},
            {"stale_hints", server.searches().stale_hints}};
  }
};

}  // namespace

void add_lru_index(Registry& registry) {
  registry.add<LruIndex>("lruindex", "The switch remembers where a server keeps each recent key");
}

}  // namespace stagecraft::rack::detail
