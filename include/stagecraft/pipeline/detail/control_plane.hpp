#pragma once

#include <type_traits>

#include "stagecraft/pipeline/types.hpp"

namespace stagecraft::detail {

/// This thread's last call that no switch can make. self_test() looks for one in a recording.
inline thread_local const char* last_control_plane_call = nullptr;

STAGECRAFT_INLINE constexpr void note_control_plane(const char* call) {
  if (!std::is_constant_evaluated()) last_control_plane_call = call;
}

}  // namespace stagecraft::detail
