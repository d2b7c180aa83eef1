// What a program such as a DPDK application needs from every structure: its own memory, and clear
// refusals.

#include <doctest/doctest.h>

#include <algorithm>
#include <functional>
#include <string>
#include <vector>

#include "stagecraft/structures/count_min.hpp"
#include "stagecraft/structures/p4lru.hpp"
#include "stagecraft/structures/p4lru_series.hpp"
#include "stagecraft/structures/request_queue.hpp"
#include "stagecraft/structures/top_k.hpp"
#include "stagecraft/structures/tower_sketch.hpp"

namespace memory_test {

using namespace stagecraft;

using Cache = P4Lru<u32, u32, 3>;
using Series = P4LruSeries<u32, u32, 3, 2>;
using Queue = RequestQueue<u32>;
using Sketch = CountMin<u32, 3, u16>;
using Tower = TowerSketch<u32, u8, u16>;
using Top = TopK<u32, 2>;
using Widths = std::array<std::size_t, 2>;

bool refuses(const std::function<void()>& action, std::string_view words) {
  try {
    action();
  } catch (const Error& error) {
    return std::string_view{error.what()}.find(words) != std::string_view::npos;
  }
  return false;
}

/// `count(structure)` adds one request and says how many it then holds.
template <class Structure, class Count, class... Sizes>
void lives_in_arena(Count count, const Sizes&... sizes) {
  const std::size_t needed = bytes_for<Structure>(sizes...);
  constexpr std::byte dirt{0xA5};
  for (const std::size_t offset : {0U, 1U, 63U}) {
    std::vector<std::byte> memory(offset + needed, dirt);
    Arena arena{std::span{memory}.subspan(offset)};
    Structure structure{sizes..., arena};
    CHECK(needed - arena.bytes_left() >= structure.bytes());
    CHECK(needed <= structure.bytes() + 512);

    const std::vector<std::byte> empty = memory;
    CHECK(count(structure) == 1);
    CHECK(memory != empty);
    // A copy has memory of its own.
    const std::vector<std::byte> used = memory;
    Structure copy = structure;
    CHECK(count(copy) == 2);
    CHECK(memory == used);
  }
  std::vector<std::byte> little(Structure{sizes...}.bytes() - 1);
  Arena arena{little};
  CHECK(refuses([&] { Structure{sizes..., arena}; }, "the arena has"));
}

TEST_CASE("every structure lives in memory that the caller supplies") {
  lives_in_arena<Cache>(
      [](Cache& cache) { return cache.access(1, 1, Accumulate{}).previous().value_or(0) + 1; },
      100U);
  lives_in_arena<Series>(
      [](Series& series) { return series.access(1, series.query(1).value + 1).value + 1; }, 100U);
  lives_in_arena<Queue>([](Queue& queue) { return queue.push(1, 1) ? queue.length(1) : 0; }, 9U,
                        5U);
  lives_in_arena<Sketch>([](Sketch& sketch) { return sketch.add(1); }, 100U);
  lives_in_arena<Tower>([](Tower& tower) { return tower.add(1, 1, 0); }, Widths{100, 50});
  lives_in_arena<Top>([](Top& top) { return top.add(1); }, 10U, 100U);
}

TEST_CASE("every size is refused, by the part's name, when it is zero or overflows") {
  const std::function<void(std::size_t)> constructors[] = {
      [](std::size_t size) {
        Cache{size, "mine"};
      },
      [](std::size_t size) {
        Series{size, "mine"};
      },
      [](std::size_t size) {
        Queue{size, 4, "mine"};
      },
      [](std::size_t size) {
        Queue{4, size, "mine"};
      },
      [](std::size_t size) {
        Sketch{size, "mine"};
      },
      [](std::size_t size) {
        Tower{{size, 4}, "mine"};
      },
      [](std::size_t size) {
        Tower{{4, size}, "mine"};
      },
      [](std::size_t size) {
        Top{size, 4, "mine"};
      },
      [](std::size_t size) {
        Top{4, size, "mine"};
      },
  };
  for (const auto& construct : constructors) {
    CAPTURE(&construct - constructors);
    CHECK_NOTHROW(construct(1));
    CHECK(refuses([&] { construct(0); }, "must be at least 1"));
    CHECK(refuses([&] { construct(0); }, "mine"));
    for (const std::size_t size : {(std::size_t{1} << 32) + 1, std::size_t{1} << 62, SIZE_MAX}) {
      CHECK(refuses([&] { construct(size); }, "past the limit"));
    }
  }
  CHECK(refuses([] { Queue{1 << 16, (1 << 16) + 1}; }, "past the limit"));
}

#if !defined(STAGECRAFT_PORTABLE)  // A sanitizer's operator new ends the program instead.
TEST_CASE("a size that no address space holds is refused") {
  using Mebibyte = std::array<u32, 1 << 18>;
  CHECK(refuses([] { RequestQueue<Mebibyte>{1, 1U << 31}; }, "cannot allocate"));
}
#endif

TEST_CASE("a burst of more than 64 keys, or with too short a span, is refused") {
  const u32 key = 0;
  for (const std::size_t count : {65U, 2U}) {
    const std::vector<const u32*> keys(count, &key);
    const std::vector<u32> indexes(count);
    const std::size_t room = count == 65 ? 65 : 1;
    const std::string_view words = count == 65 ? "64 keys at most" : "with a span of 1";
    std::vector<u32> values(room);
    std::vector<u16> counts(room);
    std::vector<SeriesAnswer<u32>> answers(room);
    CHECK(refuses([&] { Cache{4}.access_burst(keys, values); }, words));
    CHECK(refuses([&] { Cache{4}.lookup_burst(keys, values); }, words));
    CHECK(refuses([&] { Series{4}.query_burst(keys, answers); }, words));
    CHECK(refuses([&] { Series{4}.reply_burst(keys, answers); }, words));
    CHECK(refuses([&] { (void)Queue{4, 4}.push_burst(indexes, values); }, words));
    CHECK(refuses([&] { Queue{4, 4}.pop_burst(indexes, values); }, words));
    CHECK(refuses([&] { Sketch{4}.add_burst(keys, counts); }, words));
    CHECK(refuses([&] { Sketch{4}.estimate_burst(keys, counts); }, words));
    CHECK(refuses([&] { Tower{{4, 4}}.add_burst(keys, counts, 0); }, words));
    CHECK(refuses([&] { Tower{{4, 4}}.estimate_burst(keys, counts, 0); }, words));
  }
}

TEST_CASE("a cache's bursts equal single calls") {
  Cache burst{4};
  Cache single{4};
  std::vector<u32> keys(64);
  std::vector<const u32*> pointers;
  u64 hits = 0;
  for (u32 i = 0; i < keys.size(); ++i) {
    keys[i] = i * i % 29;
    pointers.push_back(&keys[i]);
    hits |= u64{single.access(keys[i], keys[i]).hit()} << i;
  }
  CHECK(burst.access_burst(pointers, keys) == hits);
  std::vector<u32> values(64, 99);
  const u64 found = burst.lookup_burst(pointers, values);
  for (std::size_t i = 0; i < keys.size(); ++i) {
    CHECK((found >> i & 1) == u64{single.lookup(keys[i]).has_value()});
    CHECK(values[i] == single.lookup(keys[i]).value_or(0));
  }
  CHECK((found != 0 && ~found != 0));
}

TEST_CASE("a constructor may store in its arrays and tables while it is only being measured") {
  struct Preset {
    explicit Preset(std::size_t size) : cells{size}, table{size, "table"} {
      cells[size - 1].store(7);
      table.insert(3, 4);
      CHECK(cells[size - 1].load() + table.find(3).value() == 11);
    }
    Array<Register<u32>> cells;
    ExactTable<u32, u32> table;
  };
  for (const std::size_t size : {100U, 1U << 20}) CHECK(bytes_for<Preset>(size) > 4 * size);
}

TEST_CASE("structures take the bytes that the manual gives") {
  CHECK(Sketch{1000}.bytes() == 3 * 1000 * 2);
  CHECK(Tower{{1000, 100}}.bytes() == 1000 * 2 + 100 * 4);
  CHECK(Queue{10, 5}.bytes() == 10 * (12 + 8 * 4));
  CHECK(Series{10}.bytes() == 2 * 10 * 32);
  static_assert(64 % P4Lru<u32, u32, 2>::unit_bytes == 0 && 64 % Cache::unit_bytes == 0 &&
                P4Lru<u32, u32, 4>::unit_bytes == 64);
}

}  // namespace memory_test
