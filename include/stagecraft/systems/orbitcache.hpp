#pragma once

// OrbitCache's data plane and hosts.

#include "stagecraft/systems/orbitcache/client.hpp"
#include "stagecraft/systems/orbitcache/controller.hpp"
#include "stagecraft/systems/orbitcache/server.hpp"
#include "stagecraft/systems/orbitcache/switch.hpp"
