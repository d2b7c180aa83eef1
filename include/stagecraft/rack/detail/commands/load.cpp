#include "stagecraft/rack/detail/commands/load.hpp"

#include <fmt/core.h>

#include <random>

#include "stagecraft/output/output_file.hpp"
#include "stagecraft/rack/detail/commands/history_file.hpp"
#include "stagecraft/rack/detail/network/posix.hpp"

namespace stagecraft::rack::detail {
namespace {

std::string key_name(u64 rank) { return fmt::format("key{}", rank); }

}  // namespace

Load::Load(const LoadOptions& options)
    : options_{options},
      zipf_{options.keys, options.zipf},
      random_{options.seed},
      identity_{u64{std::random_device{}()} << 32 | std::random_device{}()} {
  if (options.sweep) options_.requests = u64{options.keys} * (options.rewrite ? 2 : 1);
  if (!(options.write_ratio >= 0 && options.write_ratio <= 1))
    fail("the write ratio must be between 0 and 1");
  if (options.rewrite && !options.sweep) fail("--rewrite needs --sweep");
  if (options.history) output::OutputFile{*options.history};  // throws if it cannot be written
}

std::optional<Call> Load::next() {
  const bool ended = options_.requests != 0 && begun_ == options_.requests;
  // A write that overtook the sweep would hide what the key held.
  const bool awaits_sweep = options_.sweep && begun_ == options_.keys && !in_flight_.empty();
  if (ended || awaits_sweep || in_flight_.size() == options_.window) return std::nullopt;
  if (options_.history && begun_ == 0) open_history();
  Call call;
  call.id = ++begun_;
  call.key = key_name(options_.sweep ? (begun_ - 1) % options_.keys + 1 : zipf_.rank(random_));
  call.write = options_.sweep ? begun_ > options_.keys : random_.chance(options_.write_ratio);
  if (call.write) call.value = unique_value();
  sim::Record& record = in_flight_[call.id];
  if (options_.history) record = {0, call.write, call.key, digest(call.value), now()};
  return call;
}

void Load::finish(Completion&& completion) {
  sim::Record record = std::move(in_flight_.extract(completion.id).mapped());
  lost_ += completion.lost;
  if (!options_.history) return;
  if (completion.answered) record.end = now();
  if (!record.write) record.value = digest(completion.value);
  history_ << to_line(record, completion.lost);
}

Counts Load::counts() {
  return {{"lost", lost_},
          {"settled", in_flight_.empty() ? begun_ : in_flight_.begin()->first - 1}};
}

std::optional<Call> Load::largest_call() {
  const bool writes = options_.sweep ? options_.rewrite : options_.write_ratio > 0;
  return Call{0, writes, key_name(options_.keys), writes ? unique_value() : Bytes{}};
}

void Load::open_history() {
  history_.open(*options_.history);
  if (!history_) fail("cannot write " + *options_.history);
}

void Load::close_history() {
  if (!history_.is_open()) return;
  for (const auto& [id, record] : std::exchange(in_flight_, {})) history_ << to_line(record);
  history_.close();
  if (!history_) fail("cannot write " + *options_.history);
}

// Unique in every part, so that fragments of two values never join into one that was written.
Bytes Load::unique_value() const {
  const std::string name = fmt::format("{:016x}{:016x}", identity_, begun_);
  std::string value;
  while (value.size() < options_.value_bytes) value += name;
  value.resize(options_.value_bytes);
  return Bytes{std::move(value)};
}

}  // namespace stagecraft::rack::detail
