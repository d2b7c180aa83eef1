#pragma once

#include <cstddef>
#include <span>
#include <string_view>

#include "stagecraft/pipeline/detail/text.hpp"
#include "stagecraft/pipeline/types.hpp"

namespace stagecraft {
namespace detail {

inline constexpr std::size_t cache_line = 64;

/// While one of these lives, the thread's arrays count their bytes and only reserve them, so that a
/// structure of any size can be described.
class Survey {
 public:
  Survey() : outer_{current} { current = this; }
  Survey(const Survey&) = delete;
  Survey& operator=(const Survey&) = delete;
  ~Survey() { current = outer_; }

  void count(std::size_t bytes) {
    const std::size_t room = SIZE_MAX - bytes_;
    bytes_ = bytes > room || cache_line > room - bytes ? SIZE_MAX : bytes_ + bytes + cache_line;
  }
  std::size_t bytes() const { return bytes_; }

  static inline thread_local Survey* current = nullptr;

 private:
  Survey* outer_;
  std::size_t bytes_ = 0;
};

template <class F>
auto surveyed(F&& describe) {
  const Survey survey;
  return describe();
}

}  // namespace detail

/// Memory that the caller supplies, such as a DPDK memzone. It must outlive the structures in it.
class Arena {
 public:
  explicit Arena(std::span<std::byte> memory) : free_{memory} {}

  /// The next `bytes` bytes that start a cache line, or null where too few are left.
  std::byte* take(std::size_t bytes) {
    const std::size_t gap = -reinterpret_cast<std::uintptr_t>(free_.data()) % detail::cache_line;
    if (gap > free_.size() || bytes > free_.size() - gap) return nullptr;
    std::byte* taken = free_.data() + gap;
    free_ = free_.subspan(gap + bytes);
    return taken;
  }
  std::size_t bytes_left() const { return free_.size(); }

 private:
  std::span<std::byte> free_;
};

/// Where state lives: its name in P4 and in dumps, and its memory on a CPU. A structure passes
/// `place / "part"` to each of its parts.
class Place {
 public:
  constexpr Place() = default;
  constexpr Place(const char* name) : name_{name} {}
  constexpr Place(std::string_view name) : name_{name} {}
  constexpr Place(Arena& arena, std::string_view name = "") : name_{name}, arena_{&arena} {}

  constexpr Place operator/(std::string_view part) const { return {name_ / part, arena_}; }
  constexpr Place operator/(std::size_t number) const { return {name_.numbered(number), arena_}; }

  constexpr std::string_view name() const { return name_.view(); }
  constexpr Arena* arena() const { return arena_; }

 private:
  constexpr Place(const detail::Text& name, Arena* arena) : name_{name}, arena_{arena} {}

  detail::Text name_;
  Arena* arena_ = nullptr;
};

/// The size of an arena that holds `Structure{arguments...}`, however it is aligned.
template <class Structure, class... Arguments>
std::size_t bytes_for(const Arguments&... arguments) {
  detail::Survey survey;
// A size may be a plain literal, which the constructor checks.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wsign-conversion"
  [[maybe_unused]] const Structure structure(arguments...);
#pragma GCC diagnostic pop
  return survey.bytes();
}

}  // namespace stagecraft
