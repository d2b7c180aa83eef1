#include "stagecraft/structures/p4lru.hpp"

#include "catalog.hpp"
#include "stagecraft/cli/chosen_key.hpp"

namespace stagecraft::p4 {

using namespace chosen;

void add_p4lru(Catalog& catalog) {
  catalog.add("p4lru", "a cache of small LRU units",
              with_key_settings({{"ways", 3, "entries in a unit", 1, 8},
                                 {"units", 65536, "units, a power of two on a chip"}},
                                {value_bits_setting()}),
              [](const Settings& settings) {
                const auto make = [&](auto ways) {
                  return P4Lru<ChosenKey, ChosenValue, ways, ChosenHash>{
                      settings["units"], {}, chosen_hash(settings)};
                };
                return with_key(settings, settings["value_bits"],
                                with_one_of<1, 2, 3, 4, 5, 6, 7, 8>(settings["ways"], make));
              });
}

}  // namespace stagecraft::p4
