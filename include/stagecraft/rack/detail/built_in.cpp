#include "stagecraft/rack/registry.hpp"

namespace stagecraft::rack {

void add_hot_key_systems(Registry& registry);

Registry built_in() {
  Registry registry;
  add_hot_key_systems(registry);
  return registry;
}

}  // namespace stagecraft::rack
