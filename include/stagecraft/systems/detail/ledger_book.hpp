#pragma once

// The part of a Ledger that does not depend on its store: what a server knows besides its values,
// and how that is written as notes. docs/stores.md lists the notes.

#include <array>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "stagecraft/pipeline/detail/number_in.hpp"
#include "stagecraft/pipeline/error.hpp"
#include "stagecraft/systems/applied_writes.hpp"
#include "stagecraft/systems/notices.hpp"
#include "stagecraft/systems/store.hpp"

namespace stagecraft::hosting {

/// Turning one off breaks linearizability after a crash. They exist to show that.
struct LedgerRepairs {
  bool durable_writes = true;  ///< The record of applied writes is committed with the values.
  bool mark_lost = true;       ///< Keys of a lost store are lost, and not as if never written.
  bool challenge = true;       ///< No write is admitted that a lost record may have held.
};

struct Admission {
  AppliedWrites::Verdict verdict;
  std::optional<Notice> notice{};  ///< For the client. The verdict is then `expired`.
};

}  // namespace stagecraft::hosting

namespace stagecraft::detail {

namespace ledger_note {

inline constexpr std::string_view doubt = "doubt";  // always there, so it is the ledger's trace
inline constexpr std::string_view all_lost = "lost";
inline constexpr std::string_view lost_key = "lost:";
inline constexpr std::string_view whole_key = "whole:";
inline constexpr std::string_view client = "client:";
inline constexpr std::string_view write = "write:";
inline constexpr std::string_view own = "own:";

/// Whether a note of this name says that some key is lost.
inline bool tells_of_loss(std::string_view name) {
  return name == all_lost || name.starts_with(lost_key);
}

}  // namespace ledger_note

class LedgerBook {
 public:
  /// Whether this life found its store lost.
  bool began_empty() const { return began_empty_; }

  bool is_lost(const std::string& key) const {
    if (marks_.empty()) return all_lost_;
    const auto mark = marks_.find(key);
    return mark == marks_.end() ? all_lost_ : mark->second == Mark::lost;
  }

  /// Not 0 once writes to this server's keys may have been applied that it has no record of.
  u64 doubt() const { return doubt_; }

  /// Answers a datagram whose operation is `notice`.
  template <class Header>
  std::optional<hosting::Notice> answer(Address client, const Message<Header>& message) {
    using enum hosting::Notice::Kind;
    const auto notice = hosting::Notice::parse(message.value);
    if (notice && notice->kind == greeting) return hosting::Notice{welcome, doubt_};
    if (notice && notice->kind == vouch) {
      auto& floors = floors_[client.number()];
      if (floors.size() == max_floors) floors.clear();  // The client is asked again.
      floors.try_emplace(notice->doubt, notice->floor);
    }
    return std::nullopt;
  }

  AppliedWrites::Handover hand_over(const std::string& key) const {
    return applied_.hand_over(key);
  }
  const AppliedWrites& applied_writes() const { return applied_; }

  /// The server's own notes, with those of earlier lives.
  const hosting::Notes& notes() const { return own_; }

  /// Those of which something is remembered.
  std::vector<Address> clients() const {
    std::vector<u64> numbers = applied_.clients();
    for (const auto& [client, floors] : floors_) numbers.push_back(client);
    std::ranges::sort(numbers);
    numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
    std::vector<Address> addresses;
    addresses.reserve(numbers.size());
    for (const u64 number : numbers)
      addresses.push_back({static_cast<u32>(number >> 16), static_cast<u16>(number)});
    return addresses;
  }

 protected:
  /// Puts changes into a commit as notes, or nowhere.
  struct Pen {
    hosting::Commit* commit;

    void set(std::string_view kind, std::string_view name, std::string_view text) const {
      if (commit != nullptr) commit->notes.emplace_back(std::string{kind}.append(name), text);
    }
    void erase(std::string_view kind, std::string_view name) const {
      if (commit != nullptr)
        commit->notes.emplace_back(std::string{kind}.append(name), std::nullopt);
    }

    // As a journal of AppliedWrites.
    void bound(u64 client, u32 oldest) const {
      if (commit != nullptr)
        set(ledger_note::client, std::to_string(client), std::to_string(oldest));
    }
    void add(u64 client, u32 seq, const std::string& key) const {
      if (commit != nullptr) set(ledger_note::write, name_of(client, seq), key);
    }
    void drop(u64 client, u32 seq) const {
      if (commit != nullptr) erase(ledger_note::write, name_of(client, seq));
    }
    static std::string name_of(u64 client, u32 seq) {
      return std::to_string(client) + ':' + std::to_string(seq);
    }
  };

  LedgerBook(u32 server, hosting::LedgerRepairs repairs) : server_{server}, repairs_{repairs} {}

