#include "stagecraft/pipeline/spread.hpp"

#include <doctest/doctest.h>

#include <bit>
#include <set>
#include <sstream>

#include "stagecraft/check/report.hpp"
#include "stagecraft/pipeline/chosen_hash.hpp"
#include "stagecraft/pipeline/dump.hpp"
#include "stagecraft/pipeline/self_test.hpp"

namespace stagecraft::test::spread {
namespace {

using hashing::SpreadIndex;

u64 divisor_of(int degree, std::size_t variant) {
  return u64{1} << degree | detail::spread_polynomials[degree - 1][variant];
}

/// The key, with `degree` zeros after it, modulo the divisor: long division as taught.
u64 by_long_division(std::span<const u8> key, int degree, u64 divisor) {
  u64 remainder = 0;
  for (std::size_t bit = 0; bit < 8 * key.size() + static_cast<std::size_t>(degree); ++bit) {
    remainder = remainder << 1 | (bit < 8 * key.size() ? key[bit / 8] >> (7 - bit % 8) & 1 : 0);
    if (remainder >> degree != 0) remainder ^= divisor;
  }
  return remainder;
}

template <std::size_t Length>
void compare_with_long_division() {
  u64 seed = Length;
  for (int degree = 1; degree <= 32; ++degree) {
    std::array<u8, Length> key{};
    for (u8& byte : key) byte = static_cast<u8>(detail::next_random(seed));
    const std::size_t variant = detail::next_random(seed) % SpreadIndex::variants;
    const std::size_t size = std::size_t{1} << degree;
    CAPTURE(degree);
    CHECK(SpreadIndex{size, variant}(key) ==
          by_long_division(key, degree, divisor_of(degree, variant)));
    if (degree == 1) continue;
    const u64 product =
        by_long_division(key, 32, divisor_of(32, variant)) * 0x9E3779B1 % (u64{1} << 32);
    CHECK(SpreadIndex{size - 1, variant}(key) == product * (size - 1) >> 32);
  }
}

TEST_CASE("the spread hash is the remainder of a long division") {
  compare_with_long_division<1>();
  compare_with_long_division<7>();
  compare_with_long_division<13>();
  compare_with_long_division<38>();
  compare_with_long_division<64>();
  compare_with_long_division<65>();
  compare_with_long_division<130>();
  const SpreadIndex index{65536};
  CHECK(index(u8{1}, u32{0x02030405}, u16{0x0607}) ==
        index(std::array<u8, 7>{1, 2, 3, 4, 5, 6, 7}));
  CHECK(SpreadIndex{1}(~u64{0}) == 0);
  static_assert(SpreadIndex{65536}(u8{1}) == 0xA365);
}

// Users' registers depend on every one.
TEST_CASE("the spread polynomials stay as they are") {
  u32 digest = 0;
  for (const auto& degree : detail::spread_polynomials) {
    for (const u32 polynomial : degree) digest = crc32(digest, polynomial);
  }
  CHECK(digest == 965145323U);
}

/// How many of the vectors are independent over GF(2).
int rank_of(std::span<const u64> vectors) {
  std::array<u64, 65> basis{};
  int rank = 0;
  for (u64 vector : vectors) {
    while (vector != 0 && basis[std::bit_width(vector)] != 0)
      vector ^= basis[std::bit_width(vector)];
    basis[std::bit_width(vector)] = vector;
    rank += vector != 0;
  }
  return rank;
}

/// What each bit of a key of 40 bytes adds to a hash, from the lowest.
std::vector<u64> shares_of(const auto& hash) {
  std::vector<u64> shares;
  for (std::size_t bit = 0; bit < 320; ++bit) {
    std::array<u8, 40> key{};
    const u64 of_zeros = hash(key);
    key[39 - bit / 8] = static_cast<u8>(1 << bit % 8);
    shares.push_back(hash(key) ^ of_zeros);
  }
  return shares;
}

bool tells_every_run_apart(const auto& hash, int bits) {
  const std::vector<u64> shares = shares_of(hash);
  const auto count = static_cast<std::size_t>(bits);
  for (std::size_t low = 0; low + count <= shares.size(); ++low) {
    if (rank_of(std::span{shares}.subspan(low, count)) != bits) return false;
  }
  return true;
}

TEST_CASE("any run of as many key bits as the index has reaches every unit") {
  for (int degree = 1; degree <= 32; ++degree) {
    for (std::size_t variant = 0; variant < SpreadIndex::variants; ++variant)
      REQUIRE(tells_every_run_apart(SpreadIndex{std::size_t{1} << degree, variant}, degree));
  }
  CHECK_FALSE(tells_every_run_apart([](const auto& key) { return crc32c(key) % 65536; }, 16));

  std::set<u32> units;
  const SpreadIndex index{4096};
  for (u64 run = 0; run < 4096; ++run) units.insert(index(u64{0xA000000000000005} | run << 27));
  CHECK(units.size() == 4096);
}

TEST_CASE("two variants together tell apart any run of twice as many bits") {
  for (const int degree : {7, 8, 12, 16, 17}) {
    for (std::size_t a = 0; a < SpreadIndex::variants; ++a) {
      for (std::size_t b = 0; b < a; ++b) {
        const SpreadIndex first{std::size_t{1} << degree, a};
        const SpreadIndex second{std::size_t{1} << degree, b};
        const auto both = [&](const auto& key) { return u64{first(key)} << 32 | second(key); };
        REQUIRE(tells_every_run_apart(both, 2 * degree));
      }
    }
  }
}

// docs/keys.md quotes these shares.
TEST_CASE("a product of two ranges fails the spread hash at the rate that theory gives") {
  constexpr std::size_t bits = 16;
  std::vector<std::vector<u64>> shares;
  for (std::size_t variant = 0; variant < SpreadIndex::variants; ++variant)
    shares.push_back(shares_of(SpreadIndex{1 << bits, variant}));
  const std::vector<u64> by_crc = shares_of([](const auto& key) { return crc32c(key) % 65536; });
  double products = 0;
  double halved = 0;
  double quartered = 0;
  double quartered_by_crc = 0;
  std::size_t most_tries = 0;
  // Every way to place two runs of 16 bits in all, and a gap, in the 104 bits of an IPv4 flow.
  for (std::size_t low_bits = 1; low_bits < bits; ++low_bits) {
    for (std::size_t low = 0; low + bits < 104; ++low) {
      for (std::size_t high = low + low_bits + 1; high + bits - low_bits <= 104; ++high) {
        const auto lost_bits = [&](const std::vector<u64>& all) {
          std::array<u64, bits> varied{};
          for (std::size_t i = 0; i < bits; ++i)
            varied[i] = all[i < low_bits ? low + i : high + i - low_bits];
          return static_cast<int>(bits) - rank_of(varied);
        };
        const int lost = lost_bits(shares[0]);
        ++products;
        halved += lost == 1;
        quartered += lost >= 2;
        quartered_by_crc += lost_bits(by_crc) >= 2;
        std::size_t variant = 0;
        while (lost >= 2 && variant < shares.size() && lost_bits(shares[variant]) >= 2) ++variant;
        most_tries = std::max(most_tries, variant + 1);
      }
    }
  }
  MESSAGE(products, " products: ", halved / products, " halved, ", quartered / products,
          " worse (CRC-32C ", quartered_by_crc / products, "), ", most_tries, " variants at most");
  // A polynomial at random leaves half the units for 3/8 of them, and fewer for 1/8.
  CHECK(quartered / products < 1.0 / 8);
  CHECK(most_tries <= SpreadIndex::variants);
}

/// Uses the hash as an index and as a value, for a size of its own.
struct Counter {
  constexpr Counter(std::size_t cells, std::size_t size, std::size_t variant = 0)
      : counts{cells, "counts"}, index{size, variant} {}

