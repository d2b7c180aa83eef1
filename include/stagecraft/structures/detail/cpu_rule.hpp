#pragma once

// Lets a merge rule on a CPU be ordinary C++. Its arguments are values of the native pass, so a
// rule in the vocabulary works as it does in a definition. They also convert to their plain types,
// as do their sums and comparisons, so `?:`, std::max and parameters of type T work too.

#include <utility>

#include "stagecraft/structures/p4lru_unit.hpp"

namespace stagecraft::detail {

template <class T>
class OpenValue : public Value<T> {
  using Closed = Value<T>;

 public:
  using Loaded = OpenValue;
  template <class U>
  using Rebind = OpenValue<U>;

  template <class From>
  requires std::convertible_to<const From&, Closed> STAGECRAFT_INLINE constexpr OpenValue(
      const From& value)
      : Closed{closed(value)} {}
  STAGECRAFT_INLINE constexpr operator T() const { return this->raw(); }

  template <Op O>
  STAGECRAFT_INLINE static constexpr OpenValue binary(const Closed& a, const Closed& b) {
    static_assert(O != Op::multiply || sizeof(T) >= sizeof(int),
                  "this product would wrap where C++ widens it: name the rule's parameter types");
    return Closed::template binary<O>(a, b);
  }
  template <Op O>
  STAGECRAFT_INLINE static constexpr OpenValue unary(const Closed& a) {
    return Closed::template unary<O>(a);
  }
  template <Op O>
  STAGECRAFT_INLINE static constexpr OpenValue shift(const Closed& a, int bits) {
    return Closed::template shift<O>(a, bits);
  }
  template <Op O>
  STAGECRAFT_INLINE static constexpr OpenValue<bool> compare(const Closed& a, const Closed& b) {
    return Closed::template compare<O>(a, b);
  }

 private:
  STAGECRAFT_INLINE static constexpr Closed closed(const Closed& value) { return value; }
};

// The vocabulary would first cut a plain number to the value's width.
// clang-format off
#define STAGECRAFT_EXACT(symbol, compare)                                                          \
  template <class T, Integer L> requires is_number<T> && (!std::same_as<L, T>)                     \
  STAGECRAFT_INLINE constexpr OpenValue<bool> operator symbol(const OpenValue<T>& a, const L& b) { \
    return std::compare(+a.raw(), +b);                                                             \
  }                                                                                                \
  template <class T, Integer L> requires is_number<T> && (!std::same_as<L, T>)                     \
  STAGECRAFT_INLINE constexpr OpenValue<bool> operator symbol(const L& a, const OpenValue<T>& b) { \
    return std::compare(+a, +b.raw());                                                             \
  }
// clang-format on
STAGECRAFT_EXACT(<, cmp_less)
STAGECRAFT_EXACT(>, cmp_greater)
STAGECRAFT_EXACT(<=, cmp_less_equal)
STAGECRAFT_EXACT(>=, cmp_greater_equal)
#undef STAGECRAFT_EXACT

template <class Rule, class T>
concept CpuRule = std::invocable < Rule&,
        OpenValue<T>
&, OpenValue<T>& > ;

/// The value for a key that missed.
template <class T, class Key, class Make>
T made_for(const Key& key, Make& make) {
  if constexpr (std::invocable<Make&>) {
    return static_cast<T>(make());
  } else {
    return static_cast<T>(make(key));
  }
}

/// `rule`, as a definition calls it. It must outlive the result.
template <class T, class Rule>
STAGECRAFT_INLINE constexpr auto opened(Rule& rule) {
  if constexpr (std::same_as<Rule, Replace> || std::same_as<Rule, Accumulate>) {
    return rule;
  } else if constexpr (!CpuRule<Rule, T>) {
    static_assert(CpuRule<Rule, T>,
                  "a rule takes the old value and the new one, by copy or by const reference, and "
                  "returns the value to store");
    return Replace{};
  } else {
    return [&rule](const Value<T>& old, const Value<T>& value) STAGECRAFT_LAMBDA -> Value<T> {
      OpenValue<T> open_old{old};
      OpenValue<T> open_value{value};
      using Result = decltype(rule(open_old, open_value));
      if constexpr (std::convertible_to<Result, Value<T>>) {
        return rule(open_old, open_value);
      } else {
        return static_cast<T>(rule(open_old, open_value));
      }
    };
  }
}

}  // namespace stagecraft::detail
