#include "stagecraft/rack/detail/commands/capture_commands.hpp"
#include "stagecraft/rack/registry.hpp"

namespace stagecraft::rack {
namespace detail {

void add_hot_key_systems(Registry& registry);
void add_lru_index(Registry& registry);
void add_lru_mon(Registry& registry);
void add_lru_table(Registry& registry);
void add_query_command(Registry& registry);

}  // namespace detail

Registry built_in() {
  Registry registry;
  detail::add_hot_key_systems(registry);
  detail::add_lru_table(registry);
  detail::add_lru_index(registry);
  detail::add_lru_mon(registry);
  detail::add_capture_commands(registry);
  detail::add_query_command(registry);
  return registry;
}

}  // namespace stagecraft::rack
