// A bounded queue for each key, from a standard or a Boost container.

#pragma once

#include <cstddef>
#include <optional>
#include <vector>

namespace stagecraft::bench {

template <class Queue>
class QueuePerKey {
 public:
  using Request = typename Queue::value_type;

  QueuePerKey(std::size_t keys, std::size_t depth) : queues_(keys), depth_{depth} {
    if constexpr (requires(Queue queue) { queue.set_capacity(depth); }) {
      for (Queue& queue : queues_) queue.set_capacity(depth);
    }
  }

  bool push(std::size_t key, const Request& request) {
    Queue& queue = queues_[key];
    if (queue.size() == depth_) return false;
    queue.push_back(request);
    return true;
  }

  std::optional<Request> pop(std::size_t key) {
    Queue& queue = queues_[key];
    if (queue.empty()) return std::nullopt;
    const Request request = queue.front();
    queue.pop_front();
    return request;
  }

 private:
  std::vector<Queue> queues_;
  std::size_t depth_;
};

}  // namespace stagecraft::bench
