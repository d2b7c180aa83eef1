// `query`: asks a rack for the keys of a trace, and checks each answer.

#include <fmt/core.h>

#include <algorithm>
#include <unordered_map>

#include "stagecraft/rack/detail/standard_streams.hpp"
#include "stagecraft/rack/registry.hpp"
#include "stagecraft/traces/detail/named_errors.hpp"
#include "stagecraft/traces/detail/strings.hpp"
#include "stagecraft/traces/detail/table_switches.hpp"
#include "stagecraft/traces/trace.hpp"

namespace stagecraft::rack::detail {
namespace {

/// A trace's keys, each in hexadecimal.
class TraceKeys {
 public:
  TraceKeys(const std::string& path, const traces::ReadOptions& options)
      : name_{traces::detail::name_of_path(path)} {
    traces::detail::with_name_in_errors(name_, [&] {
      trace_ = traces::open_trace(path, options);
      if (!refill()) traces::fail_as_empty(*trace_);
    });
  }

  std::optional<std::string> next() {
    if (taken_ == batch_.size() && (taken_ == 0 || !refill())) return std::nullopt;
    return traces::with_key_type(batch_.width(), [&]<class Key>(Key /*zero*/) {
      return name_of(batch_.keys<Key>()[taken_++]);
    });
  }

 private:
  bool refill() {
    taken_ = 0;
    batch_.reset(batch_.width());
    traces::detail::with_name_in_errors(name_, [&] { trace_->read(batch_, 4096); });
    return batch_.size() != 0;
  }

  static std::string name_of(u64 key) { return fmt::format("{:x}", key); }
  /// Without the zeros that a key gains when a later one is wider.
  template <std::size_t Size>
  static std::string name_of(const std::array<u8, Size>& key) {
    std::string name;
    for (const u8 byte : key) name += fmt::format("{:02x}", byte);
    return name.substr(std::min(name.find_first_not_of('0'), name.size() - 1));
  }

  std::string name_;
  std::unique_ptr<traces::Trace> trace_;
  traces::KeyBatch batch_;
  std::size_t taken_ = 0;
};

/// Reads each key, and writes its record where it finds none. A record's value follows from its
/// key, so every answer can be checked, whoever wrote it and whenever.
class Queries final : public Application {
 public:
  Queries(TraceKeys keys, u64 count, u32 window)
      : keys_{std::move(keys)}, left_{count == 0 ? ~u64{0} : count}, window_{window} {}

  std::optional<Call> next() override {
    if (in_flight_.size() == window_) return std::nullopt;
    if (!missing_.empty()) {
      const std::string key = std::move(missing_.back());
      missing_.pop_back();
      return begin({0, true, key, record_of(key)});
    }
    const std::optional<std::string> key = left_ == 0 ? std::nullopt : keys_.next();
    if (!key) return std::nullopt;
    --left_;
    return begin({0, false, *key, {}});
  }

  void finish(Completion&& completion) override {
    const Begun call = std::move(in_flight_.extract(completion.id).mapped());
    if (call.write) {
      if (completion.answered) states_[call.key] = State::present;
      return;
    }
    ++queries_;
    if (completion.answered && completion.value == record_of(call.key)) {
      states_[call.key] = State::present;
    } else if (completion.too_large_bytes != 0 ||
               (completion.answered && (call.was_present || !completion.value.empty()))) {
      if (wrong_++ == 0) warn("the answer for " + call.key + " is not its record");
    } else if (completion.answered || completion.lost) {
      ++(completion.lost ? lost_ : empty_);
      if (completion.lost) states_.erase(call.key);
      if (states_.try_emplace(call.key, State::missing).second) missing_.push_back(call.key);
    }
  }

  Counts counts() override {
    return {{"queries", queries_},
            {"keys", states_.size()},
            {"wrong", wrong_},
            {"empty", empty_},
            {"lost", lost_}};
  }
  u64 wrong() const { return wrong_; }

 private:
  enum class State : u8 { missing, present };
  struct Begun {
    std::string key;
    bool write;
    bool was_present;
  };

  static Bytes record_of(const std::string& key) { return Bytes{"record " + key}; }

  Call begin(Call call) {
    const auto state = states_.find(call.key);
    call.id = ++calls_;
    in_flight_[call.id] = {call.key, call.write,
                           state != states_.end() && state->second == State::present};
    return call;
  }

  TraceKeys keys_;
  u64 left_;
  u32 window_;
  std::unordered_map<std::string, State> states_;
  std::vector<std::string> missing_;  // and not yet written
  std::unordered_map<u64, Begun> in_flight_;
  u64 calls_ = 0;
  u64 queries_ = 0;
  u64 wrong_ = 0;
  u64 empty_ = 0;
  u64 lost_ = 0;
};

struct QueryCommand {
  void options(Options& options) {
    options.text("trace", path, "A trace or a capture, as stagecraft-replay reads it");
    options.text("--format", reading.format, "Of the trace, where it cannot be detected");
    options.texts("--column", reading.columns, "Of a table, that is the key");
    options.text("--layout", reading.layout, "The fields of binary records");
    options.text("--delimiter", delimiter, "One character, tab or space; detected if not given");
    options.text("--count-column", reading.count_column, "How many requests a row stands for");
    for (const auto& [flag, member, help] : traces::detail::table_switches)
      options.flag(flag, reading.*member, help);
    options.number("--count", count, "Of the trace's requests; 0 for all");
    options.number("--window", window, 1, 1024, "Calls in flight");
    add_patience(options, patience);
  }

  int run(Session& session) {
    if (delimiter) {
      reading.delimiter = traces::detail::delimiter_named(*delimiter);
      if (!reading.delimiter)
        fail("--delimiter takes tab, space, or one character other than a quote");
    }
    Queries queries{TraceKeys{path, reading}, count, window};
    session.require_items();
    const u64 unanswered = session.make_calls(queries, patience, false);
    return unanswered == 0 && queries.wrong() == 0 ? 0 : 1;
  }

  std::string path;
  traces::ReadOptions reading;
  std::optional<std::string> delimiter;
  u64 count = 0;
  u32 window = 16;
  Patience patience;
};

}  // namespace

void add_query_command(Registry& registry) {
  registry.add_command<QueryCommand>("query", "Look up the keys of a trace, and check each answer");
}

}  // namespace stagecraft::rack::detail