  template <class P>
  struct Packet {
    Var<P, u16> port;
    Var<P, u32> address, count, hashed;
  };
  template <Pass P>
  constexpr void apply(P& p, Packet<P>& packet) {
    const auto hashed = p.hash(index, packet.address, packet.port);
    packet.count = p.update(*p.at(counts, hashed), [](auto n) { return n + 1; }).after;
    packet.hashed = hashed;
  }

  Array<Register<u32>> counts;
  SpreadIndex index;
};

TEST_CASE("a definition with the spread hash agrees with its lowered program") {
  for (const std::size_t size : {1U, 2U, 100U, 256U, 1U << 17}) {
    Counter own_size{size, size, 3};
    Counter other_size{64, size};
    CHECK(self_test(own_size, {.packets = 200}).value_or("") == "");
    CHECK(self_test(other_size, {.packets = 200}).value_or("") == "");
  }
}

TEST_CASE("a Tofino takes the spread hash only for a power of two") {
  CHECK(check(lower(Counter{1024, 1024}), tofino1).fits());
  CHECK(check(lower(Counter{1000, 1000}), bmv2).fits());
  for (const std::size_t cells : {1000U, 1024U}) {
    const Report report = check(lower(Counter{cells, 1000}), tofino1);
    REQUIRE(report.refusals.size() == 1);
    CHECK(report.refusals[0].rule == Rule::index_size);
  }
}

TEST_CASE("a dump opens only with the variant that it was made with") {
  Counter saved{64, 64, 1};
  saved.counts[5].store(7);
  std::ostringstream out;
  save_dump(saved, out);
  std::istringstream same{out.str()};
  std::istringstream other{out.str()};
  Counter loaded{64, 64, 1};
  Counter refused{64, 64, 2};
  load_dump(loaded, same);
  CHECK(loaded.counts[5].load() == 7);
  CHECK_THROWS_WITH_AS(load_dump(refused, other), doctest::Contains("spread:0x00000003:64"), Error);
}

TEST_CASE("a chosen hash is the one that it names, and a variant that is not there is refused") {
  CHECK(hashing::named("crc32c").row<2>().over(64)(7U) == row_crc<2>(7U));
  CHECK(hashing::named("spread3").row<2>().over(4096)(7U) == SpreadIndex{4096, 5}(7U));
  for (const std::string& name : hashing::names())
    CHECK(hashing::name_of(hashing::named(name)) == name);
  CHECK_THROWS_WITH_AS(hashing::named("spread16"), "there is no hash called \"spread16\"", Error);
  CHECK_THROWS_WITH_AS(hashing::Spread{16}, "the spread hash has variants 0 to 15, not 16", Error);
}

}  // namespace
}  // namespace stagecraft::test::spread
