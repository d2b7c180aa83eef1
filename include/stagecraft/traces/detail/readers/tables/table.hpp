#pragma once

#include <memory>

#include "stagecraft/traces/detail/input/input.hpp"
#include "stagecraft/traces/detail/readers/reader.hpp"
#include "stagecraft/traces/detail/readers/tables/table_layout.hpp"

namespace stagecraft::traces::detail {

/// Fails if an option that only tables have is given for a trace in `format`.
void refuse_table_options(const ReadOptions& options, std::string_view format);

/// One request a row.
std::unique_ptr<Reader> open_csv(Input input, const ReadOptions& options);

/// One JSON object a line.
std::unique_ptr<Reader> open_jsonl(Input input, const ReadOptions& options);

/// Twitter's cache traces: seven columns, the second of them the key, which may hold commas.
std::unique_ptr<Reader> open_twitter(Input input, const ReadOptions& options);
bool is_twitter(const TableLayout& layout);

/// Meta's CacheLib traces: a row is `op_count` requests for `key`.
std::unique_ptr<Reader> open_cachelib(Input input, const ReadOptions& options);
bool is_cachelib(const TableLayout& layout);

}  // namespace stagecraft::traces::detail
