#pragma once

#include <doctest/doctest.h>

#include <sstream>
#include <string>

#include "stagecraft/pipeline/dump.hpp"

namespace stagecraft::test {

template <class Definition>
std::string saved(const Definition& definition) {
  std::ostringstream out;
  save_dump(definition, out);
  return out.str();
}

template <class Definition>
void load(Definition& definition, const std::string& text) {
  std::istringstream in{text};
  load_dump(definition, in);
}

/// The message, once it is shown that nothing changed.
template <class Definition>
std::string refusal(Definition& definition, const std::string& text) {
  const std::string before = saved(definition);
  try {
    load(definition, text);
  } catch (const Error& error) {
    CHECK(saved(definition) == before);
    return error.what();
  }
  return "accepted";
}

inline std::string edited(const std::string& old, const std::string& now, std::string text) {
  REQUIRE(text.find(old) != std::string::npos);
  for (std::size_t at = 0; (at = text.find(old, at)) != std::string::npos; at += now.size())
    text.replace(at, old.size(), now);
  return text;
}

}  // namespace stagecraft::test
