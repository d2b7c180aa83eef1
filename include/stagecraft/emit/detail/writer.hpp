#pragma once

#include <string>
#include <string_view>

namespace stagecraft::detail {

/// Indented text in braces.
class Writer {
 public:
  explicit Writer(int depth = 0) : depth_{depth} {}

  /// Each line of `text` goes at the present depth.
  void line(std::string_view text) {
    for (std::size_t end = 0; !text.empty();
         text.remove_prefix(end < text.size() ? end + 1 : end)) {
      end = text.find('\n') < text.size() ? text.find('\n') : text.size();
      if (end != 0 && text[0] != '#') text_.append(4 * static_cast<std::size_t>(depth_), ' ');
      text_.append(text.substr(0, end)).push_back('\n');
    }
  }
  /// Whole lines that have their own depth, as a label of C has.
  void verbatim(std::string_view lines) { text_.append(lines); }
  /// One blank line, except at the start of the text or of a block.
  void gap() {
    if (!text_.empty() && !text_.ends_with("\n\n") && !text_.ends_with("{\n")) text_ += '\n';
  }
  void open(const std::string& head) {
    line(head + " {");
    ++depth_;
  }
  /// Ends a block and begins the next, as `} else {` does.
  void reopen(const std::string& head) {
    --depth_;
    open("} " + head);
  }
  void close(const char* after = "") {
    --depth_;
    line(std::string{"}"} + after);
  }
  /// A block, on one line where that is short.
  void block(const std::string& head, const std::string& body, const char* after = "") {
    const bool one_line =
        body.find('\n') + 1 >= body.size() || body.find('\n') == std::string::npos;
    const std::string inside = body.substr(0, body.find('\n'));
    if (one_line && 4 * static_cast<std::size_t>(depth_) + head.size() + inside.size() < 94) {
      line(head + (inside.empty() ? " {}" : " { " + inside + " }") + after);
      return;
    }
    open(head);
    line(body);
    close(after);
  }

  const std::string& text() const { return text_; }

 private:
  std::string text_;
  int depth_;
};

}  // namespace stagecraft::detail
