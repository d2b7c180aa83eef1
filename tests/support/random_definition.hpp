#pragma once

// A definition that follows a Plan, in the public vocabulary only.

#include <array>
#include <tuple>
#include <variant>
#include <vector>

#include "stagecraft/pipeline/vocabulary.hpp"
#include "support/random_plan.hpp"

namespace stagecraft::test {

class RandomDefinition {
 public:
  /// A small `largest` makes packets meet in the same cells. Without `draws`, it reads the clock
  /// where it would draw random bits, which a test cannot make a chip repeat.
  explicit RandomDefinition(u64 seed, std::size_t largest = SIZE_MAX, bool draws = true)
      : plan_{Planner{seed}.plan()} {
    if (!draws) replace_draws(plan_.statements);
    for (Plan::Storage storage : plan_.objects) {
      storage.size = std::min(storage.size, largest);
      objects_.push_back(make_object(storage));
    }
  }

  template <class P>
  struct Packet {
    Var<P, u32> a, b, c, d;
    Var<P, u16> w, x, y, z;
    Var<P, u8> e, f, g, h;
    Var<P, i16> r, s, t, u;
  };

  template <Pass P>
  void apply(P& p, Packet<P>& k) {
    auto long_local = p.var(k.d, "long_local");
    auto short_local = p.var(k.z, "short_local");
    auto byte_local = p.var(k.h, "byte_local");
    auto signed_local = p.var(k.u, "signed_local");
    Run<P> run{p,
               objects_,
               {{&k.a, &k.b, &k.c, &k.d, &long_local},
                {&k.w, &k.x, &k.y, &k.z, &short_local},
                {&k.e, &k.f, &k.g, &k.h, &byte_local},
                {&k.r, &k.s, &k.t, &k.u, &signed_local}}};
    run.block(plan_.statements);
  }

 private:
  using Object = std::variant<Array<Register<u32>>, Array<Register<u16>>, Array<Register<u8>>,
                              Array<Register<i16>>, Array<Paired<u32>>, Array<Paired<u16>>,
                              Array<Paired<u8>>, Array<Paired<i16>>, Array<Register<bool>>,
                              ExactTable<u32, u32>, TernaryTable<u32, u32>, Parameter<u32>>;

  template <class F>
  static auto with_type(int type, F&& use) {
    return type == 0 ? use(u32{}) : type == 1 ? use(u16{}) : type == 2 ? use(u8{}) : use(i16{});
  }

  static void replace_draws(std::vector<Statement>& block) {
    for (Statement& statement : block) {
      if (statement.kind == Statement::random) statement.kind = Statement::timestamp;
      for (std::vector<Statement>& arm : statement.arms) replace_draws(arm);
    }
  }

  Object make_object(const Plan::Storage& storage) const {
    const Place place =
        Place{storage.kind >= Statement::exact ? "table" : "cells"} / objects_.size();
    if (storage.kind == Statement::bit) return Array<Register<bool>>{storage.size, place};
    if (storage.kind == Statement::parameter) return Parameter<u32>{5, place};
    if (storage.kind == Statement::exact) {
      ExactTable<u32, u32> table{storage.size, place};
      for (u32 key = 0; key < 8; key += 2) table.insert(key, 3 * key + 1);
      return table;
    }
    if (storage.kind == Statement::ternary) {
      TernaryTable<u32, u32> table{storage.size, place};
      table.append(5, 7, 2);
      table.append(1, 1, 900);
      return table;
    }
    return with_type(storage.type, [&]<class T>(T) -> Object {
      if (storage.kind == Statement::paired) return Array<Paired<T>>{storage.size, place};
      return Array<Register<T>>{storage.size, place};
    });
  }

  template <class P>
  struct Run {
    template <class T>
    using Slots = std::array<Var<P, T>*, slots_per_type>;

    P& p;
    std::vector<Object>& objects;
    std::tuple<Slots<u32>, Slots<u16>, Slots<u8>, Slots<i16>> slots;

    template <class T>
    Var<P, T>& slot(int which) {
      return *std::get<Slots<T>>(slots)[static_cast<std::size_t>(which)];
    }
    template <class O>
    O& object(const Statement& s) {
      return std::get<O>(objects[static_cast<std::size_t>(s.object)]);
    }

    template <class T>
    Val<P, T> value(const Term& term, const Halves<Val<P, T>>& cell = {}) {
      if (term.kind == Term::constant) return term.number;
      if (term.kind == Term::slot) return slot<T>(term.number);
      if (term.kind <= Term::second_half)
        return term.kind == Term::first_half ? cell.first : cell.second;
      if (term.kind == Term::choose) {
        const auto holds = test<T>(term.parts[0], cell);
        const auto chosen = value<T>(term.parts[1], cell);
        return select(holds, chosen, value<T>(term.parts[2], cell));
      }
      const auto a = value<T>(term.parts[0], cell);
      if (term.kind >= Term::invert)
        return term.kind == Term::invert ? ~a
               : term.kind == Term::left ? a << term.number
                                         : a >> term.number;
      const auto b = value<T>(term.parts[1], cell);
      switch (term.kind) {
        case Term::add: return a + b;
        case Term::sub: return a - b;
        case Term::sat_add: return saturating_add(a, b);
        case Term::sat_sub: return saturating_sub(a, b);
        case Term::least: return min(a, b);
        case Term::most: return max(a, b);
        case Term::bit_and: return a & b;
        case Term::bit_or: return a | b;
        default: return a ^ b;
      }
    }

