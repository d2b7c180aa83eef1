#pragma once

// The reading end of a ring buffer.

#include <chrono>

#include "stagecraft/control/detail/xdp_map.hpp"

namespace stagecraft::detail::driving {

class RingReader {
 public:
  explicit RingReader(const KernelMap& map)
      : name_{map.name()},
        ring_{ring_buffer__new(map.fd(), receive, this, nullptr), ring_buffer__free} {
    if (!ring_) fail("cannot read the ring buffer " + name_ + ": " + std::strerror(errno));
  }
  RingReader(const RingReader&) = delete;
  RingReader& operator=(const RingReader&) = delete;

  /// Waits until `count` records have come or the time is up, and takes all, oldest first.
  std::vector<Bytes> take(std::size_t count, std::chrono::milliseconds timeout) {
    using std::chrono::milliseconds;
    // A program may leave out the wake-up, which costs more than a record does.
    constexpr milliseconds longest_sleep{10};
    const auto start = std::chrono::steady_clock::now();
    for (require(ring_buffer__consume(ring_.get())); records_.size() < count;
         require(ring_buffer__consume(ring_.get()))) {
      const auto waited =
          std::chrono::floor<milliseconds>(std::chrono::steady_clock::now() - start);
      if (waited >= timeout) break;
      const milliseconds sleep = std::min(timeout - waited, longest_sleep);
      require(ring_buffer__poll(ring_.get(), static_cast<int>(sleep.count())));
    }
    return std::exchange(records_, {});
  }

 private:
  /// libbpf reads until the ring is empty, which under heavy traffic it may never be.
  static constexpr std::size_t most_at_once = 1 << 20;

  static int receive(void* reader, void* record, std::size_t size) {
    std::vector<Bytes>& records = static_cast<RingReader*>(reader)->records_;
    records.emplace_back(static_cast<std::byte*>(record), static_cast<std::byte*>(record) + size);
    return records.size() % most_at_once == 0 ? -EINTR : 0;
  }
  void require(int result) const {
    if (result < 0 && result != -EINTR)
      fail("cannot read the ring buffer " + name_ + ": " + std::strerror(-result));
  }

  std::string name_;
  std::vector<Bytes> records_;
  std::unique_ptr<ring_buffer, decltype(&ring_buffer__free)> ring_;
};

}  // namespace stagecraft::detail::driving
