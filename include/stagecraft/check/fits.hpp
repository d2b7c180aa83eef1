#pragma once

// The check at compile time:
//
//   static_assert(Fits<check<Meter>(tofino1, 1024)>{});

#include <utility>

#include "stagecraft/check/detail/analysis.hpp"
#include "stagecraft/check/target.hpp"
#include "stagecraft/pipeline/detail/legalise.hpp"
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
// A size may be a plain literal, which the constructor checks.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wsign-conversion"
    const Definition definition(arguments...);
#pragma GCC diagnostic pop
    const detail::Steps program =
        detail::legalise(detail::record_definition(definition, Operations.view()),
                         detail::description_of(target.chip));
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
template <char... Letters>
struct Name {};
template <Text Spelling, std::size_t... I>
Name<Spelling.chars[I]...> spell(std::index_sequence<I...>);
template <Text Spelling>
using NameOf = decltype(spell<Spelling>(std::make_index_sequence<Spelling.size>{}));
#else
template <Text Spelling>
struct Name {};
template <Text Spelling>
using NameOf = Name<Spelling>;
#endif

template <int... Numbers>
struct Lines {};

template <class...>
inline constexpr bool obeys = false;

struct Accepted {
  constexpr explicit operator bool() const { return true; }
};

template <Rule Broken, class Subject, class Where>
struct Refused;

#define STAGECRAFT_RULE(id, name, statement, remedy)                           \
  template <class Subject, class Where>                                        \
  struct Refused<Rule::id, Subject, Where> : Accepted {                        \
    static_assert(obeys<Subject, Where>, "[" name "] " statement ": " remedy); \
  };
STAGECRAFT_RULES(STAGECRAFT_RULE)
#undef STAGECRAFT_RULE

template <int First, int Second>
using LinesOf = std::conditional_t<Second == 0, Lines<First>, Lines<First, Second>>;

}  // namespace detail

/// True in a static_assert, or else one compiler error with the register, the rule and the remedy.
template <Verdict V>
using Fits =
    std::conditional_t<V.fits, detail::Accepted,
                       detail::Refused<V.violation.rule, detail::NameOf<V.violation.subject>,
                                       detail::LinesOf<V.violation.line, V.violation.other_line>>>;

}  // namespace stagecraft
