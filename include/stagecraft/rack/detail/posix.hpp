#pragma once

// Sockets and the clock. Nothing here blocks, except `connect_tcp`.

#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "stagecraft/systems/host.hpp"

namespace stagecraft::rack {

/// The monotonic clock, which all processes of one machine share.
Time now();

/// From "127.0.0.1:7001". Throws Error for anything else.
Address parse_address(const std::string& text);
std::string to_text(Address address);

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

// Port 0 stands for any free one. These three throw Error.
Descriptor bind_udp(Address address);
Descriptor listen_tcp(Address address);
Descriptor connect_tcp(u32 own_ip, Address to);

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

}  // namespace stagecraft::rack
