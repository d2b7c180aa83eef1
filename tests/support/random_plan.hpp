#pragma once

// Seeded plans for small definitions, on both sides of the chip's limits. RandomDefinition runs
// one.

#include <algorithm>
#include <vector>

#include "stagecraft/pipeline/pass.hpp"

namespace stagecraft::test {

/// A plan has these many variables of each of u32, u16, u8 and i16. The first are packet fields.
inline constexpr int type_count = 4;
inline constexpr int slots_per_type = 5;
inline constexpr int packet_slots = 4;

struct Term {
  enum Kind {
    constant,
    slot,
    first_half,
    second_half,
    add,
    sub,
    sat_add,
    sat_sub,
    least,
    most,
    bit_and,
    bit_or,
    bit_xor,
    invert,
    left,
    right,
    choose,
    equal,
    unequal,
    below,
    at_least,
    both,
    either
  };
  Kind kind = constant;
  int number = 0;
  std::vector<Term> parts{};
};

struct Statement {
  enum Kind {
    assign,
    convert,
    hash,
    random,
    timestamp,
    single,
    paired,
    bit,
    exact,
    ternary,
    parameter,
    branch,
    pick,
    fate
  };
  enum Output { nothing, before, after, before_and_after, computed, flag };
  enum Index { hashed, plain, fixed, joined };

  Kind kind = assign;
  int type = 0;
  int target = 0;
  int source_type = 0;  // of `source`, which is the index, the key, or what is converted
  int source = 0;
  int object = 0;
  Index index = hashed;
  Output output = nothing;
  std::vector<Term>
      terms{};  // the value or condition; for an access, each half and then the output
  std::vector<std::vector<Statement>> arms{};
};

struct Plan {
  struct Storage {
    Statement::Kind kind;
    int type;
    std::size_t size;
  };
  std::vector<Storage> objects;
  std::vector<Statement> statements;
};

class Planner {
 public:
  explicit Planner(u64 seed) : state_{seed * 7919} {
    const int length = 1 + below(below(3) == 0 ? 20 : 9);
    chaining_ = length > 9 ? 95 : 40 + below(60);
    const int excess_at = chance(36) ? below(length) : -1;
    for (int i = 0; i < length; ++i) {
      if (i == excess_at) add_excess(plan_.statements);
      add(plan_.statements, 0);
    }
    // Whatever came last is made visible, so that lowering keeps the chain.
    if (last_.slot >= packet_slots) {
      plan_.statements.push_back(
          {.type = last_.type, .target = 0, .terms = {{Term::slot, last_.slot}}});
    }
  }

  const Plan& plan() const { return plan_; }

 private:
  struct Slot {
    int type;
    int slot;
  };
  using Block = std::vector<Statement>;

  int below(int limit) {
    return static_cast<int>(detail::next_random(state_) % static_cast<u64>(limit));
  }
  bool chance(int percent) { return below(100) < percent; }
  template <class T>
  T one_of(std::initializer_list<T> all) {
    return all.begin()[below(static_cast<int>(all.size()))];
  }

  int next_type() { return chance(chaining_) ? last_.type : below(type_count); }
  Term input(int type) {
    return {Term::slot, type == last_.type && chance(chaining_) ? last_.slot : below(packet_slots)};
  }
  Term literal() { return {Term::constant, chance(70) ? 1 + below(7) : 8 + below(110)}; }
  Term::Kind arithmetic() {
    return static_cast<Term::Kind>(Term::add + below(Term::bit_xor - Term::add + 1));
  }
  Term::Kind comparison() { return static_cast<Term::Kind>(Term::equal + below(4)); }
  Slot unsigned_source() {
    const bool chained = last_.type != 3 && chance(chaining_);
    return chained ? last_ : Slot{below(3), below(packet_slots)};
  }
  Statement from(Statement::Kind kind, int type, Slot source) {
    return {.kind = kind,
            .type = type,
            .target = below(slots_per_type),
            .source_type = source.type,
            .source = source.slot};
  }
  void push(Block& block, const Statement& statement, bool writes = true) {
    block.push_back(statement);
    if (writes) last_ = {statement.type, statement.target};
  }
  int new_object(Statement::Kind kind, int type, std::size_t size) {
    plan_.objects.push_back({kind, type, size});
    return static_cast<int>(plan_.objects.size()) - 1;
  }

