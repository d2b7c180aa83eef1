#include "stagecraft/rack/detail/network/posix.hpp"

#include <arpa/inet.h>
#include <fcntl.h>
#include <fmt/core.h>
#include <ifaddrs.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <chrono>
#include <cstring>
#include <memory>
#include <thread>

#include "stagecraft/pipeline/detail/number_in.hpp"

namespace stagecraft::rack::detail {
namespace {

class SocketAddress {
 public:
  explicit SocketAddress(Address address = {}) {
    fields_.sin_family = AF_INET;
    fields_.sin_addr.s_addr = htonl(address.ip);
    fields_.sin_port = htons(address.port);
  }
  sockaddr* get() { return reinterpret_cast<sockaddr*>(&fields_); }
  Address address() const { return {ntohl(fields_.sin_addr.s_addr), ntohs(fields_.sin_port)}; }

  socklen_t size = sizeof(sockaddr_in);

 private:
  sockaddr_in fields_{};
};

void set_option(const Descriptor& socket, int level, int option, int value) {
  setsockopt(socket.number(), level, option, &value, sizeof value);
}

Descriptor bound_socket(int type, Address address) {
  Descriptor made{socket(AF_INET, type | SOCK_CLOEXEC, 0)};
  require_success(made.number(), "open a socket");
  // So that a controller can start again on its port while the last one's connections linger.
  if (type == SOCK_STREAM) set_option(made, SOL_SOCKET, SO_REUSEADDR, 1);
  if (address == Address{} && type == SOCK_STREAM) return made;
  SocketAddress own{address};
  int result = bind(made.number(), own.get(), own.size);
  for (int tries_left = 100; result < 0 && errno == EADDRINUSE && tries_left > 0; --tries_left) {
    std::this_thread::sleep_for(std::chrono::milliseconds{10});
    result = bind(made.number(), own.get(), own.size);
  }
  require_success(result, "bind to ", address);
  return made;
}

// A machine that has rebooted answers the next probe by closing the link. One that is only out of
// reach keeps its link for two minutes.
Descriptor as_connection(Descriptor socket) {
  set_option(socket, IPPROTO_TCP, TCP_NODELAY, 1);
  set_option(socket, SOL_SOCKET, SO_KEEPALIVE, 1);
#ifdef TCP_KEEPIDLE
  set_option(socket, IPPROTO_TCP, TCP_KEEPIDLE, 1);
  set_option(socket, IPPROTO_TCP, TCP_KEEPINTVL, 1);
  set_option(socket, IPPROTO_TCP, TCP_KEEPCNT, 120);
#endif
  return nonblocking(std::move(socket));
}

std::optional<std::string> find_interface(u32 ip) {
  ifaddrs* first = nullptr;
  require_success(getifaddrs(&first), "list the network interfaces");
  const std::unique_ptr<ifaddrs, void (*)(ifaddrs*)> list{first, freeifaddrs};
  for (const ifaddrs* each = first; each != nullptr; each = each->ifa_next) {
    if (each->ifa_addr == nullptr || each->ifa_addr->sa_family != AF_INET) continue;
    SocketAddress own;
    std::memcpy(own.get(), each->ifa_addr, own.size);
    if (own.address().ip == ip) return each->ifa_name;
  }
  return std::nullopt;
}

}  // namespace

Time now() {
  const std::chrono::nanoseconds time = std::chrono::steady_clock::now().time_since_epoch();
  return static_cast<Time>(time.count());
}

std::optional<u32> parse_ip(const std::string& text) {
  in_addr ip{};
  if (inet_pton(AF_INET, text.c_str(), &ip) != 1) return std::nullopt;
  return ntohl(ip.s_addr);
}

Address parse_address(const std::string& text) {
  if (const std::size_t colon = text.find(':'); colon != std::string::npos) {
    const std::optional<u32> ip = parse_ip(text.substr(0, colon));
    const auto port = stagecraft::detail::number_in<u16>(std::string_view{text}.substr(colon + 1));
    if (ip && port) return {*ip, *port};
  }
  fail(fmt::format("\"{}\" is not an IPv4 address and port, such as 127.0.0.1:7001", text));
}

std::optional<Endpoint> parse_endpoint(std::string_view text) {
  const std::size_t colon = text.rfind(':');
  if (colon == std::string_view::npos) return std::nullopt;
  std::string_view host = text.substr(0, colon);
  const bool bracketed = host.starts_with('[') && host.ends_with(']');
  if (bracketed) host = host.substr(1, host.size() - 2);
  const u16 port = stagecraft::detail::number_in<u16>(text.substr(colon + 1)).value_or(0);
  const bool is_host = !host.empty() && host.find_first_of(bracketed ? "[]" : "[]:") == host.npos;
  if (!is_host || port == 0) return std::nullopt;
  return Endpoint{std::string{host}, port};
}

std::string to_text(Address address) {
  const u32 ip = address.ip;
  return fmt::format("{}.{}.{}.{}:{}", ip >> 24, ip >> 16 & 255, ip >> 8 & 255, ip & 255,
                     address.port);
}

Descriptor::~Descriptor() {
  if (number_ >= 0) close(number_);
}

void require_success(int result, const char* action, std::optional<Address> address) {
  if (result >= 0) return;
  const std::string reason = std::strerror(errno);
  fail(fmt::format("cannot {}{}: {}", action, address ? to_text(*address) : "", reason));
}

Descriptor nonblocking(Descriptor descriptor) {
  require_success(fcntl(descriptor.number(), F_SETFL, O_NONBLOCK), "set up a descriptor");
  return descriptor;
}

Descriptor bind_udp(Address address) {
  Descriptor socket = bound_socket(SOCK_DGRAM, address);
  // Room for bursts of fragments. The kernel may grant less.
  for (const int buffer : {SO_RCVBUF, SO_SNDBUF}) set_option(socket, SOL_SOCKET, buffer, 4 << 20);
  return nonblocking(std::move(socket));
}

Descriptor listen_tcp(Address address) {
  Descriptor socket = bound_socket(SOCK_STREAM, address);
  require_success(listen(socket.number(), SOMAXCONN), "listen on ", address);
  return nonblocking(std::move(socket));
}

std::optional<Descriptor> dial_tcp(u32 own_ip, Address to) {
  Descriptor socket = as_connection(bound_socket(SOCK_STREAM, {own_ip, 0}));
  SocketAddress other{to};
  if (connect(socket.number(), other.get(), other.size) < 0 && errno != EINPROGRESS)
    return std::nullopt;
  // While nobody listens on a local port, the kernel may pick that one, and connect it to itself.
  if (local_address(socket) != to) return socket;
  errno = ECONNREFUSED;
  return std::nullopt;
}

bool has_own_ip(u32 ip) { return find_interface(ip).has_value(); }

std::string interface_with(u32 ip) {
  std::optional<std::string> name = find_interface(ip);
  if (!name) fail("no network interface has the address of " + to_text({ip, 0}));
  return std::move(*name);
}

std::optional<std::pair<Descriptor, Address>> accept_tcp(const Descriptor& listener) {
  SocketAddress other;
  Descriptor socket{accept(listener.number(), other.get(), &other.size)};
  if (socket.number() < 0) return std::nullopt;
  return std::pair{as_connection(std::move(socket)), other.address()};
}

Address local_address(const Descriptor& socket) {
  SocketAddress own;
  require_success(getsockname(socket.number(), own.get(), &own.size), "name a socket");
  return own.address();
}

std::optional<Packet> receive_udp(const Descriptor& socket) {
  static std::array<char, 1 << 16> buffer;  // more than any datagram
  SocketAddress other;
  const ssize_t size =
      recvfrom(socket.number(), buffer.data(), buffer.size(), 0, other.get(), &other.size);
  if (size < 0) return std::nullopt;
  return Packet{other.address(), {buffer.data(), static_cast<std::size_t>(size)}};
}

bool send_udp(const Descriptor& socket, Address to, std::string_view bytes) {
  SocketAddress other{to};
  return sendto(socket.number(), bytes.data(), bytes.size(), 0, other.get(), other.size) >= 0;
}

}  // namespace stagecraft::rack::detail
