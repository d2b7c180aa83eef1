#pragma once

// Pegasus (Li et al., "Pegasus: Load-Aware Selective Replication with an In-Network Coherence
// Directory"), with the repairs that make it linearizable.

#include "stagecraft/systems/pegasus/client.hpp"
#include "stagecraft/systems/pegasus/controller.hpp"
#include "stagecraft/systems/pegasus/server.hpp"
#include "stagecraft/systems/pegasus/switch.hpp"
#include "stagecraft/systems/pegasus/system.hpp"
