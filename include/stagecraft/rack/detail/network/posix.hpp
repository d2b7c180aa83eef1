#pragma once

// Sockets and the clock. Nothing here blocks, except to wait for a port that is in use.

#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "stagecraft/rack/detail/fail.hpp"
#include "stagecraft/systems/host.hpp"

namespace stagecraft::rack::detail {

/// The monotonic clock, which all processes of one machine share.
Time now();

std::optional<u32> parse_ip(const std::string& text);
/// From "127.0.0.1:7001". Throws Error for anything else.
Address parse_address(const std::string& text);
std::string to_text(Address address);

struct Endpoint {
  std::string host;
  u16 port = 0;
};

/// From "localhost:6379" or "[::1]:6379".
std::optional<Endpoint> parse_endpoint(std::string_view text);

class Descriptor {
 public:
  explicit Descriptor(int number = -1) : number_{number} {}
  Descriptor(Descriptor&& other) noexcept : number_{std::exchange(other.number_, -1)} {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor();

  int number() const { return number_; }

 private:
  int number_;
};

/// Throws Error with errno's reason if the result of a system call is negative.
void require_success(int result, const char* action, std::optional<Address> address = {});
Descriptor nonblocking(Descriptor descriptor);

// Port 0 stands for any free one. Another is waited for, for a second, as a process that was killed
// may still have it. These throw Error.
Descriptor bind_udp(Address address);
Descriptor listen_tcp(Address address);
/// Begins to connect, from any address if `own_ip` is 0. If that fails at once, errno says why.
std::optional<Descriptor> dial_tcp(u32 own_ip, Address to);

bool has_own_ip(u32 ip);
/// The name of the network interface that has this address. Throws Error.
std::string interface_with(u32 ip);

/// A waiting connection, and where it comes from.
std::optional<std::pair<Descriptor, Address>> accept_tcp(const Descriptor& listener);
Address local_address(const Descriptor& socket);

struct Packet {
  Address sender;
  std::string bytes;
};
std::optional<Packet> receive_udp(const Descriptor& socket);
/// False if the kernel did not take it.
bool send_udp(const Descriptor& socket, Address to, std::string_view bytes);

}  // namespace stagecraft::rack::detail
