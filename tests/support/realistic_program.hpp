#pragma once

// Seeded programs of the size that users write: several structures and tables over flows, in a
// packet of 36 words, where one part may wait for another's answer. They are only ever lowered.

#include <functional>
#include <memory>
#include <random>
#include <vector>

#include "stagecraft/keys/flow.hpp"
#include "stagecraft/pipeline/lower.hpp"
#include "stagecraft/structures/count_min.hpp"
#include "stagecraft/structures/p4lru.hpp"
#include "stagecraft/structures/request_queue.hpp"
#include "stagecraft/structures/tower_sketch.hpp"

namespace stagecraft::test {

class RealisticProgram {
  using Block = std::array<u32, 4>;

 public:
  template <class P>
  struct Packet {
    Var<P, u8> op, protocol_class;
    Var<P, keys::Ipv4Flow> inner;
    Var<P, keys::Ipv6Flow> outer;
    Var<P, Block> name, payload;
    Var<P, u16> length, tenant, rank;
    Var<P, u32> sequence, client, answer_0, answer_1, answer_2, answer_3, answer_4;
  };

  explicit RealisticProgram(u64 seed) : random_{seed} {
    const std::size_t count = 2 + below(4);
    for (std::size_t i = 0; i < count; ++i) {
      Part part = guarded(drawn_part(Place{"part"} / i), i);
      const bool is_late = i + 1 == count && below(4) == 0;
      (is_late ? egress_ : ingress_).push_back([part, i](R& p, K& k) { part(p, k, answer(k, i)); });
    }
  }

  void apply(detail::Recorder& p, Packet<detail::Recorder>& k) {
    for (const auto& part : ingress_) part(p, k);
  }
  void egress(detail::Recorder& p, Packet<detail::Recorder>& k) {
    for (const auto& part : egress_) part(p, k);
  }

 private:
  using R = detail::Recorder;
  using K = Packet<R>;
  using Answer = Var<R, u32>;
  using Part = std::function<void(R&, K&, Answer&)>;

  std::size_t below(std::size_t bound) { return random_() % bound; }
  std::size_t power_of_two(std::size_t least, std::size_t most) {
    return std::size_t{1} << (least + below(most - least + 1));
  }
  static Answer& answer(K& k, std::size_t part) {
    return *std::array{&k.answer_0, &k.answer_1, &k.answer_2, &k.answer_3, &k.answer_4}[part];
  }

  /// `use(state, p, k, answer)`, with a state that outlives this call.
  template <class State, class Use>
  static Part holding(State state, Use use) {
    return [kept = std::make_shared<State>(std::move(state)), use](R& p, K& k, Answer& out) {
      use(*kept, p, k, out);
    };
  }

  Part guarded(const Part& part, std::size_t place) {
    const std::size_t kind = below(place == 0 ? 3 : 5);
    if (kind == 0) return part;
    return [=](R& p, K& k, Answer& out) {
      const Val<R, bool> runs = kind == 1   ? k.protocol_class == place
                                : kind == 2 ? k.length >= 128 && k.tenant != 0
                                : kind == 3 ? answer(k, place - 1) == 0
                                            : answer(k, place - 1) >= 1024;
      p.when(runs, [&] { part(p, k, out); });
    };
  }

  Part drawn_part(const Place& place) {
    switch (below(11)) {
      case 0: return flow_cache<3>(place, &K::inner);
      case 1: return flow_cache<2>(place, &K::outer);
      case 2: return fingerprint_cache(place);
      case 3: return sketch(place);
      case 4: return tower(place);
      case 5: return queue(place);
      case 6: return store(place);
      case 7: return bloom_filter(place);
      case 8: return rate_limit(place);
      case 9: return window(place);
      default: return access_list(place);
    }
  }

  template <std::size_t Ways, class Key>
  Part flow_cache(const Place& place, Var<R, Key> K::*flow) {
    return holding(P4Lru<Key, u32, Ways>{power_of_two(10, 16), place},
                   [flow](auto& cache, R& p, K& k, Answer& out) {
                     out = cache.access(p, k.*flow, k.sequence).value;
                   });
  }

  Part fingerprint_cache(const Place& place) {
    return holding(P4Lru<u32, u32, 2>{power_of_two(12, 16), place},
                   [](auto& cache, R& p, K& k, Answer& out) {
                     const auto key = p.hash(row_crc<3>, k.outer);
                     p.when(k.op == 0, [&] { out = cache.lookup(p, key).value; }).otherwise([&] {
                       cache.access(p, key, k.client);
                     });
                   });
  }

