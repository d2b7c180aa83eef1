// Composing structures: a sketch admits a key to a cache only once it has been seen four times, so
// that a scan cannot flush the cache.

#include <iostream>
#include <stagecraft/check/fits.hpp>
#include <stagecraft/check/formats.hpp>
#include <stagecraft/pipeline/spread.hpp>
#include <stagecraft/structures/count_min.hpp>
#include <stagecraft/structures/p4lru.hpp>

using namespace stagecraft;

// A definition is a class with a Packet and an apply().
class GuardedCache {
 public:
  // Each part has a name of its own, which its registers have in P4 too.
  constexpr GuardedCache(std::size_t width, std::size_t units)
      : seen_{width, "seen"}, cache_{units, "cache"} {}

  template <class P>
  struct Packet {
    Var<P, u32> key;
    Var<P, u32> value;
    Var<P, bool> hit;
  };

  // `p` is a pass. One runs this code on the CPU, and another writes it down for the checker and
  // for P4. That one must see both sides of a branch, so `if` is written p.when().
  template <Pass P>
  constexpr void apply(P& p, Packet<P>& packet) {
    const auto times = seen_.add(p, packet.key, 1);
    packet.hit = false;
    p.when(times >= 4, [&] { packet.hit = cache_.access(p, packet.key, packet.value).hit; });
  }

 private:
  CountMin<u32, 2, u8, sketching::Update::all, hashing::Spread> seen_;
  P4Lru<u32, u32, 2, hashing::Spread> cache_;
};

// Try a width of 1000, or tofino1.with_stages(4): the compiler's error names the rule.
static_assert(Fits<check<GuardedCache>(tofino1, 65536U, 64U)>{});

int main() {
  GuardedCache cache{65536, 64};
  std::cout << to_text(check(lower(cache), tofino1));

  const auto request = [&](u32 key) {
    PacketOf<GuardedCache> packet{.key = key, .value = 1, .hit = false};
    run(cache, packet);
    return packet.hit;
  };
  for (int i = 0; i < 4; ++i) {
    if (request(7)) return 1;
  }
  for (u32 key = 1000; key < 11000; ++key) request(key);
  return request(7) ? 0 : 1;
}
