// Prints how many wrong values a P4LRU returns on the CPU, and then its P4.

#include <iostream>

#include "stagecraft/emit/p4.hpp"
#include "stagecraft/structures/p4lru.hpp"

int main() {
  using namespace stagecraft;
  P4Lru<u32, u32, 3> cache{1};
  int wrong_values = 0;
  for (u32 i = 0; i < 100; ++i) {
    const u32 key = i * i / 3 % 5;
    wrong_values += cache.lookup(key).value_or(10 * key) != 10 * key;
    cache.access(key, 10 * key);
  }
  std::cout << wrong_values << '\n' << emit(lower(cache), tofino1, {.fragment = true});
}
