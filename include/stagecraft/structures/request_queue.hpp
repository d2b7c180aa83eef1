#pragma once

// A circular queue for each key (Kim, "Pushing the Limits of In-Network Caching for Key-Value
// Stores", NSDI 2025). An operation takes three steps, one after another:
//
//   length[key]  -->  rear[key] or front[key]  -->  slot[key ++ low bits of that pointer]
//
// The pointers run freely through a ring of a power of two, so they need no test to wrap. Only the
// length knows the depth.

#include <bit>
#include <optional>
#include <span>
#include <string>

#include "stagecraft/pipeline/direct.hpp"
#include "stagecraft/pipeline/vocabulary.hpp"
#include "stagecraft/structures/detail/batch.hpp"

namespace stagecraft {

/// First-in, first-out queues of up to `depth` requests, for the keys 0 to `keys - 1`. A Request is
/// an integer, or a plain struct or std::array of them.
template <class Request>
class RequestQueue {
 public:
  constexpr RequestQueue(std::size_t keys, std::size_t depth, const Place& place = {})
      : depth_{checked_depth(depth, place)},
        ring_bits_{static_cast<int>(std::bit_width(depth_ - 1))},
        queues_{keys, place},
        slots_{detail::saturating_product(keys, ring_size(depth)), place / "slot"} {}

  // In a definition. The key must be below keys().

  /// Returns false, and changes nothing, when the key's queue is full.
  template <Pass P>
  constexpr Val<P, bool> push(P& p, Val<P, u32> key, Val<P, Request> request) {
    const auto has_room = [&](auto length) { return length < depth_; };
    const auto grow = [&](auto length) { return select(has_room(length), length + 1, length); };
    const auto accepted = p.update(queue_of(*this, p, key)->length, grow, has_room, "reserve");
    p.when(accepted, [&] { append(p, key, request); });
    return accepted;
  }
  /// Takes the key's oldest request.
  template <Pass P>
  constexpr Maybe<P, Request> pop(P& p, Val<P, u32> key) {
    const auto queue = queue_of(*this, p, key);
    const auto has_any = [](auto length) { return length != 0; };
    const auto shrink = [](auto length) { return saturating_sub(length, 1); };
    const auto waiting = p.update(queue->length, shrink, has_any, "release");
    auto oldest = p.var(Request{}, "oldest");
    p.when(waiting, [&] {
      const auto front = p.update(queue->front, advance, "advance").before;
      oldest = p.read(*p.at(slots_, concat(key, front, ring_bits_)));
    });
    return {waiting, oldest};
  }
  template <Pass P>
  constexpr Maybe<P, Request> peek(P& p, Val<P, u32> key) const {
    const auto queue = queue_of(*this, p, key);
    const auto waiting = p.read(queue->length) != 0;
    auto oldest = p.var(Request{}, "oldest");
    p.when(waiting,
           [&] { oldest = p.read(*p.at(slots_, concat(key, p.read(queue->front), ring_bits_))); });
    return {waiting, oldest};
  }
  template <Pass P>
  constexpr Val<P, u32> length(P& p, Val<P, u32> key) const {
    return p.read(queue_of(*this, p, key)->length);
  }
  /// Drops the key's requests.
  template <Pass P>
  constexpr void clear(P& p, Val<P, u32> key) {
    const auto queue = queue_of(*this, p, key);
    p.write(queue->length, 0, "clear");
    p.write(queue->front, 0, "clear");
    p.write(queue->rear, 0, "clear");
  }

  // For a definition that keeps the lengths itself, say in a pair with other state. These neither
  // test nor change the queue's own, so do not mix them with the operations above.

  template <Pass P>
  constexpr void append(P& p, Val<P, u32> key, Val<P, Request> request) {
    const auto rear = p.update(queue_of(*this, p, key)->rear, advance, "advance").before;
    p.write(*p.at(slots_, concat(key, rear, ring_bits_)), request);
  }
  /// The key's oldest request, which leaves the queue if `remove` holds.
  template <Pass P>
  constexpr Val<P, Request> front(P& p, Val<P, u32> key, Val<P, bool> remove) {
    const auto queue = queue_of(*this, p, key);
    auto place = p.var(u32{0}, "place");
    p.when(remove, [&] {
       place = p.update(queue->front, advance, "advance").before;
     }).otherwise([&] { place = p.read(queue->front); });
    return p.read(*p.at(slots_, concat(key, place, ring_bits_)));
  }

  // On a CPU, one key at a time. A key out of range has a queue that is both full and empty.

  [[nodiscard]] bool push(std::size_t key, const Request& request) {
    return has_key(key) && on_cpu::single<detail::InRange>(
                               [&](auto& p) { return push(p, static_cast<u32>(key), request); });
  }
  std::optional<Request> pop(std::size_t key) {
    if (!has_key(key)) return std::nullopt;
    return on_cpu::single<detail::InRange>([&](auto& p) { return pop(p, static_cast<u32>(key)); });
  }
  std::optional<Request> peek(std::size_t key) const {
    if (!has_key(key)) return std::nullopt;
    return on_cpu::single<detail::InRange>([&](auto& p) { return peek(p, static_cast<u32>(key)); });
  }
  std::size_t length(std::size_t key) const {
    if (!has_key(key)) return 0;
    return on_cpu::single<detail::InRange>(
        [&](auto& p) { return length(p, static_cast<u32>(key)); });
  }
  void clear(std::size_t key) {
    if (has_key(key))
      on_cpu::single<detail::InRange>([&](auto& p) { clear(p, static_cast<u32>(key)); });
  }

