#pragma once

// What a definition can compute. Both operands have one type, or one of them is a literal.

#include <array>
#include <utility>

#include "stagecraft/pipeline/detail/operator_table.hpp"
#include "stagecraft/pipeline/detail/words.hpp"
#include "stagecraft/pipeline/types.hpp"

namespace stagecraft {
namespace detail {

/// A value or a variable of any pass.
template <class A>
concept Operand = requires {
  typename A::Loaded;
};

template <class A, class B>
struct FirstOperand {};
template <Operand A, class B>
struct FirstOperand<A, B> {
  using type = typename A::Loaded;
};
template <class A, Operand B>
requires(!Operand<A>) struct FirstOperand<A, B> {
  using type = typename B::Loaded;
};

template <class A, class B>
using Common = typename FirstOperand<A, B>::type;

template <class A, class B>
concept Alike =
    std::convertible_to<const A&, Common<A, B>> && std::convertible_to<const B&, Common<A, B>>;
template <class A, class B>
concept Numbers = Alike<A, B> && is_number<typename Common<A, B>::Plain>;
template <class A, class B>
concept Flags = Alike<A, B> && std::same_as < typename Common<A, B>::Plain,
bool > ;

template <class A>
using PlainOf = typename A::Plain;

// One function for each row of the table, by its typing. Operands are loaded left to right, so that
// every compiler records the same graph.
// clang-format off
#define STAGECRAFT_BINARY(function, op, Operands)                                                  \
  template <class A, class B> requires Operands<A, B>                                              \
  STAGECRAFT_INLINE constexpr Common<A, B> function(const A& a, const B& b) {                      \
    const Common<A, B> left = a;                                                                   \
    return Common<A, B>::template binary<op>(left, b);                                             \
  }
#define STAGECRAFT_UNARY(function, op, Operands)                                                   \
  template <class A> requires Operands<A, A>                                                       \
  STAGECRAFT_INLINE constexpr auto function(const A& a) {                                          \
    return A::Loaded::template unary<op>(a);                                                       \
  }
#define STAGECRAFT_COMPARISON(function, Operands, result)                                          \
  template <class A, class B> requires Operands<A, B>                                              \
  STAGECRAFT_INLINE constexpr auto function(const A& a, const B& b) {                              \
    using V = Common<A, B>;                                                                        \
    const V left = a;                                                                              \
    const V right = b;                                                                             \
    return result;                                                                                 \
  }
#define STAGECRAFT_OF_numbers(function, op) STAGECRAFT_BINARY(function, op, Numbers)
#define STAGECRAFT_OF_flags(function, op) STAGECRAFT_BINARY(function, op, Flags)
#define STAGECRAFT_OF_number(function, op) STAGECRAFT_UNARY(function, op, Numbers)
#define STAGECRAFT_OF_flag(function, op) STAGECRAFT_UNARY(function, op, Flags)
#define STAGECRAFT_OF_equality(function, op)                                                       \
  STAGECRAFT_COMPARISON(function, Alike, V::template compare<op>(left, right))
#define STAGECRAFT_OF_order(function, op)                                                          \
  STAGECRAFT_COMPARISON(function, Numbers, V::template compare<op>(left, right))
#define STAGECRAFT_OF_shift(function, op)                                                          \
  template <class A> requires Numbers<A, A>                                                        \
  STAGECRAFT_INLINE constexpr auto function(const A& a, int bits) {                                \
    return A::Loaded::template shift<op>(a, bits);                                                 \
  }
#define STAGECRAFT_FUNCTION(id, function, typing, ...) STAGECRAFT_OF_##typing(function, Op::id)

STAGECRAFT_OPERATORS(STAGECRAFT_FUNCTION)
STAGECRAFT_COMPARISON(operator!=, Alike, !V::template compare<Op::equal>(left, right))
STAGECRAFT_COMPARISON(operator>, Numbers, V::template compare<Op::less>(right, left))
STAGECRAFT_COMPARISON(operator<=, Numbers, !V::template compare<Op::less>(right, left))
STAGECRAFT_COMPARISON(operator>=, Numbers, !V::template compare<Op::less>(left, right))
// clang-format on

#undef STAGECRAFT_FUNCTION
#undef STAGECRAFT_OF_shift
#undef STAGECRAFT_OF_order
#undef STAGECRAFT_OF_equality
#undef STAGECRAFT_OF_flag
#undef STAGECRAFT_OF_number
#undef STAGECRAFT_OF_flags
#undef STAGECRAFT_OF_numbers
#undef STAGECRAFT_COMPARISON
#undef STAGECRAFT_UNARY
#undef STAGECRAFT_BINARY

/// `a` where the condition holds, else `b`. Two literals take the type of the first.
template <class C, class A, class B>
requires Flags<C, C> STAGECRAFT_INLINE constexpr auto select(const C& condition, const A& a,
                                                             const B& b) {
  const typename C::Loaded holds = condition;
  if constexpr (Operand<A> || Operand<B>) {
    const Common<A, B> chosen = a;
    return Common<A, B>::select(holds, chosen, b);
  } else {
    return C::Loaded::template Rebind<A>::select(holds, a, b);
  }
}

/// `bits` bits of `a` from bit `low` up, as an unsigned T. They may not cross a 32-bit word.
template <OneWord T, Operand A>
STAGECRAFT_INLINE constexpr auto slice(const A& a, int low, int bits = type_of<T>().bits) {
  static_assert(!std::same_as<T, bool>, "to make a flag, compare with 0");
  return A::Loaded::template slice<T>(a, low, bits < type_of<T>().bits ? bits : type_of<T>().bits);
}

/// The low bits of `a`, with zeros in front where T is wider.
template <OneWord T, Operand A>
STAGECRAFT_INLINE constexpr auto cast(const A& a) {
  static_assert(!std::is_signed_v<PlainOf<A>> || sizeof(T) <= sizeof(PlainOf<A>),
                "the chip cannot extend a sign: cast to the unsigned type of the same size first");
  if constexpr (std::same_as<PlainOf<A>, bool>) {
    return select(a, T{1}, T{0});
  } else {
    return slice<T>(a, 0);
  }
}

/// `high` followed by the low `bits` bits of `low`: an index by row and column.
template <Operand High, Operand Low>
requires std::unsigned_integral<PlainOf<High>> &&
    std::unsigned_integral<PlainOf<Low>> STAGECRAFT_INLINE constexpr auto
    concat(const High& high, const Low& low, int bits) {
  const typename High::Loaded row = high;
  const typename Low::Loaded column = low;
  return High::Loaded::concat(row, column, bits);
}

/// One member of a struct: `get(request, &Request::client)`.
template <Operand A, class M>
STAGECRAFT_INLINE constexpr auto get(const A& a, M PlainOf<A>::*member) {
  return A::Loaded::member(a, member);
}

template <class T, class... Parts>
constexpr bool is_made_of() {
  if constexpr (std::is_integral_v<T>) {
    return (std::same_as<Parts, u32> && ...);
  } else if constexpr (requires { std::tuple_size<T>::value; }) {
    return (std::same_as<Parts, typename T::value_type> && ...);
  } else {
    return with_members<member_count<T>>(specimen<T>, []<class... M>(const M&...) {
      return std::same_as<void(M...), void(Parts...)>;
    });
  }
}

/// A struct from a value for each member, or a u64 from its high and low u32.
template <class T, Operand First, Operand... Rest>
STAGECRAFT_INLINE constexpr auto make(const First& first, const Rest&... rest) {
  // Two members of a struct may share a word.
  constexpr bool is_struct = std::is_class_v<T> && !is_std_array<T>;
  static_assert(
      (is_struct &&
       (wire_bytes<PlainOf<First>> + ... + wire_bytes<PlainOf<Rest>>) == wire_bytes<T>) ||
          (Words<PlainOf<First>>::count + ... + Words<PlainOf<Rest>>::count) == Words<T>::count,
      "make() needs a value for every member");
  static_assert(is_made_of<T, PlainOf<First>, PlainOf<Rest>...>(),
                "make() needs each value in its member's own type: use cast()");
  return First::Loaded::template Rebind<T>::make(typename First::Loaded(first),
                                                 typename Rest::Loaded(rest)...);
}

/// The last values join last, since they are the ones that a full stage pushes into the next.
template <std::size_t Begin, std::size_t Count, class V, std::size_t N>
STAGECRAFT_INLINE constexpr V min_tree(const std::array<V, N>& values) {
  if constexpr (Count == 1) {
    return values[Begin];
  } else {
    constexpr std::size_t first = std::size_t{1} << (63 - __builtin_clzll(Count - 1));
    const V left = min_tree<Begin, first>(values);
    return min(left, min_tree<Begin + first, Count - first>(values));
  }
}

}  // namespace detail

// These live beside the value types so that a definition finds them without a prefix.
using detail::cast;
using detail::concat;
using detail::get;
using detail::make;
using detail::max;
using detail::min;
using detail::saturating_add;
using detail::saturating_sub;
using detail::select;
using detail::slice;

/// Calls `body(i)` for each i from Begin up to End, with i as a compile-time constant.
template <std::size_t Begin, std::size_t End, class F>
STAGECRAFT_INLINE constexpr void unroll([[maybe_unused]] F&& body) {
  if constexpr (Begin < End) {
    body(std::integral_constant<std::size_t, Begin>{});
    unroll<Begin + 1, End>(body);
  }
}

/// The array of `element(0)` to `element(N - 1)`, computed in that order.
template <std::size_t N, class F>
STAGECRAFT_INLINE constexpr auto generate(F&& element) {
  return [&]<std::size_t... I>(std::index_sequence<I...>) STAGECRAFT_LAMBDA {
    using Element = decltype(element(std::integral_constant<std::size_t, 0>{}));
    return std::array<Element, N>{element(std::integral_constant<std::size_t, I>{})...};
  }
  (std::make_index_sequence<N>{});
}

/// The least of `values`, as a tree of min(), which takes fewer stages than a chain.
template <detail::Operand V, std::size_t N>
STAGECRAFT_INLINE constexpr V min_of(const std::array<V, N>& values) {
  return detail::min_tree<0, N>(values);
}

}  // namespace stagecraft
