#pragma once

#include <fmt/format.h>

#include <stdexcept>
#include <utility>

namespace stagecraft::replay {

/// A fault in the trace. The message gives the place and the cause; the file's name is added later.
struct InputError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

template <class... Args>
[[noreturn]] void fail(fmt::format_string<Args...> message, Args&&... args) {
  throw InputError{fmt::format(message, std::forward<Args>(args)...)};
}

}  // namespace stagecraft::replay
