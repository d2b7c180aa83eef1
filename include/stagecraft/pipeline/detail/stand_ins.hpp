#pragma once

// What the recorder's `at` points to: a stand-in cell, whose registers are known by their
// addresses. All stay until the recording ends, so that no address comes to mean another register.

#include "stagecraft/pipeline/detail/declarations.hpp"

namespace stagecraft::detail {

/// Which register and index a part of a stand-in cell means.
struct Binding {
  const void* address = nullptr;
  RegisterId first_register = RegisterId::none;
  NodeId index = NodeId::none;
};

struct AnyStandIn {
  // NOLINTNEXTLINE(modernize-use-equals-default): g++ 12 cannot evaluate a defaulted one
  constexpr virtual ~AnyStandIn() {}
};

template <class Cell>
struct StandIn : AnyStandIn {
  constexpr ~StandIn() override {}  // NOLINT(modernize-use-equals-default)

  Cell cell{};
};

class StandIns {
 public:
  constexpr StandIns() = default;
  StandIns(const StandIns&) = delete;
  StandIns& operator=(const StandIns&) = delete;
  constexpr ~StandIns() {
    for (const AnyStandIn* each : cells_) delete each;
  }

  template <class Cell>
  constexpr Cell* add(GraphBuilder& graph, const Array<Cell>& array, NodeId index) {
    auto* stand_in = new StandIn<Cell>;
    cells_.push(stand_in);
    const ArrayId id = declare(graph, array, stand_in->cell);
    graph.note_array(id);
    RegisterId next = graph.arrays[id].first_register;
    for_each_register<false>(stand_in->cell, {}, [&]<class Part>(const Part& part, const Text&) {
      bindings_.push({&part, next, index});
      next = next + static_cast<int>(word_count<typename Part::Plain>());
    });
    return &stand_in->cell;
  }

  constexpr Binding find(const void* address, int line) const {
    for (int i = bindings_.size(); i-- > 0;) {
      if (bindings_[i].address == address) return bindings_[i];
    }
    fail("line " + std::to_string(line) + " uses a register that does not come from p.at()");
  }

 private:
  Vec<AnyStandIn*> cells_;
  Vec<Binding> bindings_;
};

}  // namespace stagecraft::detail