  Part sketch(const Place& place) {
    return holding(CountMin<keys::Ipv4Flow, 4>{power_of_two(12, 16), place},
                   [](auto& rows, R& p, K& k, Answer& out) {
                     out = rows.add(p, k.inner, cast<u32>(k.length));
                   });
  }

  Part tower(const Place& place) {
    const std::size_t width = power_of_two(12, 16);
    return holding(TowerSketch<keys::Ipv6Flow, u8, u16>{{2 * width, width}, place},
                   [](auto& rows, R& p, K& k, Answer& out) {
                     out = cast<u32>(rows.add(p, k.outer, 1, p.timestamp<u32>(16)));
                   });
  }

  Part queue(const Place& place) {
    const std::size_t tenants = power_of_two(6, 12);
    return holding(RequestQueue<u32>{tenants, power_of_two(2, 4), place},
                   [](auto& waiting, R& p, K& k, Answer& out) {
                     const auto key = cast<u32>(k.tenant);
                     p.when(k.op == 0, [&] { waiting.push(p, key, k.client); }).otherwise([&] {
                       out = waiting.pop(p, key).value;
                     });
                   });
  }

  Part store(const Place& place) {
    const std::size_t items = power_of_two(10, 15);
    return holding(std::pair{ExactTable<Block, u16>{items, place / "index"},
                             Array<Register<Block>>{items, place / "value"}},
                   [](auto& state, R& p, K& k, Answer& out) {
                     const auto slot = p.lookup(state.first, k.name);
                     p.when(slot.found, [&] {
                       const auto cell = p.at(state.second, slot.value);
                       p.when(k.op == 0, [&] { k.payload = p.read(*cell); }).otherwise([&] {
                         p.write(*cell, k.payload);
                       });
                       out = 1;
                     });
                   });
  }

  Part bloom_filter(const Place& place) {
    const std::size_t bits = power_of_two(16, 20);
    return holding(
        generate<3>([&](std::size_t row) {
          return Array<Register<bool>>{bits, place / row};
        }),
        [](auto& rows, R& p, K& k, Answer& out) {
          const auto hashes = p.hashes<3>(k.inner);
          const auto seen = generate<3>(
              [&](std::size_t row) { return p.exchange(*p.at(rows[row], hashes[row]), true); });
          p.when(seen[0] && seen[1] && seen[2], [&] { out = 1; }).otherwise([&] { out = 0; });
        });
  }

  Part rate_limit(const Place& place) {
    return holding(Array<Paired<u32>>{power_of_two(8, 15), place},
                   [](auto& spent, R& p, K& k, Answer& out) {
                     const auto period = p.timestamp<u32>(16);
                     const auto bytes = cast<u32>(k.length);
                     const auto next = [&](auto used, auto last) {
                       return halves(select(last == period, used + bytes, bytes), period);
                     };
                     out = p.update(*p.at(spent, k.tenant), next).after.first;
                     p.when(saturating_sub(Val<R, u32>{out}, 150000) != 0, [&] { p.drop(); });
                   });
  }

  /// Adds up how many of the last few ranks were lower.
  Part window(const Place& place) {
    std::vector<Array<Register<u16>>> ranks;
    for (std::size_t i = 0, size = 4 + 2 * below(7); i < size; ++i)
      ranks.emplace_back(64, place / i);
    return holding(std::move(ranks), [](auto& cells, R& p, K& k, Answer& out) {
      std::vector<Val<R, u16>> terms;
      for (std::size_t i = 0; i < cells.size(); ++i) {
        terms.push_back(p.update(
            *p.at(cells[i], k.tenant),
            [&](auto rank) { return select(k.length == i, k.rank, rank); },
            [&](auto rank) { return select(rank < k.rank, u16{1}, u16{0}); }));
      }
      for (std::size_t i = 0; i + 1 < terms.size(); i += 2)
        terms.push_back(terms[i] + terms[i + 1]);
      out = cast<u32>(terms.back());
    });
  }

  Part access_list(const Place& place) {
    return holding(
        std::pair{TernaryTable<keys::Ipv4Flow, u16>{power_of_two(8, 11), place / "rules"},
                  Array<Register<u32>>{2048, place / "hits"}},
        [](auto& state, R& p, K& k, Answer& out) {
          const auto rule = p.lookup(state.first, k.inner);
          p.when(rule.found, [&] {
            const auto count = [](auto hits) { return hits + 1; };
            out = p.update(*p.at(state.second, rule.value), count).after;
          });
        });
  }

  std::mt19937_64 random_;
  std::vector<std::function<void(R&, K&)>> ingress_;
  std::vector<std::function<void(R&, K&)>> egress_;
};

}  // namespace stagecraft::test
