#pragma once

#include <functional>
#include <memory>
#include <string>
#include <unordered_map>
#include <utility>

#include "stagecraft/systems/store.hpp"

namespace stagecraft::sim {

/// The value that a key has before any write.
using InitialValues = std::function<Bytes(const std::string& key)>;

/// A store that holds only what differs from the initial values, so that keys cost no memory.
/// A copy is independent.
class SparseStore {
 public:
  explicit SparseStore(InitialValues initial)
      : contents_{std::make_shared<Contents>(Contents{std::move(initial)})} {}
  SparseStore(const SparseStore& other) : contents_{std::make_shared<Contents>(*other.contents_)} {}
  SparseStore(SparseStore&&) noexcept = default;
  SparseStore& operator=(SparseStore other) noexcept {
    contents_ = std::move(other.contents_);
    return *this;
  }

  /// A store with the very same contents, which so outlive the server that gets it.
  SparseStore reopen() { return {Shared{}, contents_}; }

  Bytes get(const std::string& key) const {
    const Contents& held = *contents_;
    if (held.changed.empty()) return held.initial(key);
    const auto item = held.changed.find(key);
    return item == held.changed.end() ? held.initial(key) : item->second;
  }
  void put(const std::string& key, Bytes value) {
    if (value == contents_->initial(key)) {
      contents_->changed.erase(key);
    } else {
      contents_->changed.insert_or_assign(key, std::move(value));
    }
  }

  void commit(const hosting::Commit& changes) {
    for (const auto& [key, value] : changes.values) put(key, value);
    if (changes.erases_all_notes) contents_->notes.clear();
    for (const auto& [name, text] : changes.notes) {
      if (text) {
        contents_->notes.insert_or_assign(name, *text);
      } else {
        contents_->notes.erase(name);
      }
    }
  }
  const hosting::Notes& notes() const { return contents_->notes; }

  /// Saves a run without crashes the cost of notes. A later life takes the store for lost.
  void forgo_notes() { contents_->keeps_notes = false; }
  bool keeps_notes() const { return contents_->keeps_notes; }

 private:
  struct Contents {
    InitialValues initial;
    std::unordered_map<std::string, Bytes> changed{};
    hosting::Notes notes{};
    bool keeps_notes = true;
  };

  struct Shared {};

  SparseStore(Shared /*tag*/, std::shared_ptr<Contents> contents)
      : contents_{std::move(contents)} {}

  std::shared_ptr<Contents> contents_;
};

}  // namespace stagecraft::sim