  void load(const hosting::Notes& notes, Pen pen) {
    // "client:" sorts before "write:", so each write finds its client's bound.
    std::map<u64, u32> bounds;
    for (const auto& [whole_name, text] : notes) {
      std::string_view name = whole_name;
      const auto is = [&](std::string_view kind) {
        const bool found = name.starts_with(kind);
        if (found) name.remove_prefix(kind.size());
        return found;
      };
      if (name == ledger_note::doubt) {
        has_trace_ = true;
        doubt_ = noted<u64>(text);
      } else if (name == ledger_note::all_lost) {
        all_lost_ = true;
      } else if (is(ledger_note::lost_key)) {
        marks_.emplace(name, Mark::lost);
      } else if (is(ledger_note::whole_key)) {
        marks_.emplace(name, Mark::whole);
      } else if (is(ledger_note::own)) {
        own_.emplace(name, text);
      } else if (is(ledger_note::client)) {
        const auto client = noted<u64>(name);
        bounds[client] = noted<u32>(text);
        applied_.take_over({}, {{client, bounds[client], {}}});
      } else if (is(ledger_note::write)) {
        const std::size_t colon = name.find(':');
        const auto client = noted<u64>(name.substr(0, colon));
        const auto seq = noted<u32>(name.substr(colon + 1));
        applied_.admit(client, seq, bounds.try_emplace(client, seq).first->second, text);
      }
    }
    if (!has_trace_) note_doubt(pen);
  }

  void begin_life(Time now, bool had_a_past, Pen pen) {
    began_empty_ = had_a_past && !has_trace_;
    if (!began_empty_) return;
    draw_doubt(now, pen);
    lose_all_keys(pen);
  }

  /// Writes every note anew, for a store that may have older ones.
  void lose_all_keys(Pen pen) {
    all_lost_ = repairs_.mark_lost;
    marks_.clear();
    if (pen.commit == nullptr) return;
    pen.commit->erases_all_notes = true;
    pen.commit->notes.clear();
    note_doubt(pen);
    if (all_lost_) pen.set(ledger_note::all_lost, {}, {});
    applied_.recite(journal(pen));
    for (const auto& [name, text] : own_) pen.set(ledger_note::own, name, text);
    for (const auto& [key, value] : pen.commit->values) mark_whole(key, pen);
  }

  void mark_whole(const std::string& key, Pen pen) {
    if (!is_lost(key)) return;
    if (marks_.erase(key) != 0) pen.erase(ledger_note::lost_key, key);
    if (!all_lost_) return;
    marks_.emplace(key, Mark::whole);
    pen.set(ledger_note::whole_key, key, {});
  }

  void mark_lost(const std::string& key, Pen pen) {
    if (is_lost(key) || !repairs_.mark_lost) return;
    if (marks_.erase(key) != 0) pen.erase(ledger_note::whole_key, key);
    if (all_lost_) return;
    marks_.emplace(key, Mark::lost);
    pen.set(ledger_note::lost_key, key, {});
  }

  void draw_doubt(Time now, Pen pen) {
    if (!repairs_.challenge) return;
    const std::array<u64, 3> source{now, server_, doubt_};
    doubt_ = XXH3_64bits(source.data(), sizeof source) | 1;
    note_doubt(pen);
  }

  /// Nothing if no lost record can have held this write.
  std::optional<hosting::Notice> objection(u64 client, u32 seq, u32 oldest, u64 doubt) {
    auto& floors = floors_[client];
    const auto floor = floors.find(doubt);
    if (floor == floors.end()) return hosting::Notice{hosting::Notice::Kind::challenge, doubt};
    // It follows the client's window, so that SEQs can wrap.
    if (precedes(floor->second, oldest)) floor->second = oldest;
    if (precedes(seq, floor->second)) return hosting::Notice::lost();
    return std::nullopt;
  }

  void forget_client(u64 client, Pen pen) {
    floors_.erase(client);
    applied_.forget(client, pen);
    pen.erase(ledger_note::client, std::to_string(client));
  }

  Pen journal(Pen pen) const { return repairs_.durable_writes ? pen : Pen{nullptr}; }

  AppliedWrites applied_;
  hosting::Notes own_;

 private:
  enum class Mark : u8 { lost, whole };
  static constexpr std::size_t max_floors = 1024;

  template <class Number>
  static Number noted(std::string_view text) {
    if (const auto number = number_in<Number>(text)) return *number;
    fail("the store's notes are damaged: \"" + std::string{text} + "\" should be a number");
  }

  void note_doubt(Pen pen) const { pen.set(ledger_note::doubt, {}, std::to_string(doubt_)); }

  u32 server_;
  hosting::LedgerRepairs repairs_;
  bool has_trace_ = false;
  bool began_empty_ = false;
  bool all_lost_ = false;  // but for those marked whole
  u64 doubt_ = 0;
  std::unordered_map<std::string, Mark> marks_;
  std::map<u64, std::map<u64, u32>> floors_;  // by client and doubt; never stored
};

}  // namespace stagecraft::detail
