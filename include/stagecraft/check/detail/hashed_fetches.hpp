#pragma once

// The actions by which a whole program fetches fields through hash units, ahead of the control. The
// compiler ranks them with the control's steps, so one whose field is needed late gives way.

#include <utility>

#include "stagecraft/check/detail/resources.hpp"
#include "stagecraft/pipeline/detail/packets/wire_use.hpp"

namespace stagecraft::detail {

/// It serves one Placement, and keeps the stages that it is given there.
class HashedFetches {
 public:
  constexpr HashedFetches(const Steps& program, const Description& target) {
    for (const Side side : both_sides) {
      const WireUse use{program, side};
      for (int i = 0; i < use.fields.size(); ++i) {
        const int units = use.is_read(i) ? use.wire.slots[i].hash_units_to_fetch() : 0;
        if (units == 0) continue;
        Fetch fetch{.hash_units = units, .users = users_of(program, use.fields[i])};
        if (!target.branches_interleave) fetch.forks = forks_around(program, fetch.users);
        fetches_.push(fetch);
      }
    }
  }

  constexpr int hash_units() const {
    int units = 0;
    for (const Fetch& fetch : fetches_) units += fetch.hash_units;
    return units;
  }

  /// `tail` has the length of the longest chain that waits for each step.
  constexpr void rank(const Vec<int, StepId>& tail) {
    for (Fetch& fetch : fetches_) {
      for (const StepId user : fetch.users) fetch.tail = larger(fetch.tail, tail[user] + 1);
      for (const StepId fork : fetch.forks) fetch.tail = larger(fetch.tail, tail[fork]);
    }
    for (int i = 1; i < fetches_.size(); ++i) {
      for (int j = i; j > 0 && fetches_[j].tail > fetches_[j - 1].tail; --j)
        std::swap(fetches_[j], fetches_[j - 1]);
    }
    tail_ = tail;
  }

  /// Places those that have room and rank no lower than `step`, or all that have room for none.
  constexpr void place_ahead_of(StepId step, int stage, StageLoad& load,
                                const StageLimits& limits) {
    for (Fetch& fetch : fetches_) {
      if (step != StepId::none && fetch.tail < tail_[step]) return;
      if (fetch.stage != unplaced || load.hash_units + fetch.hash_units > limits.hash_units)
        continue;
      fetch.stage = last_stage_ = stage;
      load.hash_units += fetch.hash_units;
    }
  }
  constexpr int last_stage() const { return last_stage_; }

  /// Whether a step must wait for a fetch, and so cannot be in `stage`.
  constexpr bool hold_up(StepId step, int stage) const {
    for (const Fetch& fetch : fetches_) {
      if (fetch.stage == unplaced && fetch.forks.contains(step)) return true;
      if ((fetch.stage == unplaced || fetch.stage == stage) && fetch.users.contains(step))
        return true;
    }
    return false;
  }

 private:
  static constexpr int unplaced = -1;

  struct Fetch {
    int hash_units = 0;
    Vec<StepId> users{};
    Vec<StepId> forks{};  // that cannot begin before it is placed
    int tail = 0;
    int stage = unplaced;
  };

  static constexpr Vec<StepId> users_of(const Steps& program, FieldId fetched) {
    Vec<StepId> users;
    for (const StepId id : program.steps.ids()) {
      const auto note = [&](FieldId field) {
        if (field == fetched) users.push_unique(id);
      };
      program.for_each_read(program.steps[id], note);
      Steps::for_each_write(program.steps[id], note);
    }
    return users;
  }

  static constexpr Vec<StepId> forks_around(const Steps& program, const Vec<StepId>& users) {
    Vec<StepId> forks;
    for (const StepId id : program.steps.ids()) {
      if (!program.steps[id].forks()) continue;
      for (const StepId user : users) {
        if (id < user && user < program.end_of(program.steps[id])) forks.push_unique(id);
      }
    }
    return forks;
  }

  Vec<Fetch> fetches_;
  Vec<int, StepId> tail_;
  int last_stage_ = unplaced;
};

}  // namespace stagecraft::detail
