#include "stagecraft/rack/detail/load.hpp"

#include <fmt/core.h>

#include <random>

#include "stagecraft/rack/detail/history_file.hpp"
#include "stagecraft/rack/detail/posix.hpp"

namespace stagecraft::rack {

Load::Load(const LoadOptions& options)
    : options_{options},
      zipf_{options.keys, options.zipf},
      random_{options.seed},
      identity_{u64{std::random_device{}()} << 32 | std::random_device{}()} {
  if (options.sweep) options_.requests = options.keys;
  if (!(options.write_ratio >= 0 && options.write_ratio <= 1))
    detail::fail("the write ratio must be between 0 and 1");
  if (!options.history) return;
  history_.open(*options.history);
  if (!history_) detail::fail("cannot write " + *options.history);
}

std::optional<Call> Load::next() {
  const bool ended = options_.requests != 0 && begun_ == options_.requests;
  if (ended || in_flight_.size() == options_.window) return std::nullopt;
  Call call;
  call.id = ++begun_;
  call.key = fmt::format("key{}", options_.sweep ? begun_ : zipf_.rank(random_));
  call.write = !options_.sweep && random_.chance(options_.write_ratio);
  if (call.write) call.value = unique_value();
  sim::Record& record = in_flight_[call.id];
  if (options_.history) record = {0, call.write, call.key, digest(call.value), now()};
  return call;
}

void Load::finish(Completion&& completion) {
  sim::Record record = std::move(in_flight_.extract(completion.id).mapped());
  if (!options_.history) return;
  if (completion.answered) record.end = now();
  if (!record.write) record.value = digest(completion.value);
  history_ << to_line(record);
}

void Load::close_history() {
  if (!options_.history) return;
  for (const auto& [id, record] : std::exchange(in_flight_, {})) history_ << to_line(record);
  history_.close();
  if (!history_) detail::fail("cannot write " + *options_.history);
}

// Unique in every part, so that fragments of two values never join into one that was written.
Bytes Load::unique_value() const {
  const std::string name = fmt::format("{:016x}{:016x}", identity_, begun_);
  std::string value;
  while (value.size() < options_.value_bytes) value += name;
  value.resize(options_.value_bytes);
  return Bytes{std::move(value)};
}

}  // namespace stagecraft::rack
