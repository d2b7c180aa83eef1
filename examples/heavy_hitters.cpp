// Using sketches: two servers count their requests, and a controller adds the counts up.

#include <iostream>
#include <stagecraft/pipeline/spread.hpp>
#include <stagecraft/structures/top_k.hpp>

using namespace stagecraft;

// Ask for a guarantee instead of a size: 99% of estimates are within 0.1% of all requests.
constexpr CountMinSize size = CountMinSize::of(0.001, 0.99);

// A count-min sketch that also remembers which keys have the highest estimates.
using Server = TopK<u64, size.rows, u32, sketching::Update::conservative, hashing::Spread>;

int main() {
  Server servers[] = {Server{3, size.width}, Server{3, size.width}};

  // Key n is requested 10,000 / n times, from each server in turn.
  u64 requests = 0;
  for (u64 key = 5000; key >= 1; --key) {
    for (u64 i = 0; i < 10000 / key; ++i) servers[requests++ % 2].add(key);
  }

  // Sketches of one type and width merge into a sketch of both streams.
  Server::Sketch total = servers[0].sketch();
  total.merge(servers[1].sketch());

  const double slack = total.error() * static_cast<double>(requests);
  u64 expected_key = 1;
  for (const auto& [key, local] : servers[0].report()) {
    const u32 estimate = total.estimate(key);
    std::cout << "key " << key << ": " << local << " at server 0, " << estimate << " in all\n";
    const u64 truth = 10000 / key;
    if (key != expected_key++ || estimate < truth) return 1;
    if (static_cast<double>(estimate - truth) > slack) return 1;
  }
  return expected_key == 4 ? 0 : 1;
}
