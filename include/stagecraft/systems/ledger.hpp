#pragma once

#include <optional>
#include <string>
#include <utility>

#include "stagecraft/systems/detail/ledger_book.hpp"

namespace stagecraft::hosting {

/// All that a server must not forget: its values, the writes that it has applied, and notes of its
/// own. Over a DurableStore they outlive a crash. Where they do not, the next life knows that, and
/// neither serves an older value nor applies a write twice. docs/stores.md is the manual.
///
/// A server calls `commit` at the end of `start`, and of every call that changed something. Its
/// replies leave after the call, so none tells of a change that a crash could undo.
template <Store S>
class Ledger : public detail::LedgerBook {
 public:
  /// `server` is the server's number.
  Ledger(S store, u32 server, LedgerRepairs repairs = {})
      : LedgerBook{server, repairs}, store_{std::move(store)} {
    if constexpr (DurableStore<S>) {
      if (!keeps_notes()) return;
      Notes stored = store_.notes();
      if (is_behind()) stored.clear();
      load(stored, pen());
    }
  }

  /// For the server's `recover`.
  void recover(Time now, const Past& past) { begin_life(now, past.rack_ran || is_behind(), pen()); }

  /// Nothing if the key is lost.
  std::optional<Bytes> get(const std::string& key) {
    if (is_lost(key)) return std::nullopt;
    for (auto put = changes_.values.rbegin(); put != changes_.values.rend(); ++put) {
      if (put->first == key) return put->second;
    }
    Bytes value = store_.get(key);
    if (!is_behind()) return value;
    const bool commit_is_due = has_changes();
    lose_all_keys(pen());
    if (!commit_is_due) commit();
    return std::nullopt;
  }

  /// A lost key is whole again.
  void put(const std::string& key, Bytes value) {
    if (keeps_notes()) {
      changes_.values.emplace_back(key, std::move(value));
    } else {
      store_.put(key, std::move(value));
    }
    mark_whole(key, pen());
  }

  /// For a key whose latest value, and the record of whose writes, were lost elsewhere.
  void lose(Time now, const std::string& key) {
    mark_lost(key, pen());
    renew_doubt(now);
  }
  /// For the loss of such a record alone.
  void renew_doubt(Time now) { draw_doubt(now, pen()); }

  /// Judges a write, and records a fresh one.
  template <class Header>
  Admission admit(Address client, const Message<Header>& write) {
    return admit(client, write, doubt());
  }
  /// For a key that was taken over from its home, whose `doubt()` comes with it.
  template <class Header>
  Admission admit(Address client, const Message<Header>& write, u64 home_doubt) {
    const u32 seq = write.header.seq;
    if (home_doubt != 0) {
      if (const auto notice = objection(client.number(), seq, write.oldest, home_doubt))
        return {AppliedWrites::Verdict::expired, notice};
    }
    return {applied_.admit(client.number(), seq, write.oldest, write.key, journal(pen()))};
  }

  void take_over(const std::string& key, const AppliedWrites::Handover& windows) {
    applied_.take_over(key, windows, journal(pen()));
  }

  /// For a client of which no datagram can still arrive. It commits.
  void forget(Address client) {
    forget_client(client.number(), pen());
    commit();
  }

  /// If not, `set_note` does nothing, and a server can save itself the making of the text.
  bool keeps_notes() const {
    if constexpr (requires { store_.keeps_notes(); }) {
      return DurableStore<S> && store_.keeps_notes();
    } else {
      return DurableStore<S>;
    }
  }
  void set_note(const std::string& name, std::string text) {
    if (!keeps_notes()) return;
    pen().set(detail::ledger_note::own, name, text);
    own_.insert_or_assign(name, std::move(text));
  }
  void erase_note(const std::string& name) {
    if (own_.erase(name) != 0) pen().erase(detail::ledger_note::own, name);
  }

  /// Gives the store every change since the last commit, at once.
  void commit() {
    if constexpr (DurableStore<S>) {
      if (!has_changes()) return;
      for (store_.commit(changes_); is_behind(); store_.commit(changes_)) lose_all_keys(pen());
      changes_ = {};
    }
  }

 private:
  Pen pen() { return {keeps_notes() ? &changes_ : nullptr}; }

  bool has_changes() const { return !changes_.values.empty() || !changes_.notes.empty(); }

  /// Whether the store has lost commits, so that any of its values may be an older one.
  bool is_behind() const {
    if constexpr (DurableStore<S> && requires { store_.is_behind(); }) {
      return store_.is_behind();
    } else {
      return false;
    }
  }

  S store_;
  Commit changes_;
};

}  // namespace stagecraft::hosting
