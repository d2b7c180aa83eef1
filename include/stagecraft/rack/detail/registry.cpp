#include "stagecraft/rack/registry.hpp"

#include <algorithm>

namespace stagecraft::rack {
namespace {

template <class Entry>
void add_new(std::vector<Entry>& entries, Entry entry) {
  if (std::ranges::count(entries, entry.name, &Entry::name) != 0)
    detail::fail(entry.name + " is registered twice");
  entries.push_back(std::move(entry));
}

}  // namespace

Registry& Registry::enter(SystemEntry entry) {
  add_new(systems_, std::move(entry));
  return *this;
}

Registry& Registry::enter(CommandEntry entry) {
  add_new(commands_, std::move(entry));
  return *this;
}

const Registry::SystemEntry& Registry::system(std::string_view name) const {
  const auto found = std::ranges::find(systems_, name, &SystemEntry::name);
  if (found == systems_.end()) detail::fail("this program has no system " + std::string{name});
  return *found;
}

}  // namespace stagecraft::rack
