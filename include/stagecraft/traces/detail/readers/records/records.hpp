#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "stagecraft/traces/detail/input/input.hpp"
#include "stagecraft/traces/detail/readers/reader.hpp"
#include "stagecraft/traces/detail/readers/records/record_layout.hpp"

namespace stagecraft::traces::detail {

/// One request for each record. `promised` is their number, where a header gives it.
std::unique_ptr<Reader> open_records(Input input, RecordLayout layout, const ReadOptions& options,
                                     std::optional<std::uint64_t> promised = std::nullopt);

}  // namespace stagecraft::traces::detail
