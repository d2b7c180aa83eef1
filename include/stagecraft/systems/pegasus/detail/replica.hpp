#pragma once

#include <charconv>
#include <string>
#include <string_view>
#include <vector>

#include "stagecraft/systems/pegasus/protocol.hpp"

namespace stagecraft::detail {

/// Takes a number, and the space after it, from the front of one of a server's notes.
template <class Number>
Number take_noted_number(std::string_view& note) {
  Number number = 0;
  const char* const end = note.data() + note.size();
  const auto [rest, error] = std::from_chars(note.data(), end, number);
  if (error != std::errc{} || rest == end || *rest != ' ')
    fail("the store's notes are damaged: one of Pegasus's lacks a number");
  note = {rest + 1, end};
  return number;
}

/// What a server has of a key in one generation.
struct PegasusReplica {
  KeyVersion held_version;
  stagecraft::Bytes value;
  u64 doubt = 0;
  bool closed = false;  // never at home
  bool frozen = false;  // it was closed, or opened by an earlier life
  u8 copies = 0;
  // At home. Requests of another generation wait while the key is being added or removed.
  bool settled = false;
  std::vector<pegasus::Base::Datagram> held{};

  bool raise(u32 version, const stagecraft::Bytes& newer) {
    if (version <= held_version.number) return false;
    held_version.number = version;
    value = newer;
    return true;
  }

  /// The generation, the version, the doubt and `closed`, with a space after each; then the value.
  std::string note() const {
    std::string text;
    for (const u64 number :
         {u64{held_version.generation}, u64{held_version.number}, doubt, static_cast<u64>(closed)})
      text += std::to_string(number) + ' ';
    return text.append(value.view());
  }
  static PegasusReplica from_note(std::string_view note) {
    PegasusReplica replica{};
    replica.held_version.generation = take_noted_number<u32>(note);
    replica.held_version.number = take_noted_number<u32>(note);
    replica.doubt = take_noted_number<u64>(note);
    replica.closed = take_noted_number<u8>(note) != 0;
    replica.value = stagecraft::Bytes{std::string{note}};
    return replica;
  }
};

}  // namespace stagecraft::detail
