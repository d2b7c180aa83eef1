#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "stagecraft/sim/store.hpp"
#include "stagecraft/sim/topology.hpp"
#include "stagecraft/systems/pending_calls.hpp"

namespace stagecraft::detail {

/// The hosts of a simulation in their present lives, and the stores that outlive the servers.
template <class Model>
class SimulatedHosts {
 public:
  SimulatedHosts(const sim::Hardware& hardware, const typename Model::Config& config,
                 const sim::InitialValues& initial)
      : topology_{hardware},
        config_{config},
        initial_{initial},
        servers_(hardware.servers),
        controllers_(hardware.racks),
        switches_(hardware.racks) {
    for (u32 i = 0; i < hardware.servers; ++i) {
      stores_.emplace_back(initial);
      if (!hardware.crashes) stores_.back().forgo_notes();
    }
    for (u32 i = 0; i < hardware.clients; ++i) {
      clients_.emplace_back(
          config, topology_.rack(0),
          ClientSetup{sim::Topology::address({sim::Role::client, i}), hardware.timeout_ns,
                      hardware.attempts, hardware.first_seq});
    }
    topology_.for_each([&](sim::Node node) { construct(node); });
  }

  const typename Model::Config& config() const { return config_; }
  typename Model::Server& server(u32 number) { return *servers_[number]; }
  typename Model::Client& client(u32 number) { return clients_[number]; }
  typename Model::Controller& controller(u32 rack) { return *controllers_[rack]; }
  typename Model::Switch& rack_switch(u32 rack) { return *switches_[rack]; }

  void visit(sim::Node node, auto&& action) {
    switch (node.role) {
      case sim::Role::server: action(server(node.number)); break;
      case sim::Role::client: action(client(node.number)); break;
      case sim::Role::controller: action(controller(node.number)); break;
      case sim::Role::rack_switch: action(rack_switch(node.number)); break;
    }
  }

  /// Replaces a host with a new one. A client has only one life.
  void construct(sim::Node node) {
    if (node.role == sim::Role::client) return;
    const u32 n = node.number;
    const Rack rack = topology_.rack(topology_.rack_of(node));
    if (node.role == sim::Role::server) servers_[n].emplace(config_, rack, n, stores_[n].reopen());
    if (node.role == sim::Role::controller) controllers_[n].emplace(config_, rack);
    if (node.role == sim::Role::rack_switch) switches_[n].emplace(config_, rack);
  }
  void lose_store(u32 number) { stores_[number] = sim::SparseStore{initial_}; }

 private:
  sim::Topology topology_;
  typename Model::Config config_;
  sim::InitialValues initial_;
  std::vector<sim::SparseStore> stores_;
  // Deques, so that hosts need not be movable.
  std::deque<std::optional<typename Model::Server>> servers_;
  std::deque<typename Model::Client> clients_;
  std::deque<std::optional<typename Model::Controller>> controllers_;
  std::deque<std::optional<typename Model::Switch>> switches_;
};

}  // namespace stagecraft::detail
