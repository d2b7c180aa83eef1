#pragma once

// What clients and servers say to each other about a lost store. docs/stores.md has the reasoning.
//
// A server that has lost its record of applied writes has a *doubt*: a number that did not exist
// before the loss. It admits only writes that were first sent after their client heard that number,
// since no earlier life can have seen those. This takes datagrams of its own, with the operation
// `notice`, so that requests need no room for it.

#include <algorithm>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "stagecraft/systems/host.hpp"

namespace stagecraft::hosting {

/// On the wire it is a datagram's value: kind (1), doubt (8) and floor (4), in network byte order.
struct Notice {
  enum class Kind : u8 {
    lost,       ///< The call's value, or its outcome, is lost.
    greeting,   ///< A client asks a home for its doubt before it first writes there.
    welcome,    ///< The answer, with 0 for no doubt.
    challenge,  ///< A server needs a vouch before it can judge this write.
    vouch,      ///< The client's writes from `floor` on were first sent after it heard `doubt`.
    too_large,  ///< The stored value has `floor` bytes, which no reply can carry.
    again,      ///< The client should send the request once more, now.
  };

  Kind kind = Kind::lost;
  u64 doubt = 0;
  u32 floor = 0;

  static Notice lost() { return {}; }
  static Notice too_large(std::size_t bytes) {
    return {Kind::too_large, 0, static_cast<u32>(std::min<std::size_t>(bytes, ~u32{0}))};
  }

  Bytes bytes() const {
    std::string text(1, static_cast<char>(kind));
    for (int shift = 56; shift >= 0; shift -= 8) text += static_cast<char>(doubt >> shift);
    for (int shift = 24; shift >= 0; shift -= 8) text += static_cast<char>(floor >> shift);
    return Bytes{std::move(text)};
  }

  static std::optional<Notice> parse(const Bytes& value) {
    const std::string_view text = value.view();
    if (text.size() != 13 || static_cast<Kind>(text[0]) > Kind::again) return std::nullopt;
    Notice notice{static_cast<Kind>(text[0])};
    for (const char byte : text.substr(1, 8))
      notice.doubt = notice.doubt << 8 | static_cast<u8>(byte);
    for (const char byte : text.substr(9)) notice.floor = notice.floor << 8 | static_cast<u8>(byte);
    return notice;
  }
};

/// Turns a datagram into a notice about the same SEQ. Its addresses stay.
template <class Header>
void make_notice(Message<Header>& message, const Notice& notice) {
  message.header.op = decltype(message.header.op)::notice;
  message.key.clear();
  message.value = notice.bytes();
}

/// The client's half. The server's is in Ledger.
class Notices {
 public:
  /// For a client that may have begun after a loss. Its first write to each home then waits for a
  /// round trip, and does not complete as lost.
  void greet_first() { greets_ = true; }

  /// For each attempt at a write, addressed to its key's home. It may become a greeting.
  template <class Header>
  void screen(Message<Header>& write) const {
    if (must_greet(write.destination())) make_notice(write, {Notice::Kind::greeting});
  }

  /// `calls` is the client's PendingCalls, and `resend(entry)` sends an attempt.
  template <class Header>
  void receive(Message<Header>&& message, auto& calls, auto& out, auto&& resend) {
    using enum Notice::Kind;
    const std::optional<Notice> notice = Notice::parse(message.value);
    auto* const entry = calls.find(message.header.seq);
    if (!notice || entry == nullptr) return;
    if (notice->kind == lost)
      return calls.finish(*entry, {.answered = false, .value = {}, .lost = true}, out);
    if (notice->kind == too_large) {
      return calls.finish(*entry,
                          {.answered = false, .value = {}, .too_large_bytes = notice->floor}, out);
    }
    if (notice->kind == again) return resend(*entry);
    if (notice->kind != welcome && notice->kind != challenge) return;

    // A doubt concerns one home's keys, and none of them has been written before its welcome.
    const bool nothing_sent = notice->kind == welcome && must_greet(message.source());
    if (nothing_sent) greeted_.push_back(message.source());
    if (notice->doubt != 0) {
      u32& floor = floors_.try_emplace(notice->doubt, calls.next()).first->second;
      const bool passed = floor - calls.oldest() > calls.next() - calls.oldest();
      if (nothing_sent || passed) floor = calls.oldest();
      make_notice(message, {vouch, notice->doubt, floor});
      message.turn_round();
      out.send(std::move(message));
      // A floor that is forgotten comes back higher, which is safe.
      if (floors_.size() > max_floors) floors_.clear();
    }
    resend(*entry);
  }

 private:
  static constexpr std::size_t max_floors = 4096;

  bool must_greet(Address home) const {
    return greets_ && std::ranges::find(greeted_, home) == greeted_.end();
  }

  bool greets_ = false;
  std::vector<Address> greeted_;
  std::map<u64, u32> floors_;  // by doubt
};

}  // namespace stagecraft::hosting
