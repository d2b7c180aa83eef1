#pragma once

#include <algorithm>
#include <array>

#include "stagecraft/systems/orbitcache/protocol.hpp"

namespace stagecraft::orbitcache {

/// The latest stamps with which a server's values went to the cache. A write with an earlier one
/// would change a value behind the cache's back, so it is dropped, and its retry gets a new stamp.
/// Keys share fences, which keeps the memory fixed and costs only a rare needless retry.
class Fences {
 public:
  explicit Fences(u64 count) : count_{count} {}

  bool stop(const Header& request) const {
    return widen(request.tag, count_) < fences_[place_of(request)];
  }
  /// For a write or fetch that is served.
  void pass(const Header& request) {
    const u64 stamp = widen(request.tag, count_);
    follow(stamp);
    if (request.flag != 0) fences_[place_of(request)] = stamp;
  }
  /// Stops every stamp below count().
  void raise_all() { fences_.fill(count_); }

  /// The highest count of stamps that it has seen or been told.
  u64 count() const { return count_; }
  void follow(u64 count) { count_ = std::max(count_, count); }

 private:
  static constexpr std::size_t size = 256;
  static std::size_t place_of(const Header& request) { return request.hkey.back() % size; }

  u64 count_;
  std::array<u64, size> fences_{};
};

}  // namespace stagecraft::orbitcache
