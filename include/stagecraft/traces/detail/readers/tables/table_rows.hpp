#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "stagecraft/traces/detail/readers/tables/table_columns.hpp"

namespace stagecraft::traces::detail {

/// The rows of a delimited table that are requests, each with the cells that its columns need.
/// Passes over titles, headers, comments and footers, and refuses a row that may be damaged.
class RequestRows final : public RowSource {
 public:
  /// `elastic` is a column that may hold bare delimiters. `warnings` must outlive this.
  RequestRows(Input input, TableLayout layout, const TableColumns& columns,
              const ReadOptions& options, std::optional<std::size_t> elastic,
              std::vector<std::string>& warnings);

  Cells next() override;
  std::uint64_t line() const override { return rows_.line(); }

 private:
  struct Footer {
    std::uint64_t first_line = 0;
    std::string label;
    std::size_t rows = 1;
  };

  bool is_ordinary(Cells cells) const;
  bool admit(Cells cells);
  Cells fold(Cells cells);

  bool is_comment(Cells cells) const;
  bool could_be_row(Cells comment) const;
  bool repeats_header(Cells cells) const;
  bool reorders_header(Cells cells) const;
  bool agrees_in_kind(Cells cells) const;
  bool opens_footer(Cells cells) const;
  void continue_footer(Cells cells);
  void close_footer();
  bool is_harmlessly_ragged(Cells cells) const;
  void check_shape(Cells cells);
  void check_is_request(Cells cells);

  Rows rows_;
  TableLayout layout_;
  std::size_t width_;
  std::size_t needed_;
  std::size_t key_;
  std::optional<std::size_t> elastic_;
  bool ragged_;
  bool no_comments_;
  bool skips_empty_keys_;
  std::vector<std::string>& warnings_;

  std::vector<std::string> header_;
  ColumnList witnesses_;  // a few columns whose cells start with a digit
  bool is_often_ragged_ = false;
  bool has_hash_keys_ = false;
  bool has_warned_of_ragged_ = false;
  bool has_warned_of_footer_ = false;
  bool has_warned_of_comment_ = false;
  bool has_warned_of_word_ = false;
  std::optional<Footer> footer_;
  std::vector<std::string_view> folded_;
  std::string folded_cell_;
};

}  // namespace stagecraft::traces::detail
