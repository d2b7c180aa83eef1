// Public traces and captures, which are too large for the repository and not ours to license.

#pragma once

#include <doctest/doctest.h>

#include <filesystem>

namespace stagecraft::test {

inline std::filesystem::path shared_data() { return STAGECRAFT_DATA_DIR; }

inline bool has_shared_data() { return std::filesystem::exists(shared_data() / "answers.tsv"); }

}  // namespace stagecraft::test

/// A test case that reads `shared_data()`, and is skipped when that folder is absent.
#define SHARED_DATA_TEST_CASE(name)                    \
  TEST_CASE(name* doctest::test_suite("shared-data") * \
            doctest::skip(!stagecraft::test::has_shared_data()))
