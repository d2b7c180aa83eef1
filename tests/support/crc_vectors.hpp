// The keys on which every implementation of the switch's CRCs is compared.

#pragma once

#include <array>
#include <span>
#include <vector>

#include "stagecraft/pipeline/crc.hpp"

namespace stagecraft::test {

/// stagecraft-p4 offers keys of every whole number of bytes up to this.
inline constexpr std::size_t widest_key = 64;
inline constexpr std::size_t crc_key_count = 4;

/// Whole words, then a half and a byte: all zeros, all ones, and then arbitrary ones.
inline std::vector<u8> crc_key_parts(std::size_t which) {
  std::vector<u8> parts(widest_key + 3, which == 1 ? 0xFF : 0);
  for (std::size_t i = 0; which > 1 && i < parts.size(); ++i)
    parts[i] = static_cast<u8>(static_cast<u32>(i + 100 * which) * 0x9E3779B1U >> 24);
  return parts;
}

/// The first words, and then the half and the byte as they are needed.
inline std::vector<u8> crc_key(std::size_t which, std::size_t bytes) {
  const std::vector<u8> parts = crc_key_parts(which);
  std::vector<u8> key = parts;
  key.resize(bytes / 4 * 4);
  if (bytes % 4 >= 2) key.insert(key.end(), {parts[widest_key], parts[widest_key + 1]});
  if (bytes % 2 == 1) key.push_back(parts.back());
  return key;
}

struct ShippedCrc {
  u32 polynomial;
  u32 (*of)(std::span<const u8> key);
};

/// What Crc does for a std::array of bytes, without an instantiation for each length.
template <u32 Polynomial>
u32 crc_by_words(std::span<const u8> key) {
  u32 state = ~u32{0};
  while (!key.empty()) {
    const std::size_t bytes = key.size() >= 8 ? 8 : detail::next_word_bytes(key.size());
    u64 number = 0;
    for (const u8 byte : key.first(bytes)) number = number << 8 | byte;
    const auto feed = [&]<bool ByInstruction>() {
      return bytes == 8   ? detail::crc_bytes<Polynomial, 8, ByInstruction>(state, number)
             : bytes == 4 ? detail::crc_bytes<Polynomial, 4, ByInstruction>(state, number)
             : bytes == 2 ? detail::crc_bytes<Polynomial, 2, ByInstruction>(state, number)
                          : detail::crc_bytes<Polynomial, 1, ByInstruction>(state, number);
    };
    state = Polynomial == detail::castagnoli && detail::has_crc32c
                ? feed.template operator()<true>()
                : feed.template operator()<false>();
    key = key.subspan(bytes);
  }
  return ~state;
}

/// crc32, and then each row_crc.
inline std::vector<ShippedCrc> shipped_crcs() {
  return []<std::size_t... Row>(std::index_sequence<Row...>) {
    return std::vector<ShippedCrc>{
        {crc32.polynomial, crc_by_words<crc32.polynomial>},
        {row_crc<Row>.polynomial, crc_by_words<row_crc<Row>.polynomial>}...};
  }
  (std::make_index_sequence<max_rows>{});
}

}  // namespace stagecraft::test
