#pragma once

#include <deque>
#include <utility>
#include <variant>
#include <vector>

#include "stagecraft/systems/host.hpp"

namespace stagecraft {

struct ClientSetup {
  Address address;
  Time timeout = 2 * millisecond;
  u32 attempts = 3;  ///< Before it gives up. 0 for never.
  /// Servers remember an address's SEQs, so a client that reuses one must start above its last.
  u32 first_seq = 0;
};

/// A client's unfinished calls, by SEQ, with their timeouts. A retry keeps its SEQ. State is what
/// else the protocol keeps for each call.
template <class State = std::monostate>
class PendingCalls {
 public:
  struct Entry {
    Call call;
    u32 seq = 0;
    u32 attempts = 0;  // 0 once finished
    State state{};
  };

  explicit PendingCalls(const ClientSetup& setup)
      : setup_{setup}, oldest_{setup.first_seq}, next_{oldest_}, untimed_{oldest_}, ring_(16) {}

  /// The lowest unfinished SEQ, for Message::oldest.
  u32 oldest() const { return oldest_; }
  /// The SEQ of the next call.
  u32 next() const { return next_; }

  /// The caller sends the first attempt. The reference lasts until the next `open`.
  Entry& open(Time now, Call&& call, auto& out) {
    if (next_ - oldest_ == ring_.size()) grow();
    Slot& slot = at(next_);
    slot = {{std::move(call), next_++, 1, {}}, now + setup_.timeout};
    arm(slot.first_deadline, out);
    return slot.entry;
  }

  /// Null for a SEQ that is finished or was never sent.
  Entry* find(u32 seq) {
    return seq - oldest_ < next_ - oldest_ && at(seq).entry.attempts != 0 ? &at(seq).entry
                                                                          : nullptr;
  }

  /// Completes the call. The Completion's id is filled in.
  void finish(Entry& entry, Completion completion, auto& out) {
    completion.id = entry.call.id;
    out.complete(std::move(completion));
    entry.attempts = 0;
    for (; oldest_ != next_ && at(oldest_).entry.attempts == 0; ++oldest_) {
      if (untimed_ == oldest_) ++untimed_;
    }
  }

  /// For the client's `wake`. Calls `resend(entry)` for each call that has timed out.
  void retry(Time now, auto& out, auto&& resend) {
    const auto time_out = [&](u32 seq) {
      Entry* entry = find(seq);
      if (entry == nullptr) return;
      if (entry->attempts == setup_.attempts) return finish(*entry, {0, false, false, {}}, out);
      ++entry->attempts;
      retries_.push_back({now + setup_.timeout, seq});
      resend(*entry);
    };
    for (; !retries_.empty() && retries_.front().first <= now; retries_.pop_front()) {
      time_out(retries_.front().second);
    }
    while (untimed_ != next_ && at(untimed_).first_deadline <= now) time_out(untimed_++);

    if (now < alarm_) return;
    alarm_ = 0;
    if (untimed_ != next_) arm(at(untimed_).first_deadline, out);
    if (!retries_.empty()) arm(retries_.front().first, out);
  }

 private:
  struct Slot {
    Entry entry;
    Time first_deadline = 0;
  };

  Slot& at(u32 seq) { return ring_[seq & (ring_.size() - 1)]; }

  void grow() {
    std::vector<Slot> wider(2 * ring_.size());
    for (u32 seq = oldest_; seq != next_; ++seq)
      wider[seq & (wider.size() - 1)] = std::move(at(seq));
    ring_ = std::move(wider);
  }

  // One timer serves all calls, as their deadlines come in order.
  void arm(Time deadline, auto& out) {
    if (alarm_ != 0 && alarm_ <= deadline) return;
    alarm_ = deadline;
    out.wake_at(deadline);
  }

  ClientSetup setup_;
  u32 oldest_;
  u32 next_;
  u32 untimed_;  // the first SEQ whose first attempt has not timed out
  Time alarm_ = 0;
  std::vector<Slot> ring_;
  std::deque<std::pair<Time, u32>> retries_;
};

}  // namespace stagecraft
