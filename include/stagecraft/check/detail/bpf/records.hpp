#pragma once

// The bytes of a map's key or value. The printer declares a struct from a Record, and a loader
// packs and unpacks words by it.

#include <algorithm>
#include <bit>
#include <cstddef>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "stagecraft/check/detail/bpf/c_names.hpp"

namespace stagecraft::detail::c {

constexpr std::size_t bytes_of(Type type) {
  return std::bit_ceil(static_cast<std::size_t>(type.bits + 7) / 8);
}
constexpr std::size_t rounded_up(std::size_t bytes, std::size_t multiple) {
  return (bytes + multiple - 1) / multiple * multiple;
}

struct Member {
  std::string name;
  Type type;
  std::size_t offset = 0;
  bool is_big_endian = false;  // and then unaligned
  int group = -1;  // Members with the same one lie side by side, and take 8 bytes or more.

  constexpr std::size_t bytes() const { return bytes_of(type); }

  u64 load(const std::byte* record) const {
    u64 word = 0;
    for (std::size_t i = 0; i < bytes(); ++i)
      word |= static_cast<u64>(record[place_of(i)]) << 8 * i;
    return word;
  }
  void store(std::byte* record, u64 word) const {
    for (std::size_t i = 0; i < bytes(); ++i)
      record[place_of(i)] = static_cast<std::byte>(word >> 8 * i);
  }

 private:
  constexpr std::size_t place_of(std::size_t significance) const {
    const bool is_reversed = is_big_endian || std::endian::native == std::endian::big;
    return offset + (is_reversed ? bytes() - 1 - significance : significance);
  }
};

struct Record {
  std::string tag;        // of its struct; empty for an index, which is a __u32, and for no key
  Vec<Member> members{};  // in the order of the definition's words, not of their offsets
  std::size_t bytes = 0;

  /// Members past the last word are zero, and so is the padding.
  std::vector<std::byte> pack(const std::vector<u64>& words) const {
    std::vector<std::byte> record(bytes);
    const Member* member = members.begin();
    for (const u64 word : words) (member++)->store(record.data(), word);
    return record;
  }
  std::vector<u64> unpack(const std::byte* record) const {
    std::vector<u64> words;
    for (const Member& member : members) words.push_back(member.load(record));
    return words;
  }
};

struct Wanted {
  std::string name;
  Type type;
  int group = -1;  // of adjacent words that are used together
};

/// Gives offsets to some members, the widest first, so that there is no padding between them.
/// Returns the padding before them.
inline std::size_t append_members(Record& record, std::vector<Member*> members) {
  std::stable_sort(members.begin(), members.end(),
                   [](const Member* a, const Member* b) { return a->bytes() > b->bytes(); });
  if (members.empty()) return 0;
  const std::size_t end =
      std::exchange(record.bytes, rounded_up(record.bytes, members[0]->bytes()));
  for (Member* member : members)
    member->offset = std::exchange(record.bytes, record.bytes + member->bytes());
  return members[0]->offset - end;
}

/// Groups come first. A run of like bytes fills a gap between two only as a whole, which keeps its
/// members evenly spaced.
inline Record packed_record(std::string tag, const Vec<Wanted>& words) {
  Record record{std::move(tag)};
  Scope scope;
  std::map<int, std::size_t> group_bytes;
  for (const Wanted& word : words) group_bytes[word.group] += bytes_of(word.type);
  std::size_t alignment = 1;
  for (const Wanted& word : words) {
    const int group = group_bytes[word.group] >= 8 ? word.group : -1;
    record.members.push({.name = scope.claim(word.name), .type = word.type, .group = group});
    alignment = larger(alignment, bytes_of(word.type));
  }
  std::map<int, std::vector<Member*>> groups;
  for (Member& member : record.members) groups[member.group].push_back(&member);
  std::vector<Member*> single = std::exchange(groups[-1], {});
  for (const auto& [group, members] : groups) {
    const std::size_t gap_at = record.bytes;
    const std::size_t gap = append_members(record, members);
    for (auto run = single.begin(), end = run; run != single.end(); run = end) {
      end = std::find_if(run, single.end(),
                         [&](const Member* each) { return each->type != (*run)->type; });
      if ((*run)->bytes() != 1 || static_cast<std::size_t>(end - run) > gap) continue;
      std::size_t offset = gap_at;
      std::for_each(run, end, [&](Member* each) { each->offset = offset++; });
      single.erase(run, end);
      break;
    }
  }
  append_members(record, single);
  record.bytes = rounded_up(larger<std::size_t>(record.bytes, 1), alignment);
  return record;
}

/// The key of a prefix trie: the words in network order, and then the length, which lies first.
inline Record prefix_record(std::string tag, const Vec<Wanted>& words) {
  Record record{std::move(tag), {}, sizeof(u32)};
  Scope scope;
  const std::string length = scope.claim("prefix_length");
  for (const Wanted& word : words) {
    record.members.push({scope.claim(word.name), word.type, record.bytes, true});
    record.bytes += bytes_of(word.type);
  }
  record.members.push({length, type_of<u32>()});
  record.bytes = rounded_up(record.bytes, sizeof(u32));
  return record;
}

}  // namespace stagecraft::detail::c
