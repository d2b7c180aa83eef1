#include "stagecraft/structures/p4lru.hpp"

#include "catalog.hpp"
#include "chosen_width.hpp"

namespace stagecraft::p4 {

void add_p4lru(Catalog& catalog) {
  catalog.add("p4lru", "a cache of small LRU units",
              {{"ways", 3, "entries in a unit", 1, 8},
               {"units", 65536, "units, a power of two on a chip"},
               key_bits_setting(),
               value_bits_setting()},
              [](const Settings& settings) {
                const auto make = [&](auto ways) {
                  return P4Lru<ChosenKey, ChosenValue, ways>{settings["units"]};
                };
                return with_widths(settings["key_bits"], settings["value_bits"],
                                   with_one_of<1, 2, 3, 4, 5, 6, 7, 8>(settings["ways"], make));
              });
}

}  // namespace stagecraft::p4
