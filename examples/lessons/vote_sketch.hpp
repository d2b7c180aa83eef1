#pragma once

// ## The algorithm, in `vote_sketch.hpp`
//
// A *sketch* estimates the count of every key in a fixed, small memory. Ours looks for the large
// flows, by Boyer and Moore's majority vote. A flow's hash picks a cell, which has an owner and a
// number of votes. The owner's packets add votes, and other flows' packets take them away. When too
// few are left, the next flow takes the cell over. So a flow with most of a cell's packets ends up
// as its owner, and its votes are a lower bound on its packets. A second row, with another hash,
// gives each flow a second chance.

#include <array>
#include <stagecraft/pipeline/spread.hpp>
#include <stagecraft/pipeline/vocabulary.hpp>

namespace lesson {

using namespace stagecraft;

// The state comes first. An `Array` has a size and a name, which is its name in P4 too, and starts
// as zeros. Its cells could each be a `Register<u32>`, as in lesson 2. Here they are `Paired`: two
// halves that one access reads and writes together.
//
// Each operation is a template over a *pass*, `p`. One pass runs the code on the CPU, and another
// writes it down for the checker and for P4. A `Val<P, u32>` is a number in the first, and a name
// for a number in the second. That has one consequence: C++ cannot branch on a `Val`. So you write
// `select(c, a, b)` for `c ? a : b`, and `p.when(c, f)` for `if`. Ordinary loops, lambdas and
// helper functions work as usual, and are unrolled in the P4.

class VoteRow {
 public:
  constexpr VoteRow(std::size_t width, std::size_t variant, const Place& name)
      : cells_{width, name}, hash_{width, variant} {}

  // `me` is the key's fingerprint. Returns the votes that it had before.
  template <Pass P, class Key>
  constexpr Val<P, u32> add(P& p, const Key& key, Val<P, u32> me, Val<P, u32> amount) {
    const auto next = [&](auto owner, auto votes) {
      const auto wins = owner == me || votes < amount;
      return halves(select(wins, me, owner), select(wins, votes + amount, votes - amount));
    };
    const auto mine = [&](auto owner, auto votes) { return select(owner == me, votes, 0); };
    // Both functions get the old cell. The first gives the new one, and the second the result.
    return p.update(p.at(cells_, p.hash(hash_, key)), next, mine);
  }

  template <Pass P, class Key>
  constexpr Val<P, u32> votes_of(P& p, const Key& key, Val<P, u32> me) const {
    const auto mine = [&](auto owner, auto votes) { return select(owner == me, votes, 0); };
    return p.read(p.at(cells_, p.hash(hash_, key)), mine);
  }

 private:
  Array<Paired<u32>> cells_;   // the owner's fingerprint, and its votes
  hashing::SpreadIndex hash_;  // from a key to an index; each variant is another function
};

// Structures are put together as any C++ classes are. The library's own take a pass in the same
// way, so a `P4Lru` or a `CountMin` could be a member here too.

template <class Key>
class VoteSketch {
 public:
  constexpr explicit VoteSketch(std::size_t width) : a_{width, 0, "a"}, b_{width, 1, "b"} {}

  template <Pass P>
  constexpr Val<P, u32> add(P& p, Val<P, Key> key, Val<P, u32> amount) {
    const auto me = p.hash(crc32, key);
    const auto in_a = a_.add(p, key, me, amount);
    const auto in_b = b_.add(p, key, me, amount);
    return max(in_a, in_b) + amount;
  }

  template <Pass P>
  constexpr Val<P, u32> estimate(P& p, Val<P, Key> key) const {
    const auto me = p.hash(crc32, key);
    const auto in_a = a_.votes_of(p, key, me);
    const auto in_b = b_.votes_of(p, key, me);
    return max(in_a, in_b);
  }

  // These add plain calls without a pass, and batches, for use on a CPU.
  STAGECRAFT_ON_CPU(add);
  STAGECRAFT_ON_CPU(estimate);

 private:
  VoteRow a_, b_;
};

}  // namespace lesson
