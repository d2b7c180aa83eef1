#pragma once

#include <cstdio>
#include <cstdlib>
#include <stdexcept>
#include <string>

namespace stagecraft {

/// What the library throws for a bad size, name or file. The packet path never throws.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

namespace detail {

/// Throws Error, or prints the message and aborts where exceptions are off.
[[noreturn, gnu::cold, gnu::noinline]] inline void fail(const std::string& message) {
#if defined(__cpp_exceptions)
  throw Error{message};
#else
  std::fprintf(stderr, "stagecraft: %s\n", message.c_str());
  std::abort();
#endif
}

}  // namespace detail
}  // namespace stagecraft
