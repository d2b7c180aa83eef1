// Stored registers depend on these values. tests/toolchain holds p4c, bmv2 and the Python module to
// the same keys.

#include <doctest/doctest.h>

#include <algorithm>

#include "support/crc_vectors.hpp"

namespace stagecraft::test {
namespace {

template <std::size_t Bytes>
void check_typed_key(const std::vector<ShippedCrc>& crcs) {
  const std::vector<u8> key = crc_key(2, Bytes);
  std::array<u8, Bytes> typed{};
  std::copy(key.begin(), key.end(), typed.begin());
  CHECK(crc32(typed) == crcs[0].of(key));
  CHECK(crc32c(typed) == crcs[1].of(key));
}

TEST_CASE("CRC-32 of two addresses and a port") {
  CHECK(crc32(u32{0x0A000001}, u32{0x0A000002}, u16{1234}) == 0xFC7172FF);
}

TEST_CASE("every polynomial keeps its CRCs of keys of 1 to 64 bytes") {
  const std::pair<u32, u32> golden[] = {
      {0x04C11DB7, 0xFA7E96A2}, {0x1EDC6F41, 0x71E2A000}, {0xBB798E9B, 0xEA4EBE25},
      {0xC8CFB955, 0xDCE2A160}, {0x29912C43, 0xFCBA8CD9}, {0x52006683, 0x0ED2BF2E},
      {0x5E4C19B9, 0x966EB7BE}, {0xFA0209B3, 0x7D07EAC1}, {0x7423B737, 0xF20EFB3B},
      {0x3B93B8AB, 0x0CEEE974}, {0xF2BC624F, 0xFC919E71}, {0x69E1DBD1, 0xA71CB3FF},
      {0xA905B7DD, 0x9E31B461}, {0x101011ED, 0x8BB7B6A6}, {0xF365A92D, 0x65146649},
      {0x5FCAA9DB, 0x3E0B589E}, {0x429D9B1D, 0xA6507E7E}, {0x23FC4A53, 0x23540710},
      {0x16F58DE5, 0x4A4FFD77}, {0x19831549, 0xBCC2A3F9}, {0x5012ABFD, 0xBDCE42B3},
      {0xF2B4B9CF, 0x9CF457F9}, {0x63994C37, 0x428B451C}, {0x5962D157, 0xDDC1CBFC},
      {0x429E0833, 0x8612B763}, {0xEA320FB7, 0x201C7047}, {0x355BA1E1, 0x729C1B11},
      {0xBA0722C5, 0xD5FFBCDC}, {0x2F491FF7, 0x3A15FD7F}, {0xC066A51B, 0x9AFD5862},
      {0x8112B7C9, 0xF5D1049F}, {0x212FFCA1, 0xAAF9A8CC}, {0xE882AA17, 0x8245FBAA}};
  const std::vector<ShippedCrc> crcs = shipped_crcs();
  REQUIRE(crcs.size() == std::size(golden));
  for (std::size_t i = 0; i < crcs.size(); ++i) {
    u32 digest = 0;
    for (std::size_t bytes = 1; bytes <= widest_key; ++bytes) {
      for (std::size_t which = 0; which < crc_key_count; ++which)
        digest = 31 * digest + crcs[i].of(crc_key(which, bytes));
    }
    CHECK(crcs[i].polynomial == golden[i].first);
    CHECK(digest == golden[i].second);
  }
  [&]<std::size_t... Less>(std::index_sequence<Less...>) { (check_typed_key<Less + 1>(crcs), ...); }
  (std::make_index_sequence<8>{});
  check_typed_key<37>(crcs);
  check_typed_key<widest_key>(crcs);
}

}  // namespace
}  // namespace stagecraft::test
