#include "stagecraft/sim/nocache.hpp"

#include "sim/systems/bind.hpp"

namespace stagecraft::sim {

System nocache_system() {
  System system;
  system.name = "nocache";
  nocache::Config& config = bind_model<NoCache>(system);
  system.as_published = [&config] { config.at_most_once = false; };
  system.removals = {{"at-most-once", system.as_published}};
  return system;
}

}  // namespace stagecraft::sim
