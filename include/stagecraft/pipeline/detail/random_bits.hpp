#pragma once

#include "stagecraft/pipeline/detail/extern.hpp"
#include "stagecraft/pipeline/pass.hpp"

namespace stagecraft::detail {

/// Fills a whole word.
inline constexpr Extern random_bits{
    .name = "random_bits",
    .has_effect = true,  // Skipping a draw would change every later one.
    .scatters = true,
    .hash_units = 0,
    .random_generators = 1,
    .meaning = [](CallContext& context, Type result,
                  const Vec<u64>&) { return next_random(context.seed) & low_mask(result.bits); },
    .tna = {"Random<{type}>() {name};", "{result} = {name}.get();"},
    .v1model = {"", "random({result}, 0, {highest});"},
    .c = {"#ifndef STAGECRAFT_RANDOM\n#define STAGECRAFT_RANDOM() bpf_get_prandom_u32()\n#endif",
          "STAGECRAFT_RANDOM()"}};

}  // namespace stagecraft::detail
