#pragma once

#include <unordered_map>

#include "rack/roles.hpp"
#include "stagecraft/sim/history.hpp"
#include "stagecraft/sim/zipf.hpp"

namespace stagecraft::rack {

struct LoadOptions {
  static constexpr u32 min_value_bytes = 32;  ///< Enough for no two writes to have one value.

  u64 requests = 100'000;  ///< 0 for no end.
  u32 keys = 10'000;
  double zipf = 1.2;
  double write_ratio = 0.01;
  u32 value_bytes = 128;
  u32 window = 16;
  u64 seed = 1;
  bool sweep = false;  ///< Reads each key once instead.
  bool recorded = false;
};

/// Keeps a window of calls in flight.
class Load final : public Application {
 public:
  explicit Load(const LoadOptions& options);

  std::optional<Call> next() override;
  void finish(Completion&& completion) override;

  /// For `read_history`. It includes the calls that are still in flight.
  std::string take_history();

 private:
  Bytes unique_value() const;

  LoadOptions options_;
  sim::Zipf zipf_;
  sim::Random random_;
  u64 identity_;  // of this run, whatever its seed
  u64 begun_ = 0;
  std::unordered_map<u64, sim::Record> in_flight_;
  std::string history_;
};

}  // namespace stagecraft::rack
