#pragma once

// How a switch holds a table. P4 allows one lpm key in a table, and a Tofino matches a range on 20
// bits at most. So the prefixes of several words are ternary rows, longest first, and a wider range
// is the prefixes that make it up.

#include "stagecraft/pipeline/detail/objects.hpp"

namespace stagecraft::detail {

enum class Match : u8 { exact, ternary, lpm, range };

constexpr const char* name_of(Match match) {
  constexpr const char* names[] = {"exact", "ternary", "lpm", "range"};
  return names[static_cast<int>(match)];
}

constexpr Match match_of(const TableInfo& table) {
  constexpr int widest_range = 20;
  switch (table.kind) {
    case TableKind::ternary: return Match::ternary;
    case TableKind::prefix: return table.keys.size() == 1 ? Match::lpm : Match::ternary;
    case TableKind::range:
      return table.keys[0].type.bits <= widest_range ? Match::range : Match::lpm;
    case TableKind::constant: return table.is_bit_table() ? Match::ternary : Match::exact;
    case TableKind::exact:
    case TableKind::parameter: break;
  }
  return Match::exact;
}

/// That a range table's entries can take. A range of w bits is 2w - 2 prefixes at most.
constexpr std::size_t most_prefixes(const TableInfo& table) {
  return saturating_product(table.size, static_cast<std::size_t>(2 * table.keys[0].type.bits - 2));
}

/// The `size` in P4, with which any entries fit.
constexpr std::size_t declared_size(const TableInfo& table) {
  const bool is_split = table.kind == TableKind::range && match_of(table) != Match::range;
  return is_split ? most_prefixes(table) : table.size;
}

/// A row of a TCAM takes any range of one nibble, so a range of n nibbles is 2n - 1 rows at most.
constexpr std::size_t tcam_rows(const TableInfo& table) {
  if (match_of(table) != Match::range) return declared_size(table);
  return saturating_product(table.size, static_cast<std::size_t>(table.keys[0].type.bits / 2 - 1));
}

/// The bits of one word of a key that a prefix covers.
constexpr u64 prefix_mask(const TableInfo& table, int word, u64 length) {
  int covered = static_cast<int>(length);
  for (int i = 0; i < word; ++i) covered -= table.keys[i].type.bits;
  const int bits = table.keys[word].type.bits;
  return low_mask(bits) & ~low_mask(larger(0, bits - covered));
}

}  // namespace stagecraft::detail
