#include "stagecraft/structures/p4lru.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <list>
#include <vector>

#include "bitwise_crc.hpp"
#include "stagecraft/check/fits.hpp"
#include "stagecraft/pipeline/self_test.hpp"

namespace p4lru_test {

using namespace stagecraft;
using Entries = std::vector<std::pair<u32, u32>>;

static_assert(P4Lru<u32, u32, 3>::unit_bytes == 32);
static_assert(P4Lru<u32, u32, 4>::unit_bytes == 64);
static_assert(Fits<check<P4Lru<u32, u32, 3>>(tofino1.with_stages(5), 65536U)>{});

/// One std::list for each unit. An erased entry stays as a hole until it ages out.
class ListCache {
 public:
  struct Item {
    u32 key;
    std::optional<u32> value;
  };

  ListCache(std::size_t units, std::size_t ways) : lists_(units), ways_{ways} {}

  /// Returns what was in the cell that the key takes.
  Item access(u32 key, u32 value, bool accumulate) {
    std::list<Item>& list = list_of(key);
    auto found = find(key);
    if (found == list.end() && list.size() == ways_) --found;
    const Item old = found == list.end() ? Item{key, std::nullopt} : *found;
    if (found != list.end()) list.erase(found);
    list.push_front({key, value + (accumulate && old.key == key ? old.value.value_or(0) : 0)});
    return old;
  }
  std::optional<u32> lookup(u32 key) {
    return find(key) == list_of(key).end() ? std::nullopt : find(key)->value;
  }
  std::optional<u32> replace(u32 key, std::optional<u32> value) {
    return lookup(key) ? std::exchange(find(key)->value, value) : std::nullopt;
  }
  Entries entries() const {
    Entries all;
    for (const auto& list : lists_) {
      for (const Item& item : list) {
        if (item.value) all.emplace_back(item.key, *item.value);
      }
    }
    return all;
  }

 private:
  std::list<Item>& list_of(u32 key) { return lists_[tests::row_hash(0, key) % lists_.size()]; }
  std::list<Item>::iterator find(u32 key) {
    return std::find_if(list_of(key).begin(), list_of(key).end(),
                        [&](const Item& item) { return item.key == key; });
  }

