#pragma once

// The registers of a coherence directory, and the definition of everything that a packet does to
// them. One entry is half a cache line:
//
//   byte  0        4        8        12                 20               28     30
//         | issued | reads  | current| members, 2 words | turn, 2 halves | best | unused |
//
// A pipeline cannot find the nth set bit and remember where it was, so the replicas are also kept
// as a list, in a row of their own. `members` keeps a server from joining that list twice.

#include <algorithm>
#include <bit>

#include "stagecraft/pipeline/vocabulary.hpp"

namespace stagecraft {

/// How a read chooses among the servers that hold the current version.
enum class ReplicaChoice : u8 {
  round_robin,
  reported_load,   ///< The least loaded, by what servers say of themselves.
  predicted_load,  ///< The least loaded, by requests sent less requests drained.
};

namespace detail {

inline constexpr auto server_bit = [] {
  ConstantTable<u32, 64> table{"server_bit", {}};
  for (std::size_t server = 0; server < 64; ++server) table.values[server] = u32{1} << server % 32;
  return table;
}();

struct alignas(32) DirectoryEntry {
  static constexpr u8 no_estimate = 255;

  Register<u32> issued;
  Register<u32> reads;
  Register<u32> current;
  Registers<u32, 2> members;
  Paired<u32> turn;  // the list's length, and the position last read; positions count from 1
  Paired<u8> best;   // a member, and an estimate of its load

  /// The fewest servers that a directory with this entry can have.
  u64 servers_needed() const {
    const u64 all = u64{members[1].load()} << 32 | members[0].load();
    return std::max<u64>({static_cast<u64>(std::bit_width(all)), turn.load().first,
                          turn.load().second, best.load().first + 1U});
  }

  /// Takes a server's word that it holds `held`. If that lists it, sets `position`.
  template <Pass P>
  STAGECRAFT_INLINE constexpr void admit(P& p, Val<P, u32> held, Val<P, u8> server, bool two_words,
                                         Var<P, u32>& position) {
    constexpr u8 older = 0;
    constexpr u8 same = 1;
    constexpr u8 newer = 2;
    const auto bit = p.lookup(server_bit, server);
    const auto age = p.update(
        current, [&](auto now) STAGECRAFT_LAMBDA { return max(now, held); },
        [&](auto now) STAGECRAFT_LAMBDA {
          return select(held > now, newer, select(held == now, same, older));
        },
        "advance");
    const auto in_own_word = [&](auto body) STAGECRAFT_LAMBDA {
      if (!two_words) return body(0U);
      p.when(server < 32, [&]() STAGECRAFT_LAMBDA { body(0U); }).otherwise([&]() STAGECRAFT_LAMBDA {
        body(1U);
      });
    };

    const auto replace = [&]() STAGECRAFT_LAMBDA {
      in_own_word([&](unsigned word) STAGECRAFT_LAMBDA {
        if (word == 1) p.write(members[0], 0, "clear");
        p.write(members[word], bit, "replace");
        if (word == 0 && two_words) p.write(members[1], 0, "clear");
      });
      p.update(
          turn, [](auto, auto) STAGECRAFT_LAMBDA { return halves(u32{1}, u32{0}); }, "restart");
      position = 1;
    };
    const auto join = [&]() STAGECRAFT_LAMBDA {
      auto listed = p.var(u32{0}, "listed");
      in_own_word([&](unsigned word) STAGECRAFT_LAMBDA {
        listed = p.update(
            members[word], [&](auto now) STAGECRAFT_LAMBDA { return now | bit; },
            [&](auto now) STAGECRAFT_LAMBDA { return now & bit; }, "join");
      });
      // The ALU makes this test, not a gateway. p4c would not see that a gateway holds `turn` back,
      // and would place it too early for this access.
      const auto grown = [&](auto length)
                             STAGECRAFT_LAMBDA { return select(listed == 0, length + 1, length); };
      position = p.update(
          turn,
          [&](auto length, auto last) STAGECRAFT_LAMBDA { return halves(grown(length), last); },
          [&](auto length, auto)
              STAGECRAFT_LAMBDA { return select(listed == 0, grown(length), 0); },
          "grow");
    };
    p.when(age == newer, replace).else_when(age == same, join);
  }

  /// The position whose turn it is, or 0 in an empty list. It counts down, as an ALU can copy the
  /// length but not compare with it.
  template <Pass P>
  STAGECRAFT_INLINE constexpr Val<P, u32> next_position(P& p) {
    const auto step = [](auto length, auto last) STAGECRAFT_LAMBDA {
      return halves(length, select(last < 2, length, last - 1));
    };
    return p.update(turn, step, "step").after.second;
  }

  /// The candidate, unless the best member so far still seems to have less load.
  template <Pass P>
  STAGECRAFT_INLINE constexpr Val<P, u8> less_loaded(P& p, Val<P, u8> candidate, Val<P, u8> load) {
    const auto challenge = [&](auto server, auto estimate) STAGECRAFT_LAMBDA {
      const auto stays = estimate < load;
      return halves(select(stays, server, candidate), select(stays, estimate + 1, load));
    };
    return p.update(best, challenge, "challenge").after.first;
  }

  /// Makes the next candidate win, so that `best` never outlasts its membership.
  template <Pass P>
  STAGECRAFT_INLINE constexpr void forget_best(P& p) {
    p.update(
        best, [](auto server, auto) STAGECRAFT_LAMBDA { return halves(server, no_estimate); },
        "forget");
  }
};

}  // namespace detail
}  // namespace stagecraft
