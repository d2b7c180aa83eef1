// Mistakes in using a structure, each of which must get a message of its own.

#include <string>

#include "stagecraft/structures/p4lru.hpp"

using namespace stagecraft;

int main() {
  P4Lru<u32, u32, 3> cache{16};
  cache.access(1, 2, [](u32& old, u32 value) { old += value; });
  const Array<std::string> names{16};
}
