#pragma once

#include <memory>

#include "replay/input/input.hpp"
#include "replay/readers/reader.hpp"
#include "replay/readers/table_layout.hpp"

namespace stagecraft::replay {

/// One request a row.
std::unique_ptr<Reader> open_csv(Input input, const ReadOptions& options);

/// Twitter's cache traces: seven columns, the second of them the key.
std::unique_ptr<Reader> open_twitter(Input input, const ReadOptions& options);
bool is_twitter(const TableLayout& layout);

/// Meta's CacheLib traces: a row is `op_count` requests for `key`.
std::unique_ptr<Reader> open_cachelib(Input input, const ReadOptions& options);
bool is_cachelib(const TableLayout& layout);

}  // namespace stagecraft::replay
