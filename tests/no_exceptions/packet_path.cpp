// Every structure builds without exceptions, and in an arena none of them ever allocates.

#include <csignal>
#include <cstdio>
#include <cstdlib>

#include "stagecraft/structures/count_min.hpp"
#include "stagecraft/structures/directory.hpp"
#include "stagecraft/structures/p4lru.hpp"
#include "stagecraft/structures/p4lru_series.hpp"
#include "stagecraft/structures/request_queue.hpp"
#include "stagecraft/structures/top_k.hpp"
#include "stagecraft/structures/tower_sketch.hpp"

#if defined(__cpp_exceptions)
#error "build this file with -fno-exceptions"
#endif

using namespace stagecraft;

namespace {

int allocations = 0;
int failures = 0;

void expect(bool holds, int line = __builtin_LINE()) {
  if (holds) return;
  std::fprintf(stderr, "the check on line %d failed\n", line);
  ++failures;
}

void use_every_structure(Arena& arena) {
  const u32 keys[] = {1, 2, 1};
  const u32* const pointers[] = {&keys[0], &keys[1], &keys[2]};
  u32 values[] = {10, 20, 30};

  P4Lru<u32, u32, 3> cache{16, arena};
  expect(cache.access_burst(pointers, values) == 0b100);
  expect(cache.lookup(1) == 30U && cache.erase(2) == 20U);

  P4LruSeries<u32, u32, 2, 2> series{16, arena};
  SeriesAnswer<u32> answers[3]{};
  series.access(2, 20);
  expect(series.query_burst(pointers, answers) == 0b010);

  RequestQueue<u32> queue{4, 1, arena};
  expect(queue.push_burst(keys, values) == 0b011);
  expect(queue.pop(1) == 10U && !queue.pop(4));

  CountMin<u32, 2> sketch{64, arena};
  expect(sketch.add_burst(pointers, values, 20) == 0b110);

  TowerSketch<u32, u8, u32> tower{{64, 32}, arena};
  expect(tower.add_burst(pointers, values, 7, 40) == 0b100);

  Directory<u32> directory{4, 8, ReplicaChoice::round_robin, arena};
  u8 servers[3]{};
  directory.insert(1, 5);
  expect(directory.read_burst(pointers, servers) == 0b101 && servers[2] == 5);

  TopK<u32, 2> top{1, 64, arena};
  for (const u32 key : keys) top.add(key);
  expect(top.threshold() == 2);
}

}  // namespace

void* operator new(std::size_t bytes) {
  ++allocations;
  return std::malloc(bytes);
}
void* operator new(std::size_t bytes, std::align_val_t alignment, const std::nothrow_t&) noexcept {
  ++allocations;
  const auto unit = static_cast<std::size_t>(alignment);
  return std::aligned_alloc(unit, (bytes + unit - 1) / unit * unit);
}
void operator delete(void* block) noexcept { std::free(block); }
void operator delete(void* block, std::size_t) noexcept { std::free(block); }
void operator delete(void* block, std::align_val_t) noexcept { std::free(block); }

int main(int argc, char** /*argv*/) {
  if (argc > 1) {
    std::signal(SIGABRT, [](int) { std::_Exit(0); });  // ctest fails any program that aborts
    const P4Lru<u32, u32, 3> refused{0, "flows"};
    return 1;
  }

  static std::byte memory[1 << 14];
  Arena arena{memory};
  const int before = allocations;
  use_every_structure(arena);
  expect(allocations == before);

  const CountMin<u32, 2> outside_any_arena{64};
  expect(allocations == before + 2);
  return failures == 0 ? 0 : 1;
}
