#include "catalog.hpp"
#include "stagecraft/cli/chosen_key.hpp"
#include "stagecraft/structures/tower_sketch.hpp"

namespace stagecraft::p4 {

using namespace chosen;

void add_tower(Catalog& catalog) {
  catalog.add("tower", "a TowerSketch whose counters restart in each period",
              with_key_settings({{"width_8", 131072, "8-bit counters, a power of two on a chip"},
                                 {"width_16", 65536, "16-bit counters, a power of two on a chip"}}),
              [](const Settings& settings) {
                return with_key(
                    settings, 32,
                    HashedTowerSketch<ChosenKey, ChosenHash, u8, u16>{
                        {settings["width_8"], settings["width_16"]}, {}, chosen_hash(settings)});
              });
}

}  // namespace stagecraft::p4
