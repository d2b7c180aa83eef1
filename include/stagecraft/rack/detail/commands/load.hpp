#pragma once

#include <fstream>
#include <map>

#include "stagecraft/rack/session.hpp"
#include "stagecraft/sim/history.hpp"
#include "stagecraft/sim/zipf.hpp"

namespace stagecraft::rack::detail {

struct LoadOptions {
  static constexpr u32 min_value_bytes = 32;  ///< Enough for no two writes to have one value.

  u64 requests = 100'000;  ///< 0 for no end.
  u32 keys = 10'000;
  double zipf = 1.2;
  double write_ratio = 0.01;
  u32 value_bytes = 128;
  u32 window = 16;
  u64 seed = 1;
  bool sweep = false;                  ///< Reads each key once instead.
  bool rewrite = false;                ///< After a sweep, writes each key once.
  std::optional<std::string> history;  ///< The file for `read_history`.
};

/// Keeps a window of calls in flight. The history's file is left as it was until the first call.
class Load final : public Application {
 public:
  explicit Load(const LoadOptions& options);

  std::optional<Call> next() override;
  void finish(Completion&& completion) override;

  /// "settled" is the number of calls before the oldest that is still in flight.
  Counts counts() override;
  std::optional<Call> largest_call() override;

  /// Adds the calls that are still in flight. Throws Error if the history could not be written.
  void close_history();

 private:
  void open_history();
  Bytes unique_value() const;

  LoadOptions options_;
  sim::Zipf zipf_;
  sim::Random random_;
  u64 identity_;  // of this run, whatever its seed
  u64 begun_ = 0;
  u64 lost_ = 0;
  std::map<u64, sim::Record> in_flight_;
  std::ofstream history_;
};

}  // namespace stagecraft::rack::detail
