// lru: the exact LRU.

#include "baselines/exact_lru.hpp"
#include "replay/policies/policy.hpp"

namespace stagecraft::replay {
namespace {

template <class Key>
class LruSteps final : public Replacement<Key> {
 public:
  explicit LruSteps(const Shape& shape) : cache_{shape.units} {}

  Outcome<Key> access(const Key& key) override {
    Outcome<Key> outcome;
    outcome.hit = cache_.access(key, 0, [&](const Key& victim) { outcome.evicted = victim; });
    return outcome;
  }
  std::uint8_t query(const Key& key) const override { return cache_.contains(key); }

 private:
  bench::ExactLru<Key, Value> cache_;
};

}  // namespace

std::unique_ptr<Cache> make_batched_lru(std::size_t key_width, const Shape& shape);

void add_lru(std::vector<Policy>& policies) {
  policies.push_back({.name = "lru",
                      .ways = 0,
                      .make = make_replacement<LruSteps>,
                      .make_batched = make_batched_lru});
}

}  // namespace stagecraft::replay
