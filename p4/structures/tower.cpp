#include "catalog.hpp"
#include "chosen_width.hpp"
#include "stagecraft/structures/tower_sketch.hpp"

namespace stagecraft::p4 {

void add_tower(Catalog& catalog) {
  catalog.add("tower", "a TowerSketch whose counters restart in each period",
              {{"width_8", 131072, "8-bit counters, a power of two on a chip"},
               {"width_16", 65536, "16-bit counters, a power of two on a chip"},
               key_bits_setting()},
              [](const Settings& settings) {
                return with_widths(
                    settings["key_bits"], 32,
                    TowerSketch<ChosenKey, u8, u16>{{settings["width_8"], settings["width_16"]}});
              });
}

}  // namespace stagecraft::p4
