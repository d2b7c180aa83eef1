#include "stagecraft/rack/detail/commands/load_commands.hpp"

#include <fmt/core.h>

#include "stagecraft/output/text.hpp"
#include "stagecraft/rack/detail/commands/history_file.hpp"
#include "stagecraft/rack/detail/commands/load.hpp"
#include "stagecraft/rack/detail/standard_streams.hpp"

namespace stagecraft::rack::detail {
namespace {

constexpr int exit_failed = 1;

template <bool Writes>
class OneCall final : public Application {
 public:
  void options(Options& options) {
    add_patience(options, patience_);
    options.text("key", key_, "");
    if (Writes) options.text("value", value_, "");
  }

  int run(Session& session) {
    session.require_items();
    session.make_calls(*this, patience_, true);
    if (outcome_.too_large_bytes != 0) {
      fail(fmt::format("the stored value has {} bytes, which is more than {} can carry",
                       outcome_.too_large_bytes, session.plan().system));
    }
    if (!outcome_.answered) {
      warn(outcome_.lost ? loss : Writes ? "no answer; the write may yet happen" : "no answer");
      return exit_failed;
    }
    if (Writes) return 0;
    fmt::print("{}", outcome_.value.view());  // which may hold any byte
    output::print("\n");
    return 0;
  }

  std::optional<Call> next() override {
    if (std::exchange(has_begun_, true)) return std::nullopt;
    return Call{0, Writes, key_, Bytes{value_}};
  }
  void finish(Completion&& completion) override { outcome_ = std::move(completion); }

 private:
  static constexpr const char* loss =
      Writes ? "a server lost its store in a crash, so the write may or may not have happened"
             : "the key's value was lost in a server's crash; the next put makes it whole";

  Patience patience_;
  std::string key_;
  std::string value_;
  bool has_begun_ = false;
  Completion outcome_{0, false, false, {}};
};

class LoadCommand {
 public:
  void options(Options& options) {
    add_patience(options, patience_);
    options.number("--requests", load_.requests, 0, std::int64_t{1} << 40,
                   "0 to go on until stopped");
    options.number("--keys", load_.keys, 1, 1'000'000'000, "Named key1, key2 and so on");
    options.real("--zipf", load_.zipf, "The exponent of their popularity");
    options.real("--write-ratio", load_.write_ratio, "From 0 to 1");
    options.number("--value-bytes", load_.value_bytes, LoadOptions::min_value_bytes, 1 << 20,
                   "Of each write");
    options.number("--window", load_.window, 1, 4096, "Calls in flight");
    options.number("--seed", load_.seed, "Of the keys and operations");
    options.flag("--sweep", load_.sweep, "Read each key once instead");
    options.flag("--rewrite", load_.rewrite, "After a sweep, write each key once");
    options.text("--history", load_.history, "Record the calls in this file, for `check`");
  }

  int run(Session& session) const {
    Load load{load_};
    session.require_items();
    u64 unanswered = 0;
    try {
      unanswered = session.make_calls(load, patience_, false);
    } catch (...) {
      load.close_history();  // the history of a failure is the one that is wanted most
      throw;
    }
    load.close_history();
    if (unanswered == 0) return 0;
    warn(fmt::format("{} calls had no answer", unanswered));
    return exit_failed;
  }

 private:
  Patience patience_;
  LoadOptions load_;
};

}  // namespace

const Registry& item_commands() {
  static const Registry commands = Registry{}
                                       .add_command<OneCall<false>>("get", "Print a key's value")
                                       .add_command<OneCall<true>>("put", "Set a key's value")
                                       .add_command<LoadCommand>("load", "Make many calls");
  return commands;
}

int check_histories(const std::vector<std::string>& paths) {
  const auto [calls, lost] = read_history(paths);
  if (calls.empty()) fail("the history has no calls");
  const auto violation = sim::find_violation(calls, [](const auto&) { return digest({}); });
  const std::string losses = lost == 0 ? "" : ", " + output::with_commas(lost) + " of them lost";
  output::print(violation ? "not linearizable: " + to_text(*violation)
                          : fmt::format("linearizable: {} calls{}\n",
                                        output::with_commas(calls.size()), losses));
  return violation ? exit_failed : 0;
}

}  // namespace stagecraft::rack::detail
