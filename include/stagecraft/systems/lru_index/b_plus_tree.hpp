#pragma once

#include <algorithm>
#include <cstddef>
#include <iterator>
#include <optional>
#include <utility>
#include <vector>

namespace stagecraft::detail {

/// A B+ tree from keys to places (Comer, "The Ubiquitous B-Tree", 1979). Only leaves hold places,
/// all leaves are equally deep, and every node but the root has from Order / 2 to Order entries.
template <class Key, std::size_t Order = 32>
class BPlusTree {
  static_assert(Order >= 4);

 public:
  struct Node {
    /// A leaf has one for each place. In any other node, keys[i] is the least that children[i + 1]
    /// may hold.
    std::vector<Key> keys;
    std::vector<std::size_t> places;
    std::vector<Node> children;

    bool is_leaf() const { return children.empty(); }
    std::size_t entries() const { return is_leaf() ? keys.size() : children.size(); }
  };

  std::optional<std::size_t> find(const Key& key) const {
    const Node* node = &root_;
    while (!node->is_leaf()) node = &node->children[keys_up_to(*node, key)];
    const std::size_t end = keys_up_to(*node, key);
    if (end == 0 || node->keys[end - 1] < key) return std::nullopt;
    return node->places[end - 1];
  }

  /// The key must be new.
  void insert(const Key& key, std::size_t place) {
    change_leaf(key, [&](Node& leaf, std::size_t end) {
      leaf.keys.insert(at(leaf.keys, end), key);
      leaf.places.insert(at(leaf.places, end), place);
    });
  }

  /// Returns the key's place, if it had one.
  std::optional<std::size_t> erase(const Key& key) {
    const std::optional<std::size_t> place = find(key);
    if (!place) return place;
    change_leaf(key, [](Node& leaf, std::size_t end) {
      leaf.keys.erase(at(leaf.keys, end - 1));
      leaf.places.erase(at(leaf.places, end - 1));
    });
    return place;
  }

  const Node& root() const { return root_; }

 private:
  static std::size_t keys_up_to(const Node& node, const Key& key) {
    return static_cast<std::size_t>(std::upper_bound(node.keys.begin(), node.keys.end(), key) -
                                    node.keys.begin());
  }
  static auto at(auto& items, std::size_t index) {
    return items.begin() + static_cast<std::ptrdiff_t>(index);
  }
  /// Appends to `to` what `from` has from `first` on.
  static void move_tail(auto& from, std::size_t first, auto& to) {
    const auto tail = at(from, std::min(first, from.size()));
    to.insert(to.end(), std::make_move_iterator(tail), std::make_move_iterator(from.end()));
    from.erase(tail, from.end());
  }

  void change_leaf(const Key& key, const auto& change) {
    change_below(root_, key, change);
    if (root_.entries() > Order) {
      Node full = std::exchange(root_, {});
      root_.children.push_back(std::move(full));
      split(root_, 0);
    } else if (root_.children.size() == 1) {
      root_ = Node{std::move(root_.children.front())};
    }
  }
  // NOLINTNEXTLINE(misc-no-recursion): as deep as the tree
  static void change_below(Node& node, const Key& key, const auto& change) {
    std::size_t index = keys_up_to(node, key);
    if (node.is_leaf()) return change(node, index);
    change_below(node.children[index], key, change);
    // A merge that makes too large a node, and the split that follows, even out two neighbours.
    if (node.children[index].entries() < Order / 2) {
      if (index > 0) --index;
      merge(node, index);
    }
    if (node.children[index].entries() > Order) split(node, index);
  }

  static void split(Node& parent, std::size_t index) {
    Node& left = parent.children[index];
    Node right;
    const std::size_t half = left.entries() / 2;
    move_tail(left.keys, half, right.keys);
    move_tail(left.places, half, right.places);
    move_tail(left.children, half, right.children);
    parent.keys.insert(at(parent.keys, index),
                       left.is_leaf() ? right.keys.front() : left.keys.back());
    if (!left.is_leaf()) left.keys.pop_back();
    parent.children.insert(at(parent.children, index + 1), std::move(right));
  }
  /// Joins a child with the next.
  static void merge(Node& parent, std::size_t index) {
    Node& left = parent.children[index];
    Node& right = parent.children[index + 1];
    if (!left.is_leaf()) left.keys.push_back(std::move(parent.keys[index]));
    move_tail(right.keys, 0, left.keys);
    move_tail(right.places, 0, left.places);
    move_tail(right.children, 0, left.children);
    parent.keys.erase(at(parent.keys, index));
    parent.children.erase(at(parent.children, index + 1));
  }

  Node root_;
};

}  // namespace stagecraft::detail
