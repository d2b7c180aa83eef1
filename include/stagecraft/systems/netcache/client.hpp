#pragma once

#include <utility>

#include "stagecraft/systems/detail/home_client.hpp"
#include "stagecraft/systems/netcache/protocol.hpp"

namespace stagecraft {
namespace detail {

struct NetCacheDialect {
  void finish_header(netcache::Base::Datagram& request) const {
    request.header.hkey = config.hash(request.key);
  }
  static bool is_from_switch(netcache::Op op) { return op == netcache::Op::cached_reply; }

  netcache::SystemConfig config;
};

}  // namespace detail

namespace netcache {

class Client : public detail::HomeClient<Base, Op, detail::NetCacheDialect> {
 public:
  Client(const SystemConfig& config, Rack rack, const ClientSetup& setup)
      : HomeClient{{config}, std::move(rack), setup} {}
};

}  // namespace netcache
}  // namespace stagecraft
