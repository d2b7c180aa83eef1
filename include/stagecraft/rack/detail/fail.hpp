#pragma once

#include "stagecraft/pipeline/error.hpp"

namespace stagecraft::rack::detail {

using stagecraft::detail::fail;

}  // namespace stagecraft::rack::detail
