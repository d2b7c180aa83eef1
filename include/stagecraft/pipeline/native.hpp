#pragma once

// Calling a definition's operations on the CPU.

#include <optional>

#include "stagecraft/pipeline/detail/cpu_pass.hpp"
#include "stagecraft/pipeline/run.hpp"

namespace stagecraft {
namespace detail {

using LookAhead = CpuPass<true>;

/// How many requests a batch prefetches ahead: about the misses that a core keeps in flight.
inline constexpr std::size_t look_ahead = 16;

}  // namespace detail

/// The ordinary C++ value behind a native one.
template <class T>
STAGECRAFT_INLINE constexpr T plain(const detail::Value<T>& value) {
  return value.raw();
}
template <class T>
STAGECRAFT_INLINE constexpr T plain(const detail::Variable<T>& variable) {
  return variable.raw();
}
template <class P, class T>
STAGECRAFT_INLINE constexpr std::optional<T> plain(const Maybe<P, T>& maybe) {
  return maybe.found.raw() ? std::optional<T>{maybe.value.raw()} : std::nullopt;
}

namespace on_cpu {

/// Runs `body(p)` on the native pass, and returns its result as an ordinary C++ value.
template <class F>
STAGECRAFT_INLINE constexpr auto call(F&& body) {
  Native p;
  if constexpr (std::is_void_v<decltype(body(p))>) {
    body(p);
  } else {
    return plain(body(p));
  }
}

/// Runs `request(p, i)` for each i below `count`, and passes each result to `done(i, result)`.
/// `request` also runs some way ahead on a pass that only prefetches, so it must have no effect but
/// through `p`.
template <class Request, class Done>
[[gnu::flatten]] void call_each(std::size_t count, Request request, Done&& done) {
  detail::LookAhead ahead;
  Native p;
  for (std::size_t i = 0; i < count && i < detail::look_ahead; ++i) (void)request(ahead, i);
  for (std::size_t i = 0; i < count; ++i) {
    if (i + detail::look_ahead < count) (void)request(ahead, i + detail::look_ahead);
    done(i, request(p, i));
  }
}

}  // namespace on_cpu

/// Another name for on_cpu::call().
template <class F>
STAGECRAFT_INLINE constexpr auto natively(F&& body) {
  return on_cpu::call(body);
}

/// Another name for on_cpu::call_each().
template <class Request, class Done>
void in_batch(std::size_t count, Request request, Done&& done) {
  on_cpu::call_each<Request&>(count, request, done);
}

}  // namespace stagecraft
