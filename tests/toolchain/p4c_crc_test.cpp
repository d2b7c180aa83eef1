// The CRCs against the routine with which p4c and bfas fill a Tofino's hash matrix.

#include <doctest/doctest.h>

#include <algorithm>
#include <bit>

#include "backends/tofino/bf-utils/dynamic_hash/dynamic_hash.h"
#include "stagecraft/pipeline/spread.hpp"
#include "support/crc_vectors.hpp"

namespace stagecraft::test {
namespace {

/// CRCPolynomial<bit<32>>(polynomial, true, false, false, 0xFFFFFFFF, 0xFFFFFFFF), as emitted.
bfn_hash_algorithm_t algorithm_of(u32 polynomial) {
  bfn_hash_algorithm_t algorithm{};
  algorithm.hash_alg = CRC_DYN;
  algorithm.hash_bit_width = 32;
  algorithm.reverse = true;
  algorithm.poly = u64{1} << 32 | polynomial;
  algorithm.init = algorithm.final_xor = 0xFFFFFFFF;
  return algorithm;
}

/// One input for each byte. p4c lists them from the least significant.
std::vector<ixbar_input_t> inputs_of(const std::vector<u8>& key, ixbar_input_type type) {
  std::vector<ixbar_input_t> inputs(key.size());
  for (u32 i = 0; i < key.size(); ++i) {
    inputs[i].type = type;
    inputs[i].ixbar_bit_position = 8 * i;
    inputs[i].bit_size = 8;
    if (type == tCONST) inputs[i].u.constant = key[key.size() - 1 - i];
    if (type == tPHV) inputs[i].u.valid = true;
  }
  return inputs;
}

u32 seed_of(const bfn_hash_algorithm_t& algorithm, const std::vector<ixbar_input_t>& inputs,
            u32 bits) {
  const hash_matrix_output_t output{0, 0, bits};
  const auto count = static_cast<u32>(inputs.size());
  hash_seed_t seed{};
  determine_seed(&output, 1, inputs.data(), count, 8 * count, &algorithm, &seed);
  return static_cast<u32>(seed.hash_seed_value);
}

/// What the chip computes: the seed, and the parity of the key under each column of the matrix.
u32 by_matrix(const bfn_hash_algorithm_t& algorithm, const std::vector<u8>& key, u32 bits) {
  std::vector<ixbar_input_t> inputs = inputs_of(key, tPHV);
  hash_matrix_output_t output{0, 0, bits};
  const ixbar_init_t layout{inputs.data(), static_cast<u32>(inputs.size()), &output, 1, 0};
  hash_column_t matrix[PARITY_GROUPS_DYN][HASH_MATRIX_WIDTH_DYN]{};
  determine_hash_matrix(&layout, inputs.data(), layout.inputs_sz, &algorithm, matrix);
  u32 hash = seed_of(algorithm, inputs, bits);
  for (u32 column = 0; column < bits; ++column) {
    for (std::size_t i = 0; i < key.size(); ++i) {
      const u64 taken = matrix[i / 8][column].column_value >> 8 * (i % 8) & key[key.size() - 1 - i];
      hash ^= static_cast<u32>(std::popcount(taken) % 2) << column;
    }
  }
  return hash;
}

TEST_CASE("p4c computes the same CRC of a constant key, for every polynomial and width") {
  for (const ShippedCrc& crc : shipped_crcs()) {
    for (std::size_t bytes = 1; bytes <= widest_key; ++bytes) {
      for (std::size_t which = 0; which < crc_key_count; ++which) {
        const std::vector<u8> key = crc_key(which, bytes);
        REQUIRE(seed_of(algorithm_of(crc.polynomial), inputs_of(key, tCONST), 32) == crc.of(key));
      }
    }
  }
}

TEST_CASE("p4c's hash matrix gives the same CRC, and its low bits as an index") {
  for (const ShippedCrc& crc : shipped_crcs()) {
    for (const std::size_t bytes : {1U, 2U, 4U, 8U, 10U, 13U, 16U}) {
      const std::vector<u8> key = crc_key(2, bytes);
      CHECK(by_matrix(algorithm_of(crc.polynomial), key, 32) == crc.of(key));
      CHECK(by_matrix(algorithm_of(crc.polynomial), key, 11) == crc.of(key) % 2048);
    }
  }
  CHECK(by_matrix(algorithm_of(crc32.polynomial), {10, 0, 0, 1, 10, 0, 0, 2, 0x04, 0xD2}, 32) ==
        0xFC7172FF);
}

TEST_CASE("p4c's hash matrix gives the spread hash, for every width and variant") {
  const std::vector<u8> key = crc_key(2, 13);
  std::array<u8, 13> bytes{};
  std::ranges::copy(key, bytes.begin());
  for (u32 bits = 1; bits <= 32; ++bits) {
    for (std::size_t variant = 0; variant < hashing::Spread::variants; ++variant) {
      const hashing::SpreadIndex index{std::size_t{1} << bits, variant};
      // CRCPolynomial<bit<bits>>(polynomial, false, false, false, 0, 0), as emitted.
      bfn_hash_algorithm_t algorithm{};
      algorithm.hash_alg = CRC_DYN;
      algorithm.hash_bit_width = static_cast<int>(bits);
      algorithm.poly = u64{1} << bits | index.function().polynomial;
      REQUIRE(by_matrix(algorithm, key, bits) == index(bytes));
    }
  }
}

}  // namespace
}  // namespace stagecraft::test
