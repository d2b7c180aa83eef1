#pragma once

#include <algorithm>
#include <memory>
#include <string>
#include <string_view>
#include <utility>

namespace stagecraft {

/// An immutable string whose copies and slices share their memory, so that a value costs the same
/// to pass on whatever its size.
class Bytes {
 public:
  Bytes() = default;
  explicit Bytes(std::string text)
      : owner_{std::make_shared<const std::string>(std::move(text))}, view_{*owner_} {}

  std::string_view view() const { return owner_ ? view_ : std::string_view{}; }
  std::size_t size() const { return view().size(); }
  bool empty() const { return view().empty(); }

  /// At most `length` bytes from `offset` on.
  Bytes slice(std::size_t offset, std::size_t length) const {
    Bytes part = *this;
    part.view_ = view().substr(std::min(offset, size()), length);
    return part;
  }

  friend bool operator==(const Bytes& a, const Bytes& b) {
    return a.size() == b.size() && (a.view().data() == b.view().data() || a.view() == b.view());
  }

 private:
  std::shared_ptr<const std::string> owner_;
  std::string_view view_;
};

}  // namespace stagecraft