  void add(Block& block, int depth) {
    const int kind = below(100);
    if (kind < 42) return add_access(block, new_register(), true);
    if (kind < 58 && depth < 2) return add_branch(block, depth);
    if (kind < 62 && depth < 2) return add_pick(block);
    if (kind < 72) return add_lookup(block);
    // One draw in a call, since compilers evaluate arguments in different orders.
    if (kind < 81) {
      const Slot source = unsigned_source();
      return push(block, kind < 76 ? from(Statement::convert, below(3), source)
                                   : from(Statement::hash, below(2), source));
    }
    if (kind < 84) {
      const int type = below(3);
      return push(block, from(one_of({Statement::random, Statement::timestamp}), type, {}));
    }
    if (kind < 87) return push(block, from(Statement::fate, 1, {}), false);
    add_assignment(block);
  }

  void add_assignment(Block& block) {
    Statement statement = from(Statement::assign, next_type(), {});
    Term value = input(statement.type);
    for (int operators = 1 + below(2); operators > 0; --operators) {
      const int kind = below(10);
      const Term other = chance(50) ? literal() : Term{Term::slot, below(packet_slots)};
      value = kind == 0   ? Term{one_of({Term::left, Term::right}), 1 + below(5), {value}}
              : kind == 1 ? Term{Term::invert, 0, {value}}
              : kind == 2 ? Term{Term::choose, 0, {condition(statement.type), value, other}}
                          : Term{arithmetic(), 0, {value, other}};
    }
    statement.terms = {value};
    push(block, statement);
  }

  void add_lookup(Block& block) {
    const Slot source = unsigned_source();
    Statement statement =
        from(one_of({Statement::exact, Statement::exact, Statement::ternary, Statement::parameter}),
             0, source);
    statement.object = new_object(statement.kind, 0, std::size_t{16} << below(9));
    statement.output =
        chance(30) && statement.kind != Statement::parameter ? Statement::flag : Statement::after;
    push(block, statement);
  }

  Term condition(int type) {
    const auto atom = [&]() -> Term {
      const int kind = below(10);
      if (kind < 3)
        return {one_of({Term::equal, Term::unequal}),
                0,
                {input(type), {Term::slot, below(packet_slots)}}};
      if (kind < 5)
        return {one_of({Term::below, Term::at_least}),
                0,
                {input(type), type == 2 ? literal() : Term{Term::constant, type == 3 ? 0 : 8}}};
      return {one_of({Term::equal, Term::unequal}), 0, {input(type), literal()}};
    };
    return chance(75) ? atom() : Term{one_of({Term::both, Term::either}), 0, {atom(), atom()}};
  }

  void add_branch(Block& block, int depth) {
    Statement statement = from(Statement::branch, next_type(), {});
    statement.terms = {condition(statement.type)};
    statement.arms.resize(2);
    const bool shares_register = chance(35);
    const int shared = shares_register ? new_register() : 0;
    const Slot outside = last_;
    for (std::size_t arm = shares_register || chance(50) ? 2 : 1; arm-- > 0;) {
      last_ = outside;
      if (shares_register) add_access(statement.arms[arm], shared, true);
      for (int count = below(2) + (shares_register ? 0 : 1); count > 0; --count)
        add(statement.arms[arm], depth + 1);
    }
    push(block, statement, false);
  }

  void add_pick(Block& block) {
    Statement statement = from(Statement::pick, 2, {2, input(2).number});
    statement.index = one_of({Statement::plain, Statement::fixed});
    statement.arms.resize(3);
    for (Block& arm : statement.arms) add_access(arm, new_register(), true);
    push(block, statement, false);
  }

  int new_register() {
    const Statement::Kind kind = chance(68)   ? Statement::single
                                 : chance(70) ? Statement::paired
                                              : Statement::bit;
    const std::size_t size = std::size_t{1} << (chance(65)                  ? 6 + below(7)
                                                : kind == Statement::paired ? 15
                                                                            : 16);
    return new_object(kind, kind == Statement::bit ? 2 : next_type(), size);
  }

  static Term half(int which) { return {which == 0 ? Term::first_half : Term::second_half}; }
  Term update(int which, const Term& in) {
    if (chance(25)) return chance(60) ? in : literal();
    return {arithmetic(), 0, {half(which), chance(50) ? in : literal()}};
  }
  Term guard(int which, const Term& in) {
    return {comparison(), 0, {half(which), chance(50) ? in : literal()}};
  }
  Term next(int which, const Term& in, const Term& test) {
    if (chance(40)) return update(which, in);
    return {
        Term::choose, 0, {test, update(which, in), chance(50) ? half(which) : update(which, in)}};
  }

