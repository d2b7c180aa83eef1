// A table's first rows, and the delimiter that splits them best.

#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "stagecraft/traces/detail/input/rows.hpp"
#include "stagecraft/traces/read_options.hpp"

namespace stagecraft::traces::detail {

inline constexpr std::size_t sampled_rows = 200;

struct SampledRow {
  std::uint64_t line = 0;
  std::vector<std::string> cells;
};

struct TableSample {
  char delimiter = ',';
  Directives directives = Directives::none;
  std::vector<SampledRow> rows;
  std::vector<SampledRow> comments;  // those above the first row
};

/// Each looks at the start of `input` without consuming it.
TableSample sample_table(Input& input, char delimiter, bool no_comments,
                         Directives directives = Directives::none);
TableSample sample_table(Input& input, const ReadOptions& options);

/// Whether a comment is "#fields" or "#Fields:" and the columns' names.
bool declares_fields(std::string_view comment);

std::size_t width_of(const SampledRow& row);
std::size_t filled_cells(const SampledRow& row);
std::size_t values_in(const SampledRow& row);

struct Mode {
  std::size_t value = 0;
  std::size_t rows = 0;
};

/// The most common value of `measure`; of two that tie, the larger.
Mode mode_of(std::span<const SampledRow> rows, std::size_t (*measure)(const SampledRow&));

/// "Op Count", "op-count" and "#op_count" are one name.
bool same_name(std::string_view left, std::string_view right);

/// The names that keys usually go by, best first.
std::span<const std::string_view> usual_key_names();

/// Whether `name` is one of those, or one that `options` gives for a column of the key.
bool is_key_name(std::string_view name, const ReadOptions& options);

/// The first cells, each with its number, for a message.
std::string numbered_cells(const SampledRow& row);

}  // namespace stagecraft::traces::detail
