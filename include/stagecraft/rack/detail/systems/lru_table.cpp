#include "stagecraft/rack/detail/systems/address_table.hpp"
#include "stagecraft/rack/registry.hpp"
#include "stagecraft/systems/lru_table/system.hpp"

namespace stagecraft::rack::detail {
namespace {

struct LruTable : Deployment<lru_table::System> {
  struct Settings {
    std::string table;
    u32 units = static_cast<u32>(Config{}.units);
  };

  static void options(Options& options, Settings& settings) {
    options.text("--table", settings.table,
                 "A file with a virtual and a real address on each line. SIGHUP reads it again");
    options.number("--units", settings.units, 1, 1 << 20, "Of the cache, with three entries each");
  }
  static Config config(const Settings& settings, const Plan& /*plan*/) {
    return {.units = settings.units};
  }

  static constexpr bool loads = true;
  static void load(const Settings& settings, const Rack& rack, Controller& controller, Time now,
                   Out& out) {
    if (settings.table.empty()) fail("lrutable needs its table: give --table FILE");
    controller.replace(now, read_address_table(settings.table, rack.controller.ip), out);
  }

  static Counts controller_counts(const Controller& controller) {
    const lru_table::Counts& counts = controller.counts();
    return {{"entries", controller.entries()}, {"settled", controller.settled()},
            {"filled", counts.filled},         {"unknown", counts.unknown},
            {"unserved", counts.unserved},     {"updates", counts.updates},
            {"renewals", counts.lives}};
  }
  static Counts switch_counts(Agent& agent, Plane& /*plane*/, auto& /*device*/) {
    return {{"life", agent.life()}};
  }
};

}  // namespace

void add_lru_table(Registry& registry) {
  registry.add<LruTable>("lrutable", "Translates IPv4 destinations, and caches the recent ones");
}

}  // namespace stagecraft::rack::detail
