#include "stagecraft/systems/lru_index/b_plus_tree.hpp"

#include <doctest/doctest.h>

#include <map>
#include <set>

#include "stagecraft/sim/random.hpp"

namespace stagecraft::test {
namespace {

/// Walks a tree, and notes whether it has a B+ tree's shape.
template <std::size_t Order>
struct TreeWalk {
  using Node = typename detail::BPlusTree<u32, Order>::Node;

  // NOLINTNEXTLINE(misc-no-recursion)
  void visit(const Node& node, u32 least, u32 end, int depth) {
    is_sound &= node.entries() <= Order && (depth == 0 || node.entries() >= Order / 2);
    if (node.is_leaf()) {
      depths.insert(depth);
      is_sound &= node.places.size() == node.keys.size();
      for (std::size_t i = 0; i < node.keys.size(); ++i) {
        is_sound &= node.keys[i] >= least && node.keys[i] < end;
        entries.emplace_back(node.keys[i], node.places[i]);
      }
      return;
    }
    is_sound &= node.places.empty() && node.keys.size() + 1 == node.children.size();
    for (std::size_t i = 0; i < node.children.size(); ++i) {
      visit(node.children[i], i == 0 ? least : node.keys[i - 1],
            i == node.keys.size() ? end : node.keys[i], depth + 1);
    }
  }

  std::vector<std::pair<const u32, std::size_t>> entries;
  std::set<int> depths;
  bool is_sound = true;
};

/// Grows a tree and empties it again, and returns its greatest depth.
template <std::size_t Order>
int compare_with_map(u64 seed) {
  constexpr u32 keys = 400;
  sim::Random random{seed};
  detail::BPlusTree<u32, Order> tree;
  std::map<u32, std::size_t> reference;
  int deepest = 0;
  for (u32 step = 0; step < 2000 + keys; ++step) {
    const u32 key = step < 2000 ? random.below(keys) : step - 2000;
    const auto found = reference.find(key);
    const auto place = found == reference.end() ? std::nullopt : std::optional{found->second};
    REQUIRE(tree.find(key) == place);
    if (!random.chance(step < 1000 ? 0.8 : step < 2000 ? 0.4 : 0)) {
      REQUIRE(tree.erase(key) == place);
      reference.erase(key);
    } else if (!place) {
      tree.insert(key, reference[key] = step);
    }
    if (step % 50 != 0) continue;
    TreeWalk<Order> walk;
    walk.visit(tree.root(), 0, keys, 0);
    REQUIRE((walk.is_sound && walk.depths.size() == 1));
    REQUIRE(std::ranges::equal(walk.entries, reference));
    deepest = std::max(deepest, *walk.depths.begin());
  }
  CHECK(tree.root().entries() == 0);
  return deepest;
}

TEST_CASE("B+ tree: keeps its shape, and holds what std::map does") {
  for (u64 seed = 1; seed <= 3; ++seed) {
    CHECK(compare_with_map<4>(seed) >= 4);
    CHECK(compare_with_map<5>(seed) >= 3);
    CHECK(compare_with_map<32>(seed) == 1);
  }
}

}  // namespace
}  // namespace stagecraft::test
