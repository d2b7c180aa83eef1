#pragma once

// The kinds of process. Each runs until it is stopped or done, and throws Error if it fails.

#include <memory>
#include <optional>
#include <string>

#include "stagecraft/rack/detail/member.hpp"
#include "stagecraft/rack/registry.hpp"

namespace stagecraft::rack::detail {

void run_controller(const Registry& registry, const Plan& plan, Address listen);
/// The software switch, or the agent of the real one that `where` names.
void run_switch(const Registry& registry, const Sockets& sockets, const RealSwitch& where);
/// The store is in memory unless `redis` has an address.
void run_server(const Registry& registry, const Sockets& sockets, u32 number,
                const RedisOptions& redis);
/// It does nothing until it is used.
std::unique_ptr<Session> open_session(const Registry& registry, const Sockets& sockets);

// The two kinds of switch, for a member that has the plan and has yet to join.
void run_software_switch(const AnySystem& system, Member& node);
void run_agent(const AnySystem& system, Member& node, const RealSwitch& where);

}  // namespace stagecraft::rack::detail
