#pragma once

// A Message as the payload of a UDP datagram, in network byte order:
//
//   the header's fields   oldest (4)   the key's length (2)   key   value
//
// The fields are those that an emitted program parses after UDP, so the four addresses are not
// among them.

#include <optional>
#include <string>
#include <vector>

#include "stagecraft/systems/host.hpp"

namespace stagecraft {
namespace detail {

inline constexpr std::size_t max_datagram_bytes = 65'507;

/// The bytes that each word of a header takes after UDP.
template <class Header>
const std::vector<std::size_t>& wire_layout() {
  static const std::vector<std::size_t> layout = [] {
    std::vector<std::size_t> sizes;
    Words<Header>::describe({}, [&](const Text& text, Type type) {
      const std::string_view name = text.view();
      const bool outer =
          name == "ipv4_src" || name == "ipv4_dst" || name == "udp_src" || name == "udp_dst";
      sizes.push_back(outer ? 0 : static_cast<std::size_t>(type.bits + 7) / 8);
    });
    return sizes;
  }();
  return layout;
}

}  // namespace detail

/// Throws Error for a message that does not fit a datagram.
template <class Header>
std::string encode(const Message<Header>& message) {
  std::string bytes;
  const auto put = [&](u32 word, std::size_t size) {
    while (size-- > 0) bytes += static_cast<char>(word >> (8 * size));
  };
  auto size = detail::wire_layout<Header>().begin();
  detail::Words<Header>::visit(message.header, [&](u32 word) { put(word, *size++); });
  put(message.oldest, 4);
  put(static_cast<u32>(message.key.size()), 2);
  bytes.append(message.key).append(message.value.view());
  if (bytes.size() > detail::max_datagram_bytes) {
    detail::fail("a message of " + std::to_string(bytes.size()) + " bytes does not fit a datagram");
  }
  return bytes;
}

/// Nothing for a datagram that is too short or too long. Hosts ignore an operation that they do not
/// know.
template <class Header>
std::optional<Message<Header>> decode(std::string_view bytes, Address from, Address to) {
  bool whole = bytes.size() <= detail::max_datagram_bytes;
  const auto take = [&](std::size_t size) {
    whole = whole && size <= bytes.size();
    const std::string_view part = bytes.substr(0, size);
    bytes.remove_prefix(part.size());
    return part;
  };
  const auto number = [&](std::size_t size) {
    u32 word = 0;
    for (const char byte : take(size)) word = word << 8 | static_cast<u8>(byte);
    return word;
  };
  Message<Header> message;
  auto size = detail::wire_layout<Header>().begin();
  message.header = detail::Words<Header>::assemble([&] { return number(*size++); });
  message.address(from, to);
  message.oldest = number(4);
  message.key = take(number(2));
  if (!whole) return std::nullopt;
  message.value = Bytes{std::string{bytes}};
  return message;
}

}  // namespace stagecraft
