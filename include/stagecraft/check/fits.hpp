#pragma once

// The check at compile time:
//
//   static_assert(Fits<check<Meter>(tofino1, 1024)>{});

#include <utility>

#include "stagecraft/check/detail/analysis.hpp"
#include "stagecraft/pipeline/lower.hpp"

namespace stagecraft {

/// The outcome of a check, as a constant.
struct Verdict {
  bool fits = true;
  int stages = 0;  ///< 0 where a broken rule left nothing to place.
  detail::Violation violation;

  /// The first rule that is broken, and the register or field that breaks it.
  constexpr Rule rule() const { return violation.rule; }
  constexpr std::string_view subject() const { return violation.subject.view(); }
};

/// Checks `Definition{arguments...}` without allocating its cells. Operations is as for lower().
template <class Definition, detail::Text Operations = "", class... Arguments>
constexpr Verdict check(Target target, const Arguments&... arguments) {
  const auto verdict = [&] {
    const Definition definition(arguments...);
    const Program program = lower(definition, Operations.view());
    const detail::Analysis analysis{program, target};
    if (analysis.violations.empty()) return Verdict{true, analysis.loads.size(), {}};
    return Verdict{false, analysis.loads.size(), analysis.violations[0]};
  };
  return std::is_constant_evaluated() ? verdict() : detail::surveyed(verdict);
}

namespace detail {

// The compiler prints these templates' arguments in its error. clang prints a string as numbers,
// so it gets the name as characters.
#if defined(__clang__)
template <char... Name>
struct at {};
template <Text Name, std::size_t... I>
at<Name.chars[I]...> spell(std::index_sequence<I...>);
template <Text Name>
using At = decltype(spell<Name>(std::make_index_sequence<Name.size>{}));
#else
template <Text Name>
struct at {};
template <Text Name>
using At = at<Name>;
#endif

template <int... Numbers>
struct lines {};

template <class...>
inline constexpr bool obeys = false;

struct Accepted {
  constexpr explicit operator bool() const { return true; }
};

template <Rule Broken, class Subject, class Lines>
struct Refused;

#define STAGECRAFT_RULE(id, name, statement, remedy)                           \
  template <class Subject, class Lines>                                        \
  struct Refused<Rule::id, Subject, Lines> : Accepted {                        \
    static_assert(obeys<Subject, Lines>, "[" name "] " statement ": " remedy); \
  };
STAGECRAFT_RULES(STAGECRAFT_RULE)
#undef STAGECRAFT_RULE

template <int First, int Second>
using Lines = std::conditional_t<Second == 0, lines<First>, lines<First, Second>>;

}  // namespace detail

/// True in a static_assert, or else one compiler error with the register, the rule and the remedy.
template <Verdict V>
using Fits =
    std::conditional_t<V.fits, detail::Accepted,
                       detail::Refused<V.violation.rule, detail::At<V.violation.subject>,
                                       detail::Lines<V.violation.line, V.violation.other_line>>>;

}  // namespace stagecraft
