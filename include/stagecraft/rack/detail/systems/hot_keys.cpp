#include "stagecraft/rack/detail/systems/hot_keys.hpp"

#include "stagecraft/rack/registry.hpp"

namespace stagecraft::rack::detail {

void add_hot_key_systems(Registry& registry) {
  registry.add<OrbitCache>("orbitcache", "Hot items circle in the switch, which answers reads");
  registry.add<Pegasus>("pegasus", "Hot keys are replicated, and the switch picks a server");
}

}  // namespace stagecraft::rack::detail