  std::vector<std::list<Item>> lists_;
  std::size_t ways_;
};

template <class Cache>
Entries entries_of(const Cache& cache) {
  Entries all;
  cache.for_each([&](u32 key, u32 value) { all.emplace_back(key, value); });
  return all;
}

template <std::size_t Ways>
void equals_lists(std::size_t units, u64 seed) {
  P4Lru<u32, u32, Ways> cache{units};
  ListCache lists{units, Ways};
  const auto below = [&](u64 limit) { return static_cast<u32>(detail::next_random(seed) % limit); };
  for (int request = 0; request < 400; ++request) {
    const u32 key = below(2 * Ways * units);
    const u32 value = below(3) == 0 ? 0 : ~below(100);
    const u32 kind = below(8);
    if (kind < 5) {
      const auto found =
          kind < 3 ? cache.access(key, value) : cache.access(key, value, Accumulate{});
      const ListCache::Item old = lists.access(key, value, kind >= 3);
      REQUIRE(found.previous() == (old.key == key ? old.value : std::nullopt));
      REQUIRE(found.hit() == found.previous().has_value());
      REQUIRE(found.evicted().has_value() == (old.key != key && old.value));
      if (found.evicted())
        REQUIRE(std::pair{found.evicted()->key, found.evicted()->value} ==
                std::pair{old.key, *old.value});
    } else {
      REQUIRE((kind == 5   ? cache.lookup(key)
               : kind == 6 ? cache.update(key, value)
                           : cache.erase(key)) ==
              (kind == 5 ? lists.lookup(key)
                         : lists.replace(key, kind == 6 ? std::optional{value} : std::nullopt)));
    }
    REQUIRE(entries_of(cache) == lists.entries());
  }
  cache.clear();
  CHECK(entries_of(cache).empty());
}

template <std::size_t Ways>
void agrees() {
  CAPTURE(Ways);
  for (u64 seed = 1; seed <= 4; ++seed) equals_lists<Ways>(seed, seed);
  P4Lru<u32, u32, Ways> cache{4};
  CHECK(self_test(cache).value_or("") == "");
}

TEST_CASE("a P4LRU cache equals a list for each unit, and its interpreter") {
  agrees<1>();
  agrees<2>();
  agrees<3>();
  agrees<4>();
  agrees<5>();
}

TEST_CASE("key 0 and value 0 are ordinary") {
  P4Lru<u32, u32, 3> cache{1};
  CHECK_FALSE(cache.lookup(0));
  CHECK_FALSE(cache.update(0, 7));
  CHECK_FALSE(cache.access(0, 0, Accumulate{}).hit());
  CHECK(cache.lookup(0) == 0U);
  CHECK_FALSE(cache.access(1, 1).evicted());
  CHECK_FALSE(cache.access(2, 2).evicted());
  const auto evicted = cache.access(3, 3).evicted();
  REQUIRE(evicted);
  CHECK(evicted->key == 0);
}

TEST_CASE("the P4LRU paper's two examples") {
  P4Lru<u32, u32, 5> cache{1};
  for (const u32 key : {u32{'E'}, u32{'D'}, u32{'C'}, u32{'B'}, u32{'A'}})
    cache.access(key, key * 10);
  CHECK(cache.access('D', 1, Accumulate{}).previous() == u32{'D' * 10});
  CHECK(entries_of(cache) == Entries{{'D', 681}, {'A', 650}, {'B', 660}, {'C', 670}, {'E', 690}});
  CHECK(cache.access('F', 700).evicted()->key == 'E');
  CHECK(entries_of(cache) == Entries{{'F', 700}, {'D', 681}, {'A', 650}, {'B', 660}, {'C', 670}});
}

struct Flow {
  u32 source;
  u32 destination;
  u16 source_port;
  u16 destination_port;
  u8 protocol;
};

TEST_CASE("a 5-tuple is one key, as a struct or as its 13 bytes") {
  P4Lru<Flow, u64, 2> cache{1024};
  const Flow flow{0x0A000001, 0x0A000002, 1234, 80, 6};
  cache.access(flow, u64{1} << 40);
  CHECK(cache.lookup(flow) == u64{1} << 40);
  CHECK(cache.unit_of(flow) ==
        crc32c(std::array<u8, 13>{10, 0, 0, 1, 10, 0, 0, 2, 4, 210, 0, 80, 6}) % 1024);

  P4Lru<Flow, u64, 2> one_unit{1};
  one_unit.access(flow, 1);
  for (const Flow other :
       {Flow{1, 0x0A000002, 1234, 80, 6}, Flow{0x0A000001, 2, 1234, 80, 6},
        Flow{0x0A000001, 0x0A000002, 3, 80, 6}, Flow{0x0A000001, 0x0A000002, 1234, 4, 6},
        Flow{0x0A000001, 0x0A000002, 1234, 80, 5}}) {
    CHECK_FALSE(one_unit.lookup(other));
  }
  CHECK(self_test(one_unit, {.operations = "access,lookup,update,erase"}).value_or("") == "");
}

TEST_CASE("a batch equals single calls") {
  P4Lru<u32, u32, 4> batched{5};
  P4Lru<u32, u32, 4> single{5};
  std::vector<u32> keys;
  for (u64 seed = 1; keys.size() < 200;)
    keys.push_back(static_cast<u32>(detail::next_random(seed) % 40));
  std::vector<Accessed<u32, u32>> results(keys.size());
  std::size_t hits = batched.access(keys, keys, results, Accumulate{});
  for (std::size_t i = 0; i < keys.size(); ++i) {
    const auto found = single.access(keys[i], keys[i], Accumulate{});
    CHECK(results[i].previous() == found.previous());
    hits -= found.hit() ? 1U : 0U;
  }
  CHECK(hits == 0);
  CHECK(entries_of(batched) == entries_of(single));

  std::vector<std::optional<u32>> found(keys.size());
  batched.lookup(keys, found);
  for (std::size_t i = 0; i < keys.size(); ++i) CHECK(found[i] == single.lookup(keys[i]));
}

}  // namespace p4lru_test
