#pragma once

// The words of a struct in which some pairs of neighbours share a register. A packet still has a
// field for each, and a hash sees the same bytes as it would without.

#include <string_view>

#include "stagecraft/pipeline/detail/words.hpp"

namespace stagecraft::detail {

/// The member `first` and the next, which has the same size, make the word `name`.
struct Join {
  std::string_view first;
  std::string_view name;
};

template <class T, const Join&... Joins>
class JoinedWords {
 public:
  static constexpr std::size_t count = MemberWords<T>::count - sizeof...(Joins);

  template <class F>
  static constexpr void describe(const Text& name, F&& f) {
    std::size_t i = 0;
    for_each_named_member<T>(specimen<T>, [&]<class M>(const M&, std::string_view member) {
      const std::size_t at = i++;
      if (!is_high[at] && !is_low(at)) Words<M>::describe(name / member, f);
      if (!is_high[at]) return;
      std::string_view joined;
      ((joined = Joins.first == member ? Joins.name : joined), ...);
      const Type type{16 * static_cast<int>(sizeof(M))};
      if constexpr (std::invocable<F, Text, Type, Text, Text>) {
        f(name / joined, type, name / member, name / member_names<T>[at + 1]);
      } else {
        f(name / joined, type);
      }
    });
  }
  template <class F>
  STAGECRAFT_INLINE static constexpr void visit(const T& value, F&& f) {
    std::size_t i = 0;
    u32 high = 0;
    const auto take = [&]<class M>(const M& member) STAGECRAFT_LAMBDA {
      const std::size_t at = i++;
      if constexpr (sizeof(M) <= 2) {
        if (is_high[at]) high = member;
        if (is_low(at))
          f(static_cast<UnsignedOfSize<2 * sizeof(M)>>(high << 8 * sizeof(M) | member));
        if (is_high[at] || is_low(at)) return;
      }
      Words<M>::visit(member, f);
    };
    with_members<member_count<T>>(
        value, [&](const auto&... members) STAGECRAFT_LAMBDA { (take(members), ...); });
  }
  template <class F>
  static constexpr T assemble(F&& next) {
    std::size_t i = 0;
    u32 word = 0;
    const auto give = [&]<class M>(M& member) {
      const std::size_t at = i++;
      if constexpr (sizeof(M) <= 2) {
        if (is_high[at]) member = static_cast<M>((word = next()) >> 8 * sizeof(M));
        if (is_low(at)) member = static_cast<M>(word);
        if (is_high[at] || is_low(at)) return;
      }
      assemble_into(member, next);
    };
    T value{};
    with_members<member_count<T>>(value, [&](auto&... members) { (give(members), ...); });
    return value;
  }

 private:
  static constexpr auto is_high = [] {
    std::array<bool, member_count<T>> high{};
    for (std::size_t i = 0; i < high.size(); ++i)
      high[i] = ((member_names<T>[i] == Joins.first) || ...);
    return high;
  }();
  static constexpr bool is_low(std::size_t at) { return at != 0 && is_high[at - 1]; }
};

}  // namespace stagecraft::detail
