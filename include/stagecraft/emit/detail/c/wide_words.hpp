#pragma once

// A register of several words, such as a 5-tuple, as the fewest words of 64 bits. The last may
// overlap the one before it, so 13 bytes are two words, at bytes 0 and 5. Each is a register of the
// graph that only the C printer knows: a copy of the first narrow one, whose `part` is that offset
// and whose name is what the members' names begin with.

#include <algorithm>
#include <bit>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "stagecraft/check/detail/bpf/maps.hpp"
#include "stagecraft/pipeline/detail/word.hpp"

namespace stagecraft::detail::c {

inline constexpr Type wide_type{64};

class WideRegister {
 public:
  /// Adds its wide words to the graph's registers.
  WideRegister(GraphBuilder& graph, const Maps& maps, std::vector<RegisterId> words)
      : narrow{std::move(words)} {
    const auto member = [&](RegisterId id) { return maps.member_of(graph.registers[id]); };
    const RegisterId first = *std::min_element(
        narrow.begin(), narrow.end(),
        [&](RegisterId a, RegisterId b) { return member(a).offset < member(b).offset; });
    int bytes = 0;
    std::string name = member(first).name;
    for (const RegisterId id : narrow) {
      places_.push_back(
          {static_cast<int>(member(id).offset - member(first).offset), member(id).type});
      while (!member(id).name.starts_with(name)) name.pop_back();
      bytes += static_cast<int>(member(id).bytes());
    }
    for (int offset = 0; offset < bytes; offset += 8) {
      RegisterInfo info = graph.registers[first];
      info.name = std::string_view{name}.substr(0, Text::capacity);
      info.type = wide_type;
      info.part = offsets_.emplace_back(smaller(offset, bytes - 8));
      info.start = {};
      wide.push_back(graph.registers.push(std::move(info)));
    }
  }

  /// Which wide word a narrow one is read from.
  std::size_t home_of(std::size_t word) const {
    return static_cast<std::size_t>(places_[word].offset / 8);
  }
  Word narrowed(std::size_t word, const Word& home) const {
    return slice_word(home, places_[word].type, bits_of(word));
  }

  /// One wide word of these narrow values. Where that is a value as it stands, the bytes that it
  /// shares with the word before it may be wrong, unless `is_exact`.
  Word widened(std::size_t part, const std::vector<Word>& values, bool is_exact) const {
    Word whole;
    bool is_whole = !is_exact;
    for (std::size_t word = 0; word < values.size() && is_whole; ++word) {
      if (home_of(word) != part) continue;
      const Word& value = values[word];
      is_whole = value.is(Kind::slice) && value.form().taken == bits_of(word) &&
                 detail::part(value, &Node::a).type == wide_type &&
                 (whole.is_constant() || whole.node == value.form().a);
      if (is_whole) whole = detail::part(value, &Node::a);
    }
    if (is_whole) return whole;
    whole = constant_word(wide_type, 0);
    for (std::size_t word = 0; word < values.size(); ++word) {
      const int low = 8 * (places_[word].offset - offsets_[part]);
      const int bits = places_[word].type.bits;
      if (low >= 64 || low + bits <= 0) continue;
      const Word piece = slice_word(values[word], wide_type, {larger(0, -low), bits});
      whole = binary_word(Op::bit_or, whole, shift_word(Op::shift_left, piece, larger(0, low)));
    }
    if (!whole.is_constant()) whole.graph->nodes[whole.node].label = "packed";
    return whole;
  }

  std::vector<RegisterId> narrow;
  std::vector<RegisterId> wide;

 private:
  struct Position {
    int offset;
    Type type;
  };

  Bits bits_of(std::size_t word) const {
    return {8 * (places_[word].offset - offsets_[home_of(word)]), places_[word].type.bits};
  }

  std::vector<Position> places_;  // of each narrow word
  std::vector<int> offsets_;      // of each wide one
};

/// Those whose words the maps keep together. The shifts suit a little-endian machine.
inline std::vector<WideRegister> add_wide_registers(GraphBuilder& graph, const Maps& maps) {
  std::map<std::pair<ArrayId, int>, std::vector<RegisterId>> groups;
  for (const RegisterId id : graph.registers.ids()) {
    const int group = maps.member_of(graph.registers[id]).group;
    if (group >= 0) groups[{graph.registers[id].array, group}].push_back(id);
  }
  std::vector<WideRegister> all;
  if (std::endian::native != std::endian::little) return all;
  for (const auto& [which, words] : groups) all.emplace_back(graph, maps, words);
  return all;
}

}  // namespace stagecraft::detail::c
