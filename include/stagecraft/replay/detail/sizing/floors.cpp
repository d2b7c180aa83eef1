#include "stagecraft/replay/detail/sizing/floors.hpp"

#include <array>
#include <vector>

#include "stagecraft/replay/detail/observers/observed.hpp"
#include "stagecraft/replay/detail/reuses.hpp"

namespace stagecraft::replay::detail {
namespace {

/// A key gets its own value only if it has held its fingerprint since its last request, and one key
/// holds a fingerprint at a time. So true hits are spans that do not overlap, and taking each span
/// that ends first gives the most of them.
class SharedFingerprints {
 public:
  explicit SharedFingerprints(std::size_t bits) : bits_{bits}, free_from_(std::size_t{1} << bits) {}

  void offer(Fingerprint widest, std::uint64_t from, std::uint64_t to) {
    std::uint64_t& free_from = free_from_[widest % free_from_.size()];
    if (from < free_from) return;
    free_from = to;
    ++hits_;
  }

  std::size_t bits() const { return bits_; }
  std::uint64_t hits() const { return hits_; }

 private:
  std::size_t bits_;
  std::vector<std::uint64_t> free_from_;
  std::uint64_t hits_ = 0;
};

class FloorPass {
 public:
  FloorPass(std::size_t key_width, std::uint64_t warmup)
      : key_width_{key_width}, warmup_{warmup}, reuses_{key_width} {}

  void feed(const KeyBatch& batch, const std::function<void()>& meanwhile) {
    reuses_.add(batch);
    with_key_type(key_width_, [&]<class Key>(Key) { add(batch.keys<Key>()); });
    meanwhile();
  }

  Floors result() const {
    const std::uint64_t measured = requests_ - std::min(requests_, warmup_);
    Floors floors{requests_, distinct_, 8 * key_width_, {{0, measured - repeats_}}};
    for (const SharedFingerprints& each : narrow_)
      floors.failures[each.bits()] = measured - each.hits();
    return floors;
  }

 private:
  template <class Key>
  void add(std::span<const Key> keys) {
    for (const Key& key : keys) {
      const std::uint64_t now = requests_++;
      const std::uint64_t last_use = reuses_.last_use_before(now);
      if (last_use == 0) ++distinct_;
      if (last_use == 0 || now < warmup_) continue;
      ++repeats_;
      const Fingerprint widest = fingerprint_of(key, 32);
      for (SharedFingerprints& each : narrow_) each.offer(widest, last_use - 1, now);
    }
  }

  std::size_t key_width_;
  std::uint64_t warmup_;
  Reuses reuses_;
  // Wider ones collide too seldom to repay their memory.
  std::array<SharedFingerprints, 2> narrow_{SharedFingerprints{8}, SharedFingerprints{16}};
  std::uint64_t requests_ = 0;
  std::uint64_t distinct_ = 0;
  std::uint64_t repeats_ = 0;
};

}  // namespace

Floors find_floors(Trace& trace, const Sweep& sweep) {
  const auto start = [&](std::size_t key_width) { return FloorPass{key_width, sweep.warmup}; };
  return pass_over(trace, sweep, start).result();
}

}  // namespace stagecraft::replay::detail
