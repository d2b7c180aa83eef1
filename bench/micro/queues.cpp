// The request queue against a std::deque and a boost::circular_buffer for each key.

#include <stagecraft/structures/request_queue.hpp>

#if __has_include(<boost/circular_buffer.hpp>)
#include <boost/circular_buffer.hpp>
#endif

#include <deque>

#include "baselines/queue_per_key.hpp"
#include "micro/harness.hpp"

namespace stagecraft::micro {
namespace {

struct Waiting {
  u32 client;
  u32 sequence;
};

constexpr std::size_t queue_depth = 16;
/// A request is popped this many bursts after it is pushed.
constexpr std::size_t bursts_waited = 2;

/// Sums `push(burst)` and `pop(an earlier burst)` over the keys.
template <class Push, class Pop>
u64 push_and_pop(const std::vector<u32>& keys, Push push, Pop pop) {
  constexpr std::size_t lag = bursts_waited * burst_size;
  return in_parts(keys, burst_size, [&](std::span<const u32> part) {
    const auto first = static_cast<std::size_t>(part.data() - keys.data());
    const u64 pushed = push(part, static_cast<u32>(first));
    return first < lag ? pushed : pushed + pop(std::span{keys}.subspan(first - lag, burst_size));
  });
}

constexpr auto queue_singly = [](auto& queues, const std::vector<u32>& keys) {
  const auto push = [&](std::span<const u32> part, u32 sequence) {
    u64 accepted = 0;
    for (const u32 key : part) accepted += queues.push(key, {key, sequence++});
    return accepted;
  };
  const auto pop = [&](std::span<const u32> part) {
    u64 sum = 0;
    for (const u32 key : part) {
      if (const auto request = queues.pop(key)) sum += request->client ^ request->sequence;
    }
    return sum;
  };
  return push_and_pop(keys, push, pop);
};

constexpr auto queue_by_burst = [](RequestQueue<Waiting>& queues, const std::vector<u32>& keys) {
  std::array<Waiting, burst_size> requests{};
  const auto push = [&](std::span<const u32> part, u32 sequence) {
    for (std::size_t i = 0; i < part.size(); ++i) requests[i] = {part[i], sequence++};
    return static_cast<u64>(std::popcount(queues.push_burst(part, requests)));
  };
  const auto pop = [&](std::span<const u32> part) {
    queues.pop_burst(part, requests);
    u64 sum = 0;
    for (const Waiting& request : requests) sum += request.client ^ request.sequence;
    return sum;
  };
  return push_and_pop(keys, push, pop);
};

Group queues(u32 keys) {
  using Ours = RequestQueue<Waiting>;
  using Deques = bench::QueuePerKey<std::deque<Waiting>>;
  const auto input = [=]() -> const auto& { return zipf_ranks(keys); };
  Case rings{"circular_buffer", nullptr, "queue"};
#if __has_include(<boost/circular_buffer.hpp>)
  using Rings = bench::QueuePerKey<boost::circular_buffer<Waiting>>;
  rings.prepare = on<Rings>(input, queue_singly, keys, queue_depth);
#endif
  return {"queue/" + std::to_string(keys),
          {{"deque", on<Deques>(input, queue_singly, keys, queue_depth), "queue"},
           rings,
           {"single", on<Ours>(input, queue_singly, keys, queue_depth), "queue"},
           {"burst", on<Ours>(input, queue_by_burst, keys, queue_depth), "queue"}},
          {{"single", "deque"},
           {"single", "circular_buffer"},
           {"burst", "deque"},
           {"burst", "circular_buffer"}}};
}

}  // namespace

void add_queues(std::vector<Group>& groups) {
  for (const u32 keys : {1U << 12, 1U << 18}) groups.push_back(queues(keys));
}

}  // namespace stagecraft::micro
