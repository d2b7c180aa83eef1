#pragma once

#include <concepts>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace stagecraft::rack {

/// Declares the options of a command. Each variable holds the default, and must stay in place until
/// the command runs. A name without dashes is a positional argument, which is required.
class Options {
 public:
  using Text = const std::string&;

  virtual ~Options() = default;

  template <std::integral T>
  void number(Text name, T& value, std::int64_t least, std::int64_t most, Text meaning) {
    ranged(name, std::to_string(value), least, most, meaning,
           [&value](std::int64_t given) { value = static_cast<T>(given); });
  }
  /// Any number of 64 bits, such as a seed.
  virtual void number(Text name, std::uint64_t& value, Text meaning) = 0;
  virtual void real(Text name, double& value, Text meaning) = 0;
  virtual void text(Text name, std::string& value, Text meaning) = 0;
  virtual void text(Text name, std::optional<std::string>& value, Text meaning) = 0;
  virtual void texts(Text name, std::vector<std::string>& values, Text meaning) = 0;
  virtual void flag(Text name, bool& value, Text meaning) = 0;
  virtual void choice(Text name, std::string& value, const std::vector<std::string>& words,
                      Text meaning) = 0;

 private:
  virtual void ranged(Text name, Text usual, std::int64_t least, std::int64_t most, Text meaning,
                      const std::function<void(std::int64_t)>& set) = 0;
};

}  // namespace stagecraft::rack
