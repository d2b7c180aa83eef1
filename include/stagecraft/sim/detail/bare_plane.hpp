#pragma once

#include <functional>
#include <variant>

#include "stagecraft/systems/system.hpp"

namespace stagecraft::detail {

/// The description of a switch that only runs a definition, whatever its keys and its cache.
template <class Definition>
struct BarePlane : hosting::System<PacketOf<Definition>, std::monostate> {
  using Plane = Definition;
  using Config = std::function<Plane()>;
  using Controller = Host<PacketOf<Plane>, std::monostate>;
  struct Agent : hosting::Agent<PacketOf<Plane>, std::monostate> {
    Agent(const Config& /*config*/, const Rack& /*rack*/) {}
  };

  static Plane make_plane(const Config& config, const Rack& /*rack*/) { return config(); }
};

}  // namespace stagecraft::detail
