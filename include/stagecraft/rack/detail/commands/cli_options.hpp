#pragma once

#include <CLI/CLI.hpp>

#include "stagecraft/rack/options.hpp"

namespace stagecraft::rack::detail {

class CliOptions final : public Options {
 public:
  explicit CliOptions(CLI::App& app) : app_{app} {}

  using Options::number;
  void number(Text name, std::uint64_t& value, Text meaning) override { add(name, value, meaning); }
  void real(Text name, double& value, Text meaning) override { add(name, value, meaning); }
  void text(Text name, std::string& value, Text meaning) override { add(name, value, meaning); }
  void text(Text name, std::optional<std::string>& value, Text meaning) override {
    add(name, value, meaning);
  }
  void texts(Text name, std::vector<std::string>& values, Text meaning) override {
    add(name, values, meaning)->default_str("");
  }
  void flag(Text name, bool& value, Text meaning) override { app_.add_flag(name, value, meaning); }
  void choice(Text name, std::string& value, const std::vector<std::string>& words,
              Text meaning) override {
    add(name, value, meaning)->check(CLI::IsMember(words));
  }

 private:
  void ranged(Text name, Text usual, std::int64_t least, std::int64_t most, Text meaning,
              const std::function<void(std::int64_t)>& set) override {
    app_.add_option_function<std::int64_t>(name, set, meaning)
        ->check(CLI::Range(least, most))
        ->default_str(usual)
        ->required(!name.starts_with('-'));
  }

  CLI::Option* add(Text name, auto& value, Text meaning) {
    return app_.add_option(name, value, meaning)->required(!name.starts_with('-'));
  }

  CLI::App& app_;
};

}  // namespace stagecraft::rack::detail
