#pragma once

#include <utility>

#include "stagecraft/systems/pegasus/protocol.hpp"

namespace stagecraft::detail {

/// The newest value and all applied writes, of the servers that have closed a key.
struct PegasusAnswers {
  using Transfer = pegasus::Transfer;

  PegasusAnswers() = default;
  PegasusAnswers(std::string key, u32 generation)
      : newest{Transfer::Step::take_over, std::move(key), generation} {
    newest.holding = Transfer::Holding::none;
  }

  void add(Transfer&& answer) {
    if (answer.holding == Transfer::Holding::lost) newest.evidence.incomplete = true;
    if (answer.holding != Transfer::Holding::value) return;
    applied.take_over({}, answer.applied);
    if (newest.holding == Transfer::Holding::value && answer.version <= newest.version) return;
    newest.holding = Transfer::Holding::value;
    newest.version = answer.version;
    newest.value = std::move(answer.value);
  }

  Transfer for_home() const {
    Transfer all = newest;
    all.applied = applied.hand_over({});
    return all;
  }

  Transfer newest{};
  AppliedWrites applied;
};

}  // namespace stagecraft::detail
