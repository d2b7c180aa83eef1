#pragma once

// Splits a dump into lines of words, however an editor or a shell has saved it.

#include <istream>
#include <string>
#include <utility>
#include <vector>

#include "stagecraft/pipeline/error.hpp"
#include "stagecraft/pipeline/types.hpp"

namespace stagecraft::detail {

class DumpLines {
 public:
  /// Of blank lines and comments. Every other line is bounded by the definition's size.
  static constexpr std::size_t most_skipped = 65536;

  /// Each of the `expected` lines may have a blank one after it, as CR CR LF gives.
  DumpLines(std::istream& in, std::size_t expected, std::size_t longest_line)
      : in_{in}, longest_line_{longest_line}, skips_left_{most_skipped + expected} {
    if (!in) fail("cannot read the dump: its stream is not open, or has failed");
    const int first = in.peek();
    if (first != 0xFF && first != 0xFE) return;
    const int mark = byte() << 8;
    const int whole = mark | (byte() & 0xFF);
    encoding_ = whole == 0xFFFE   ? Encoding::utf16_little
                : whole == 0xFEFF ? Encoding::utf16_big
                                  : Encoding::unknown;
  }

  /// The words of the next line that has any, or none at the end.
  const std::vector<std::string>& next() {
    words_.clear();
    while (words_.empty() && !ended_) {
      read_line();
      if (words_.empty() && !ended_ && skips_left_-- == 0)
        refuse("too many blank lines and comments");
    }
    return words_;
  }

  [[noreturn]] void refuse(const std::string& cause) const {
    fail("line " + std::to_string(line_) + " of the dump: " + cause);
  }

 private:
  enum class Encoding : u8 { utf8, utf16_little, utf16_big, unknown };
  static constexpr int end = std::char_traits<char>::eof();

  // Through the buffer, so that the end of the dump trips no exception that the caller has enabled.
  int byte() {
#if defined(__cpp_exceptions)
    try {
      return in_.rdbuf()->sbumpc();
    } catch (const std::ios_base::failure& failure) {
      refuse(std::string{"cannot read it: "} + failure.what());
    }
#else
    return in_.rdbuf()->sbumpc();
#endif
  }

  /// Exact for the characters that matter: ASCII, the byte-order mark and the no-break space.
  int character() {
    const int first = byte();
    if (first == end || encoding_ == Encoding::unknown) return first == end ? end : '?';
    if (encoding_ != Encoding::utf8) {
      const int second = byte();
      if (second == end) return '?';
      return encoding_ == Encoding::utf16_big ? first << 8 | second : second << 8 | first;
    }
    if (first == 0xC2 && follows(0xA0)) return 0xA0;
    return first == 0xEF && follows(0xBB) && follows(0xBF) ? 0xFEFF : first;
  }
  bool follows(int wanted) { return in_.rdbuf()->sgetc() == wanted && byte() == wanted; }

  static bool is_space(int c) {
    return c == ' ' || c == '\t' || c == 0xA0 || c == 0xFEFF || c == 0x1A;
  }

  void read_line() {
    int c = character();
    if (after_return_ && c == '\n') c = character();
    if (c != end || line_ == 0) ++line_;
    bool in_word = false;
    bool in_comment = false;
    for (std::size_t length = 0; c != end && c != '\n' && c != '\r'; c = character()) {
      if (++length > longest_line_)
        refuse("it is longer than " + std::to_string(longest_line_) + " characters");
      in_comment = in_comment || c == '#';
      const bool was_in_word = std::exchange(in_word, !in_comment && !is_space(c));
      if (in_word && !was_in_word) words_.emplace_back();
      if (in_word) words_.back() += c > ' ' && c < 0x7F ? static_cast<char>(c) : '?';
    }
    after_return_ = c == '\r';
    ended_ = c == end;
  }

  std::istream& in_;
  std::size_t longest_line_;
  std::size_t skips_left_;
  std::vector<std::string> words_;
  std::size_t line_ = 0;
  Encoding encoding_ = Encoding::utf8;
  bool after_return_ = false;
  bool ended_ = false;
};

}  // namespace stagecraft::detail