  // On a CPU, in bursts of up to 64 keys. The results are those of single calls in order, and bit i
  // is set where call i succeeded. A key here is an index, so it comes by value.

  [[nodiscard]] u64 push_burst(std::span<const u32> keys, std::span<const Request> requests) {
    const auto one = [this]<Pass P>(P& p, u32 key, const Request& request) {
      return has_key(key) ? push(p, key, request) : Val<P, bool>{};
    };
    return on_cpu::burst(detail::fetching_first(queues_, one), keys, requests);
  }
  /// A key with nothing waiting gets a request of 0.
  u64 pop_burst(std::span<const u32> keys, std::span<Request> requests) {
    const auto one = [this]<Pass P>(P& p, u32 key) {
      return has_key(key) ? pop(p, key) : Maybe<P, Request>{};
    };
    return on_cpu::burst_into(requests, detail::fetching_first(queues_, one), keys);
  }

  // The control plane.

  void clear() {
    queues_.clear();
    slots_.clear();
  }
  /// Empties every queue on a control::Switch or a switching::Direct, while none is in use.
  void empty_all(auto& device) { device.clear(queues_); }
  /// What load_dump() asks: why no requests could have left the registers so, or empty.
  std::string why_impossible() const {
    for (std::size_t key = 0; key < keys(); ++key) {
      if (length(key) > depth_) {
        return "queue " + std::to_string(key) + " holds " + std::to_string(length(key)) +
               " requests, and its depth is " + std::to_string(depth_);
      }
      // A definition that keeps the lengths itself leaves these at 0.
      const u32 between = queues_[key].rear.load() - queues_[key].front.load();
      if (length(key) != 0 && length(key) != between) {
        return "queue " + std::to_string(key) + " has the length " + std::to_string(length(key)) +
               ", and " + std::to_string(between) + " requests between its ends";
      }
    }
    return "";
  }
  /// How many requests have left a key's queue, modulo 2^32.
  u32 departures(std::size_t key) const {
    const switching::Direct direct;
    return departures(direct, key);
  }
  u32 departures(auto& device, std::size_t key) const {
    return has_key(key) ? device.read_cell(queues_, key).front.load() : 0;
  }
  constexpr std::size_t keys() const { return queues_.size(); }
  constexpr std::size_t depth() const { return depth_; }
  constexpr std::size_t bytes() const { return queues_.bytes() + slots_.bytes(); }

  // As a program of its own.

  template <class P>
  struct Packet {
    Var<P, u8> operation;
    Var<P, u32> key;
    Var<P, Request> request;
    Var<P, bool> ok;
    Var<P, u32> length;
  };

  template <Pass P>
  constexpr void apply(P& p, Packet<P>& packet) {
    // The key comes from the wire, and one out of range must not reach another key's queue.
    const auto known = packet.key <= static_cast<u32>(keys() - 1);
    const auto give = [&](const Maybe<P, Request>& oldest) {
      packet.ok = oldest.found;
      packet.request = oldest.value;
    };
    const auto give_none = [&] { give({false, Request{}}); };
    const auto on_push = [&] {
      p.when(known, [&] { packet.ok = push(p, packet.key, packet.request); }).otherwise([&] {
        packet.ok = false;
      });
    };
    const auto on_pop = [&] {
      p.when(known, [&] { give(pop(p, packet.key)); }).otherwise(give_none);
    };
    const auto on_peek = [&] {
      p.when(known, [&] { give(peek(p, packet.key)); }).otherwise(give_none);
    };
    const auto on_length = [&] {
      p.when(known, [&] { packet.length = length(p, packet.key); }).otherwise([&] {
        packet.length = 0;
      });
    };
    p.choose(packet.operation, operation("push", on_push), operation("pop", on_pop),
             optional_operation("peek", on_peek), optional_operation("length", on_length),
             optional_operation("clear", [&] { p.when(known, [&] { clear(p, packet.key); }); }));
  }

 private:
  struct Queue {
    Register<u32> length;
    Register<u32> front;
    Register<u32> rear;
  };

  static constexpr auto advance = [](auto pointer) { return pointer + 1; };
  static constexpr std::size_t max_depth = std::size_t{1} << 31;

  // A ring that is too deep gets a size that no array and no chip accepts.
  static constexpr std::size_t ring_size(std::size_t depth) {
    return depth > max_depth ? SIZE_MAX : std::bit_ceil(depth);
  }
  static constexpr u32 checked_depth(std::size_t depth, const Place& place) {
    if (depth == 0) detail::fail_at(place, "a queue's depth must be at least 1");
    return static_cast<u32>(depth > max_depth ? max_depth : depth);
  }

  template <class Self, Pass P>
  static constexpr auto* queue_of(Self& self, P& p, Val<P, u32> key) {
    p.checked_on_load(self);
    return p.at(self.queues_, key);
  }

  bool has_key(std::size_t key) const { return __builtin_expect(key < keys(), true); }

  u32 depth_;
  int ring_bits_;
  Array<Queue> queues_;
  Array<Register<Request>> slots_;
};

}  // namespace stagecraft