  void add_access(Block& block, int object, bool returns) {
    const Plan::Storage storage = plan_.objects[static_cast<std::size_t>(object)];
    Statement statement = from(storage.kind, storage.type, unsigned_source());
    statement.object = object;
    statement.index = one_of({Statement::hashed, Statement::hashed, Statement::plain,
                              Statement::plain, Statement::fixed, Statement::joined});
    const Term in = input(storage.type);
    Term test = guard(0, in);
    if (chance(20))
      test = {one_of({Term::both, Term::either}),
              0,
              {test, guard(storage.kind == Statement::paired ? 1 : 0, in)}};
    statement.terms = {next(0, in, test),
                       next(1, in, test),
                       {Term::choose, 0, {test, half(0), {Term::constant, 0}}}};
    if (storage.kind == Statement::single && chance(40)) statement.terms[2] = update(0, in);
    if (returns && chance(92)) {
      statement.output = one_of({Statement::before, Statement::before, Statement::after,
                                 Statement::after, Statement::computed, Statement::flag});
    }
    if (statement.output == Statement::flag) statement.terms[2] = test;
    push(block, statement, statement.output != Statement::nothing);
  }

  /// Something that is just past a limit of Tofino 1, and often of Tofino 2.
  void add_excess(Block& block) {
    const int kind = below(14);
    const int type = below(3);
    const Slot outside = last_;
    const int object =
        new_object(kind == 0 || kind == 1 ? Statement::paired : Statement::single,
                   kind == 2 ? 0 : type, kind == 2 ? one_of<std::size_t>({131072, 262144}) : 1024);
    Block made;
    add_access(made, object, false);
    Statement access = made[0];
    access.output = Statement::before;
    access.target = below(packet_slots);
    const Term cell = half(0);
    const Term in{Term::slot, 0};
    const auto number = [](int value) { return Term{Term::constant, value}; };
    const auto plus = [&](const Term& term) { return Term{Term::add, 0, {cell, term}}; };
    const auto when = [](const Term& test, const Term& a, const Term& b) {
      return Term{Term::choose, 0, {test, a, b}};
    };
    const auto is = [&](int value) { return Term{Term::equal, 0, {cell, number(value)}}; };
    Term& value = access.terms[0];
    std::vector<Term> actions;
    switch (kind) {
      case 0: value = when({Term::below, 0, {cell, half(1)}}, in, cell); break;
      case 1:
        access.output = Statement::computed;
        access.terms[2] = when(is(1), half(1), cell);
        value = in;
        access.terms[1] = plus(number(1));
        break;
      case 3:
        value = when({Term::either, 0, {is(1), {Term::either, 0, {is(3), is(5)}}}}, in, cell);
        break;
      case 4: value = when(is(1), in, when(is(2), plus(number(3)), number(1))); break;
      case 5: value = {Term::bit_xor, 0, {plus(in), number(5)}}; break;
      case 6:
        value =
            when({Term::equal, 0, {{Term::bit_and, 0, {cell, number(3)}}, number(0)}}, in, cell);
        break;
      case 7:
        access.output = Statement::before_and_after;
        value = plus(in);
        break;
      case 8:
        for (int i = 1 + below(2); i <= 5; ++i) actions.push_back(plus(number(i)));
        break;
      case 9:
        for (int i = below(2); i < 3; ++i) actions.push_back(plus({Term::slot, i}));
        break;
      case 10:
        for (int i = 1; i <= 3; ++i)
          actions.push_back(when(is(20 * i), number(20 * i + 9), plus(number(1))));
        break;
      case 11:
        made.push_back(access);
        block.push_back(access);
        break;
      case 12: return add_crossed(block, type);
      case 13:
        return push(
            block,
            {.kind = Statement::branch,
             .type = below(2),
             .terms = {{Term::below, 0, {in, chance(50) ? number(100) : Term{Term::slot, 1}}}},
             .arms = {{access}, {}}},
            false);
      default: break;
    }
    last_ = outside;
    if (actions.empty()) return push(block, access, false);
    Block chain;
    for (const Term& action : actions) {
      access.terms[0] = action;
      const Term code{
          Term::equal, 0, {{Term::slot, 3}, number(static_cast<int>(&action - actions.data()))}};
      chain = {{.kind = Statement::branch, .type = 2, .terms = {code}, .arms = {{access}, chain}}};
    }
    push(block, chain[0], false);
  }

  void add_crossed(Block& block, int type) {
    Statement first{.kind = Statement::single,
                    .type = type,
                    .source = 1,
                    .object = new_object(Statement::single, type, 256),
                    .output = Statement::before,
                    .terms = {{Term::slot, 0}}};
    Statement second = first;
    second.object = new_object(Statement::single, type, 256);
    const Term code{Term::equal, 0, {{Term::slot, 3}, {Term::constant, 0}}};
    push(block,
         {.kind = Statement::branch,
          .type = 2,
          .terms = {code},
          .arms = {{first, second}, {second, first}}},
         false);
  }

  u64 state_;
  int chaining_ = 0;  // how often, in percent, a statement reads what the one before it wrote
  Slot last_{0, 0};
  Plan plan_;
};

}  // namespace stagecraft::test
