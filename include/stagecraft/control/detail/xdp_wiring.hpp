#pragma once

// The maps by which a whole XDP program turns ports and groups into interfaces. It has only those
// that its definition uses, and a header has none.

#include "stagecraft/check/detail/bpf/exits.hpp"
#include "stagecraft/control/detail/xdp_map.hpp"
#include "stagecraft/control/types.hpp"

namespace stagecraft::detail::driving {

class XdpWiring {
 public:
  XdpWiring(const bpf::Object& object, const c::Exits& exits,
            std::map<Port, std::string> interfaces)
      : interfaces_{std::move(interfaces)},
        port_of_{KernelMap::if_there(object, exits.port_of.name)},
        ports_{KernelMap::if_there(object, exits.ports.name)},
        groups_{KernelMap::if_there(object, exits.groups.name)} {}

  bool has_groups() const { return groups_.has_value(); }

  void set_ports() const {
    std::map<Bytes, Port> ports;
    for (const auto& [port, interface] : interfaces_) {
      if (static_cast<u32>(port) >= c::port_count) fail("a port is 511 at most, not " + text(port));
      if (!ports.emplace(index_of(port), port).second) fail(interface + " is given two ports");
    }
    // An interface that was made again has another index.
    for (const Bytes& index : port_of_ ? port_of_->keys() : std::vector<Bytes>{}) {
      if (!ports.contains(index) && !ports.empty()) port_of_->erase(index);
    }
    for (const auto& [index, port] : ports) {
      if (port_of_) port_of_->store(index, number_bytes(static_cast<u64>(port)));
      if (ports_) ports_->store(number_bytes(static_cast<u64>(port)), index);
    }
  }

  /// A packet sees the old group or the new one.
  void set_group(u16 group, const std::vector<control::Replica>& replicas) {
    if (!groups_) fail("only a whole XDP program that multicasts has groups");
    if (replicas.empty()) {
      groups_->erase(number_bytes(group));
      given_.groups.erase(group);
      return;
    }
    const GroupMap made;
    const KernelMap members{"of group " + std::to_string(group), made.fd};
    for (const control::Replica& replica : replicas) {
      const Bytes port = number_bytes(static_cast<u64>(replica.port));
      if (members.find(port)) fail("in XDP, a group sends one copy to port " + text(replica.port));
      members.store(port, index_of(replica.port));
    }
    groups_->store(number_bytes(group), number_bytes(static_cast<u64>(made.fd)));
    given_.groups[group] = replicas;
  }

  /// To read a group back from the kernel would take CAP_SYS_ADMIN.
  const control::Wiring& given() const { return given_; }

 private:
  struct GroupMap {
    GroupMap() {
      if (fd < 0) fail(std::string{"cannot make a group's map: "} + std::strerror(-fd));
    }
    GroupMap(const GroupMap&) = delete;
    ~GroupMap() { ::close(fd); }

    int fd = bpf_map_create(BPF_MAP_TYPE_DEVMAP, "group", 4, 4, c::port_count, nullptr);
  };

  static std::string text(Port port) { return std::to_string(static_cast<int>(port)); }

  Bytes index_of(Port port) const {
    const auto named = interfaces_.find(port);
    if (named == interfaces_.end()) fail("port " + text(port) + " has no interface");
    return number_bytes(static_cast<u64>(interface_index(named->second)));
  }

  std::map<Port, std::string> interfaces_;
  std::optional<KernelMap> port_of_;
  std::optional<KernelMap> ports_;
  std::optional<KernelMap> groups_;
  control::Wiring given_;
};

}  // namespace stagecraft::detail::driving
