#pragma once

#include <algorithm>
#include <functional>
#include <numeric>
#include <vector>

namespace stagecraft::detail {

/// As std::ranges::stable_sort, which in libstdc++ 12 makes clang 19 warn of a deprecated call.
template <class T, class Less = std::ranges::less, class Key = std::identity>
void sort_stably(std::vector<T>& items, Less less = {}, Key key = {}) {
  std::vector<std::size_t> order(items.size());
  std::iota(order.begin(), order.end(), std::size_t{0});
  const auto before = [&](std::size_t a, std::size_t b) {
    return less(std::invoke(key, items[a]), std::invoke(key, items[b]));
  };
  std::ranges::sort(
      order, [&](std::size_t a, std::size_t b) { return a < b ? !before(b, a) : before(a, b); });
  std::vector<T> sorted;
  sorted.reserve(items.size());
  for (const std::size_t i : order) sorted.push_back(std::move(items[i]));
  items = std::move(sorted);
}

}  // namespace stagecraft::detail