    template <class T>
    Val<P, bool> test(const Term& term, const Halves<Val<P, T>>& cell = {}) {
      if (term.kind >= Term::both) {
        const auto a = test<T>(term.parts[0], cell);
        const auto b = test<T>(term.parts[1], cell);
        return term.kind == Term::both ? a && b : a || b;
      }
      const auto a = value<T>(term.parts[0], cell);
      const auto b = value<T>(term.parts[1], cell);
      return term.kind == Term::equal     ? a == b
             : term.kind == Term::unequal ? a != b
             : term.kind == Term::below   ? a < b
                                          : a >= b;
    }

    template <class F>
    auto with_source(const Statement& s, F&& use) {
      return s.source_type == 0   ? use(slot<u32>(s.source))
             : s.source_type == 1 ? use(slot<u16>(s.source))
                                  : use(slot<u8>(s.source));
    }
    Val<P, u32> source(const Statement& s) {
      return with_source(s, [](const auto& field) { return cast<u32>(field); });
    }
    Val<P, u32> hashed(const Statement& s) {
      return with_source(s, [&](const auto& field) {
        return s.source % 2 == 0 ? p.hash(crc32c, field) : p.hash(row_crc<1>, field, slot<u32>(3));
      });
    }
    Val<P, u32> index(const Statement& s) {
      if (s.index == Statement::joined) return concat(slot<u16>(3), slot<u8>(s.source), 3);
      return s.index == Statement::hashed  ? hashed(s)
             : s.index == Statement::plain ? source(s)
                                           : Val<P, u32>{3};
    }

    template <class T>
    static Halves<Val<P, T>> both(Val<P, T> first, Val<P, T> second = 0) {
      return {first, second};
    }

    /// `Cell` is a Register or a Paired, and `next` its action.
    template <class T, class Cell, class Next>
    void access(const Statement& s, Next next) {
      const auto cell = p.at(object<Array<Cell>>(s), index(s));
      const auto first = [](const auto& state) {
        if constexpr (requires { state.first; })
          return state.first;
        else
          return state;
      };
      if (s.output == Statement::computed) {
        slot<T>(s.target) = p.update(
            *cell, next, [&](auto... old) { return value<T>(s.terms[2], both<T>(old...)); });
      } else if (s.output == Statement::flag) {
        const auto holds = p.update(
            *cell, next, [&](auto... old) { return test<T>(s.terms[2], both<T>(old...)); });
        p.when(holds, [&] { slot<T>(s.target) = 1; });
      } else {
        const auto change = p.update(*cell, next);
        if (s.output == Statement::before_and_after)
          slot<T>((s.target + 1) % packet_slots) = first(change.after);
        if (s.output != Statement::nothing)
          slot<T>(s.target) = first(s.output == Statement::after ? change.after : change.before);
      }
    }

    template <class T>
    void typed(const Statement& s) {
      if (s.kind == Statement::assign) slot<T>(s.target) = value<T>(s.terms[0]);
      if (s.kind == Statement::convert) slot<T>(s.target) = cast<T>(source(s));
      if (s.kind == Statement::hash) slot<T>(s.target) = cast<T>(hashed(s));
      if constexpr (std::is_unsigned_v<T>) {
        if (s.kind == Statement::random) slot<T>(s.target) = p.template random<T>();
        if (s.kind == Statement::timestamp) slot<T>(s.target) = p.template timestamp<T>(16);
      }
      if (s.kind == Statement::single)
        access<T, Register<T>>(s, [&](auto old) { return value<T>(s.terms[0], {old, old}); });
      if (s.kind == Statement::paired) {
        access<T, Paired<T>>(s, [&](auto one, auto two) {
          const auto first = value<T>(s.terms[0], {one, two});
          return halves(first, value<T>(s.terms[1], {one, two}));
        });
      }
      if (s.kind == Statement::branch) {
        p.when(test<T>(s.terms[0]), [&] { block(s.arms[0]); }).otherwise([&] { block(s.arms[1]); });
      }
    }

    void look_up(const Statement& s) {
      const auto key = source(s);
      const auto found = s.kind == Statement::exact
                             ? p.lookup(object<ExactTable<u32, u32>>(s), key)
                             : p.lookup(object<TernaryTable<u32, u32>>(s), key);
      p.when(s.output == Statement::flag ? found.found : Val<P, bool>{true},
             [&] { slot<u32>(s.target) = found.value; });
    }

    void statement(const Statement& s) {
      static constexpr ConstantTable<u8, 5> arm_for{"arm_for", {2, 0, 1, 1, 2}};
      if (s.kind == Statement::bit) {
        const auto cell = p.at(object<Array<Register<bool>>>(s), index(s));
        p.when(p.exchange(*cell, s.output != Statement::after), [&] { slot<u8>(s.target) = 1; });
      } else if (s.kind == Statement::exact || s.kind == Statement::ternary) {
        look_up(s);
      } else if (s.kind == Statement::parameter) {
        slot<u32>(s.target) = p.read(object<Parameter<u32>>(s));
      } else if (s.kind == Statement::pick) {
        const Val<P, u8> code = slot<u8>(s.source);
        p.pick(s.arms.size(), s.index == Statement::plain ? code : p.lookup(arm_for, code),
               [&](std::size_t arm) { block(s.arms[arm]); });
      } else if (s.kind == Statement::fate) {
        if (s.target == 0) p.drop();
        if (s.target == 1) p.to_controller();
        if (s.target == 2) p.multicast(slot<u16>(0));
        if (s.target == 3) p.forward(Port{2});
        if (s.target == 4) p.when(!p.recirculated(), [&] { p.recirculate(); });
      } else {
        with_type(s.type, [&]<class T>(T) { typed<T>(s); });
      }
    }

    void block(const std::vector<Statement>& statements) {
      for (const Statement& each : statements) statement(each);
    }
  };

  Plan plan_;
  std::vector<Object> objects_;
};

}  // namespace stagecraft::test
