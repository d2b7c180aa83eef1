#pragma once

#include "stagecraft/systems/pegasus/detail/cpu_system.hpp"
#include "stagecraft/systems/switch.hpp"

namespace stagecraft::pegasus {

/// A data plane and its agent, as one host.
template <class Plane>
class BasicSwitch : public hosting::Switch<detail::PegasusSystemOf<Plane>> {
 public:
  BasicSwitch(const Config& config, const Rack& rack)
      : hosting::Switch<detail::PegasusSystemOf<Plane>>{config, rack} {}

  Plane& data_plane() { return this->plane(); }
};

using Switch = BasicSwitch<DataPlane>;

}  // namespace stagecraft::pegasus
