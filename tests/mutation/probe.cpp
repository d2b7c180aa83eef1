// Prints what a P4LRU computes on the CPU, one line, and then its P4.

#include <iostream>

#include "stagecraft/emit/p4.hpp"
#include "stagecraft/structures/p4lru.hpp"

int main() {
  using namespace stagecraft;
  P4Lru<u32, u32, 3> cache{1};
  for (const u32 key : {1U, 2U, 3U, 4U, 2U, 4U, 3U}) cache.access(key, 10 * key);
  for (const u32 key : {2U, 3U, 4U}) std::cout << cache.lookup(key).value_or(0) << ' ';
  std::cout << '\n' << emit(lower(cache), tofino1, {.fragment = true});
}
