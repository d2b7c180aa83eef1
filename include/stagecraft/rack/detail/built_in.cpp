#include "stagecraft/rack/registry.hpp"

namespace stagecraft::rack {

void add_capture_commands(Registry& registry);
void add_hot_key_systems(Registry& registry);
void add_lru_table(Registry& registry);

Registry built_in() {
  Registry registry;
  add_hot_key_systems(registry);
  add_lru_table(registry);
  add_capture_commands(registry);
  return registry;
}

}  // namespace stagecraft::rack
