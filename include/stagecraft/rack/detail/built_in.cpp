#include "stagecraft/rack/detail/capture_commands.hpp"
#include "stagecraft/rack/registry.hpp"

namespace stagecraft::rack {

void add_hot_key_systems(Registry& registry);
void add_lru_index(Registry& registry);
void add_lru_mon(Registry& registry);
void add_lru_table(Registry& registry);
void add_query_command(Registry& registry);

Registry built_in() {
  Registry registry;
  add_hot_key_systems(registry);
  add_lru_table(registry);
  add_lru_index(registry);
  add_lru_mon(registry);
  add_capture_commands(registry);
  add_query_command(registry);
  return registry;
}

}  // namespace stagecraft::rack
