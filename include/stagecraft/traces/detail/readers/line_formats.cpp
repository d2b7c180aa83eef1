#include "stagecraft/traces/detail/readers/line_formats.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "stagecraft/traces/detail/fail.hpp"
#include "stagecraft/traces/detail/input/lines.hpp"
#include "stagecraft/traces/detail/readers/cell_kinds.hpp"
#include "stagecraft/traces/detail/readers/cells.hpp"
#include "stagecraft/traces/detail/readers/tables/table_sample.hpp"
#include "stagecraft/traces/detail/strings.hpp"

namespace stagecraft::traces::detail {
namespace {

bool is_separator(char c) { return c == ' ' || c == '\t' || c == ',' || c == ';' || c == '"'; }

/// Empty for a line that is no request.
std::string_view key_on_line(std::string_view line) {
  std::string_view key = trim(line);
  if (key.size() >= 2 && key.front() == '"' && key.back() == '"') {
    key = trim(key.substr(1, key.size() - 2));
  }
  // A lone star is a checkpoint in LIRS traces; bare separators are a spreadsheet's empty row.
  return key == "*" || std::ranges::all_of(key, is_separator) ? std::string_view{} : key;
}

/// Whether keys are all numbers, addresses or the like, so that words among them stand out.
bool are_values(const std::vector<std::string>& keys) {
  constexpr std::size_t convincing_keys = 8;
  // The last line may be a footer in any words.
  return !keys.empty() && holds_value(keys[0]) &&
         std::all_of(
             keys.begin(), keys.end() - (keys.size() > convincing_keys ? 1 : 0),
             [](const std::string& key) { return holds_value(key) || is_footer_label(key); });
}

/// Whether most have spaces and digits, as the lines of a log have and searches have not.
bool are_like_log(const std::vector<std::string>& keys) {
  return 2 * std::ranges::count_if(keys,
                                   [](const std::string& key) {
                                     return key.find(' ') != key.npos &&
                                            std::ranges::any_of(key, is_digit);
                                   }) >
         std::ssize(keys);
}

class TextReader final : public Reader {
 public:
  TextReader(Input input, bool has_values, bool no_comments)
      : has_values_{has_values}, no_comments_{no_comments}, lines_{std::move(input)} {}

  void read(KeyBatch& batch, std::size_t size) override {
    while (batch.size() < size) {
      const auto line = lines_.next();
      if (!line) return;
      const std::string_view key = key_on_line(*line);
      if (key.empty() || (!no_comments_ && may_be_remark(key) && is_remark(*line, key))) continue;
      batch.add_number(parse_key(key, notes));
      has_read_key_ = true;
    }
  }

 private:
  /// Has no branch on a key's characters, which a processor could not predict.
  bool may_be_remark(std::string_view key) const {
    if (!has_values_) return key[0] == '#' || is_row_count(key);
    const auto hex = [](char c) { return static_cast<unsigned>(is_hex_digit(c)); };
    const char second = key[key.size() > 1 ? 1 : 0];
    return (hex(key[0]) & hex(key.back()) &
            (static_cast<unsigned>(is_digit(key[0])) | hex(second))) == 0;
  }

  /// A comment or a footer. Where it might have been a key, the first one gets a warning.
  bool is_remark(std::string_view line, std::string_view key) {
    if (has_values_ ? holds_value(key) : !is_plain_comment(line) && !is_row_count(key))
      return false;
    const bool is_footer = key[0] != '#';
    if (is_footer && !is_footer_label(key)) {
      if (!std::exchange(has_warned_of_word_, true)) {
        notes.warnings.push_back(
            fmt::format("line {}: {} is unlike the other keys, and counts as one", lines_.number(),
                        excerpt(key)));
      }
      return false;
    }
    if ((has_read_key_ || is_footer) &&
        !std::exchange(is_footer ? has_warned_of_footer_ : has_warned_of_comment_, true)) {
      notes.warnings.push_back(
          fmt::format("line {}: skipped {} as a {}; give --no-comments if such lines are keys",
                      lines_.number(), excerpt(key), is_footer ? "footer" : "comment"));
    }
    return true;
  }

  bool has_values_;
  bool no_comments_;
  Lines lines_;
  bool has_read_key_ = false;
  bool has_warned_of_comment_ = false;
  bool has_warned_of_footer_ = false;
  bool has_warned_of_word_ = false;
};

class ArcReader final : public Reader {
 public:
  explicit ArcReader(Input input) : lines_{std::move(input)} {}

  void read(KeyBatch& batch, std::size_t size) override {
    while (batch.size() < size) {
      const auto line = lines_.next();
      if (!line) return;
      split_words(trim(*line), words_);
      if (words_.empty() || words_[0].starts_with('#')) continue;
      if (words_.size() != 4 || !std::ranges::all_of(words_, is_digits)) {
        fail("line {}: expected four whole numbers, found {}", lines_.number(), excerpt(*line));
      }
      const auto first = parse_unsigned(words_[0]);
      const std::uint64_t count = parse_repeat_count(words_[1], lines_.number());
      if (!first || (count > 0 && count - 1 > std::numeric_limits<std::uint64_t>::max() - *first)) {
        fail("line {}: the block numbers do not fit in 64 bits", lines_.number());
      }
      for (std::uint64_t block = 0; block < count; ++block) batch.add_number(*first + block);
    }
  }

 private:
  Lines lines_;
  std::vector<std::string_view> words_;
};

}  // namespace

std::vector<std::string> first_keys(Input& input, bool no_comments) {
  std::vector<std::string> keys;
  Lines lines = Lines::sample(input);
  while (keys.size() < sampled_rows) {
    const auto line = lines.next();
    if (!line) break;
    const std::string_view key = key_on_line(*line);
    if (!key.empty() && (no_comments || !is_plain_comment(*line))) keys.emplace_back(key);
  }
  if (no_comments) return keys;
  std::vector<std::string> without_hashes = keys;
  std::erase_if(without_hashes, [](const std::string& key) { return key.starts_with('#'); });
  return are_values(without_hashes) ? without_hashes : keys;
}

void split_words(std::string_view line, std::vector<std::string_view>& words) {
  words.clear();
  std::size_t begin = 0;
  for (std::size_t end = 0; end <= line.size(); ++end) {
    if (end < line.size() && !is_separator(line[end])) continue;
    if (end > begin) words.push_back(line.substr(begin, end - begin));
    begin = end + 1;
  }
}

std::unique_ptr<Reader> open_text(Input input, const ReadOptions& options) {
  const std::vector<std::string> keys = first_keys(input, options.no_comments);
  auto reader =
      std::make_unique<TextReader>(std::move(input), are_values(keys), options.no_comments);
  if (options.format.empty() && are_like_log(keys)) {
    reader->notes.warnings.push_back(fmt::format(
        "each whole line, such as {}, was taken for a key; give --format text if it is one, or "
        "--column NUMBER for a table",
        excerpt(keys[0])));
  }
  return reader;
}

std::unique_ptr<Reader> open_arc(Input input, const ReadOptions&) {
  return std::make_unique<ArcReader>(std::move(input));
}

}  // namespace stagecraft::traces::detail
