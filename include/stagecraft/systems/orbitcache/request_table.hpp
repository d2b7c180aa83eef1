#pragma once

#include "stagecraft/structures/request_queue.hpp"
#include "stagecraft/systems/detail/devices.hpp"

namespace stagecraft::orbitcache {

/// Where to send the answer to a read.
struct Reader {
  u32 ip;
  u16 port;
  u32 seq;
};

/// The reads that wait for each slot's cache packets. A read stays until it has had every fragment,
/// so a queue's length shares a cell with `turn`, the fragment that its oldest read needs next.
class RequestTable {
 public:
  static constexpr std::size_t max_depth = 1 << 15;

  constexpr RequestTable(std::size_t slots, std::size_t depth, const Place& place)
      : depth_{static_cast<u32>(depth)},
        heads_{slots, place / "head"},
        readers_{slots, depth, place} {
    if (depth > max_depth) detail::fail_at(place, "a queue's depth is 32,768 at most");
  }

  /// Calls `queued()`, or `full()` if there is no room.
  template <Pass P>
  constexpr void push(P& p, Val<P, u32> slot, Val<P, Reader> reader, auto&& queued, auto&& full) {
    const auto has_room = [&](auto length, auto) { return length < depth_; };
    const auto grow = [&](auto length, auto turn) {
      return halves(select(has_room(length, turn), length + 1, length), turn);
    };
    const auto accepted = p.update(*p.at(heads_, slot), grow, has_room, "reserve");
    p.when(accepted, [&] {
       readers_.append(p, slot, reader);
       queued();
     }).otherwise(full);
  }

  /// Calls `answer(reader)` if the oldest read needs this fragment next, and `idle()` if not.
  template <Pass P>
  constexpr void serve(P& p, Val<P, u32> slot, Val<P, u32> fragment, Val<P, bool> last,
                       auto&& answer, auto&& idle) {
    const auto head = p.at(heads_, slot);
    const auto wanted = [&](auto length, auto turn) { return length != 0 && turn == fragment; };
    const auto finish = [&](auto length, auto turn) {
      const auto done = wanted(length, turn);
      return halves(select(done, length - 1, length), select(done, 0, turn));
    };
    const auto step = [&](auto length, auto turn) {
      return halves(length, select(wanted(length, turn), turn + 1, turn));
    };
    auto serves = p.var(false, "serves");
    p.when(last, [&] { serves = p.update(*head, finish, wanted, "finish"); }).otherwise([&] {
      serves = p.update(*head, step, wanted, "step");
    });
    p.when(serves, [&] { answer(readers_.front(p, slot, last)); }).otherwise(idle);
  }

  /// The paper's rule: the oldest read gets the next `fragments` packets, whichever they are.
  template <Pass P>
  constexpr void serve_any(P& p, Val<P, u32> slot, Val<P, u8> fragments, auto&& answer,
                           auto&& idle) {
    const auto is_last = [&](auto turn) { return turn + 1 >= cast<u32>(fragments); };
    const auto count = [&](auto length, auto turn) {
      return halves(select(is_last(turn), saturating_sub(length, 1), length),
                    select(length == 0 || is_last(turn), 0, turn + 1));
    };
    const auto before = p.update(*p.at(heads_, slot), count, "count").before;
    p.when(before.first != 0, [&] {
       answer(readers_.front(p, slot, is_last(before.second)));
     }).otherwise(idle);
  }

  /// The oldest read starts again from the first fragment, as the value is about to change.
  template <Pass P>
  constexpr void rewind(P& p, Val<P, u32> slot) {
    const auto first = [](auto length, auto) { return halves(length, 0); };
    p.update(*p.at(heads_, slot), first, "rewind");
  }

  // The control plane, on a device or in memory.

  u32 length(auto& device, u32 slot) const { return device.read_cell(heads_, slot).first; }
  u32 departures(auto& device, u32 slot) const { return readers_.departures(device, slot); }
  /// It reads and then writes, so no packet may reach the slot meanwhile.
  void rewind_unused(auto& device, u32 slot) {
    const auto [length, turn] = device.read_cell(heads_, slot);
    if (turn != 0) device.write_cell(heads_, slot, {length, 0});
  }
  /// No packet may reach any slot meanwhile.
  void empty_all(auto& device) {
    device.clear(heads_);
    readers_.empty_all(device);
  }

  u32 length(u32 slot) const { return length(detail::in_memory, slot); }
  u32 departures(u32 slot) const { return departures(detail::in_memory, slot); }
  void rewind(u32 slot) { rewind_unused(detail::in_memory, slot); }

 private:
  u32 depth_;
  Array<Paired<u32>> heads_;  // length and turn
  RequestQueue<Reader> readers_;
};

}  // namespace stagecraft::orbitcache
