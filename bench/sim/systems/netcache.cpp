#include "stagecraft/sim/netcache.hpp"

#include "sim/systems/bind.hpp"
#include "sim/systems/cache_flags.hpp"

namespace stagecraft::sim {

System netcache_system() {
  System system;
  system.name = "netcache";
  netcache::Config& config = bind_model<NetCache>(system);
  add_cache_flags(system.flags, config);
  system.flags.add("--max-key-bytes", config.cacheable_key_bytes, 1, netcache::max_key_bytes,
                   "The longest key that is cached");
  system.flags.add("--max-value-bytes", config.cacheable_value_bytes, 0, netcache::max_value_bytes,
                   "The longest value that is cached");
  system.as_published = [&config] { config.repairs.at_most_once = false; };
  system.removals = {{"at-most-once", system.as_published}};
  return system;
}

}  // namespace stagecraft::sim
