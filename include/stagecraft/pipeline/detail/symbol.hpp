#pragma once

// The recorder's values and variables: the counterparts of those in value.hpp.

#include <type_traits>
#include <utility>

#include "stagecraft/pipeline/detail/word.hpp"
#include "stagecraft/pipeline/detail/words.hpp"

namespace stagecraft::detail {

template <class T>
class Symbol {
  // Named directly, clang would instantiate its members before it has read those further down, and
  // then refuse them in a constant expression.
  template <class U>
  using Later = Symbol<std::conditional_t<true, U, T>>;

 public:
  using Plain = T;
  using Loaded = Symbol;
  template <class U>
  using Rebind = Symbol<U>;

  constexpr Symbol() : Symbol{T{}} {}
  template <LiteralOf<T> L>
  constexpr Symbol(const L& literal) {
    const T value = static_cast<T>(literal);
    if constexpr (OneWord<T>) {
      add(constant_word(type_of<T>(), static_cast<u64>(value)));
      if constexpr (std::same_as<T, Port>)
        words_[0].is_recirculation_port =
            value == recirculation_port && &literal == &recirculation_port;
    } else {
      Words<T>::describe({}, [&](const Text&, Type type) { add({type}); });
      int i = 0;
      // Only the checker runs in constant evaluation, and it needs no union's bits.
      if (!has_union<T>() || !std::is_constant_evaluated())
        Words<T>::visit(value, [&](u32 bits) { words_[i++].bits = bits; });
    }
    words_[0].was_cut = !fits(literal);
  }
  constexpr Symbol(const Symbol&) = default;
  constexpr ~Symbol() = default;
  Symbol& operator=(const Symbol&) = delete;

  /// The symbol of `word(0)` to `word(count - 1)`.
  template <class F>
  static constexpr Symbol of_words(int count, F&& word) {
    Symbol symbol{NoWords{}};
    for (int i = 0; i < count; ++i) symbol.add(word(i));
    return symbol;
  }
  static constexpr Symbol of_word(const Word& word) {
    return of_words(1, [&](int) { return word; });
  }
  constexpr int count() const { return count_; }
  constexpr const Word& word(int i = 0) const { return words_[i]; }

  /// Whether the two are equal for every packet, as far as folding shows.
  constexpr bool same_as(const Symbol& other) const {
    for (int i = 0; i < count_; ++i) {
      if (!words_[i].same_as(other.words_[i])) return false;
    }
    return true;
  }

  template <Op O>
  static constexpr Symbol binary(const Symbol& a, const Symbol& b) {
    if (!obeys_law(O, Operator::is_bitwise) && refuse_wide(a, b)) return a;
    return of_words(a.count_, [&](int i) { return binary_word(O, a.word(i), b.word(i)); });
  }
  template <Op O>
  static constexpr Symbol unary(const Symbol& a) {
    if (!obeys_law(O, Operator::is_bitwise) && refuse_wide(a, a)) return a;
    return of_words(a.count_, [&](int i) { return unary_word(O, a.word(i)); });
  }
  template <Op O>
  static constexpr Symbol shift(const Symbol& a, int bits) {
    return refuse_wide(a, a) ? a : of_word(shift_word(O, a.word(), bits));
  }
  template <Op O>
  static constexpr Symbol<bool> compare(const Symbol& a, const Symbol& b) {
    if (O != Op::equal) refuse_wide(a, b);
    Word all = binary_word(O, a.word(), b.word());
    for (int i = 1; O == Op::equal && i < a.count_; ++i)
      all = binary_word(Op::both, all, binary_word(O, a.word(i), b.word(i)));
    return Later<bool>::of_word(all);
  }
  static constexpr Symbol select(const Symbol<bool>& condition, const Symbol& a, const Symbol& b) {
    return of_words(a.count_,
                    [&](int i) { return select_word(condition.word(), a.word(i), b.word(i)); });
  }
  template <class U>
  static constexpr Symbol<U> slice(const Symbol& a, int low, int bits) {
    require_bit_count(smaller(low, bits));
    int i = a.count_ - 1;
    for (; i > 0 && low >= a.word(i).type.bits; --i) low -= a.word(i).type.bits;
    if (i > 0 && low + bits > a.word(i).type.bits) refuse_wide(a, a);
    return Symbol<U>::of_word(slice_word(a.word(i), type_of<U>(), {low, bits}));
  }
  template <class Low>
  static constexpr Symbol<u32> concat(const Symbol& high, const Symbol<Low>& low, int bits) {
    return Later<u32>::of_word(
        concat_word(high.word(high.count_ - 1), low.word(low.count() - 1), bits));
  }
  template <class M, class S>
  static constexpr Symbol<M> member(const Symbol& a, M S::*which) {
    const T sample{};
    const void* wanted = &(sample.*which);
    std::size_t bytes_before = 0;
    with_members<member_count<T>>(sample, [&]<class... Each>(const Each&... members) {
      (void)((&members == wanted || (bytes_before += wire_bytes<Each>, false)) || ...);
    });
    int first = 0;
    auto bits_before = static_cast<int>(8 * bytes_before);
    for (; bits_before >= whole_bits(a.word(first)); ++first)
      bits_before -= whole_bits(a.word(first));
    if constexpr (OneWord<M>) {
      // It may share its word with a neighbour.
      constexpr int bits = 8 * sizeof(M);
      if (const int below = whole_bits(a.word(first)) - bits_before - bits;
          below + bits_before != 0)
        return Symbol<M>::of_word(slice_word(a.word(first), type_of<M>(), {below, bits}));
    }
    return Symbol<M>::of_words(static_cast<int>(Words<M>::count),
                               [&](int i) { return a.word(first + i); });
  }
  template <class... M>
  static constexpr Symbol make(const Symbol<M>&... parts) {
    Word given[(Words<M>::count + ...)]{};
    int count = 0;
    const auto append = [&](const auto& each) {
      for (int i = 0; i < each.count(); ++i) given[count++] = each.word(i);
    };
    (append(parts), ...);
    if constexpr ((Words<M>::count + ...) == Words<T>::count) {
      return of_words(count, [&](int i) { return given[i]; });
    } else {
      Symbol symbol{NoWords{}};
      const Word* next = given;
      Words<T>::describe({}, [&](const Text&, Type type) {
        const Word first = *next++;
        symbol.add(first.type.bits == type.bits ? first : joined_word(first, *next++));
      });
      return symbol;
    }
  }

 private:
  struct NoWords {};
  constexpr explicit Symbol(NoWords) {}

  static constexpr int whole_bits(const Word& word) { return (word.type.bits + 7) / 8 * 8; }
  constexpr void add(const Word& word) { words_[count_++] = word; }

  template <class L>
  static constexpr bool fits([[maybe_unused]] const L& literal) {
    if constexpr (std::same_as<T, Port>) {
      return static_cast<u64>(literal) <= low_mask(type_of<Port>().bits);
    } else if constexpr (Integer<T>) {
      return std::in_range<T>(+literal);
    } else {
      return true;
    }
  }

  /// An ALU has no carry from one word to the next.
  static constexpr bool refuse_wide(const Symbol& a, const Symbol& b) {
    if (a.count_ == 1) return false;
    for (int i = 0; i < a.count_; ++i) {
      const Word& word = a.word(i).is_constant() ? b.word(i) : a.word(i);
      if (word.is_constant()) continue;
      word.graph->flaw(Flaw::Kind::wide_arithmetic);
      return true;
    }
    fail("arithmetic on two 64-bit constants: compute it in plain C++ instead");
  }

  Word words_[Words<T>::count]{};
  int count_ = 0;
};

template <class T>
class SymbolVariable {
 public:
  using Plain = T;
  using Loaded = Symbol<T>;

  constexpr SymbolVariable() = default;
  constexpr SymbolVariable(GraphBuilder& graph, const Text& name, const Symbol<T>& initial) {
    declare(graph, name, Role::variable);
    *this = initial;
  }
  SymbolVariable(const SymbolVariable&) = delete;
  constexpr ~SymbolVariable() = default;

  constexpr void declare(GraphBuilder& graph, const Text& name, Role role) {
    graph_ = &graph;
    first_ = graph.fields.next_id();
    Words<T>::describe(name, [&](const Text& word, Type type, const auto&... halves) {
      joined_[count_++] = sizeof...(halves) != 0 && role == Role::packet;
      if (!joined_[count_ - 1]) {
        graph.add_field(word, type, role);
        return;
      }
      graph.joined_fields.push({graph.fields.next_id(), word});
      (graph.add_field(halves, {type.bits / 2}, role), ...);
      // Joined ahead of every branch, so that all arms share the one step.
      const Word high = word_at(graph, graph.read(graph.fields.next_id() - 2));
      joined_word(high, word_at(graph, graph.read(graph.fields.next_id() - 1)));
    });
  }

  constexpr SymbolVariable& operator=(const Symbol<T>& value) {
    require_declared();
    FieldId field = first_ - 1;
    const auto assign = [&](const Word& word) { graph_->assign(++field, node_of(*graph_, word)); };
    for (int i = 0; i < count_; ++i) {
      const Word& word = value.word(i);
      const int half = word.type.bits / 2;
      if (joined_[i]) assign(slice_word(word, {half}, {half, half}));
      assign(joined_[i] ? slice_word(word, {half}, {0, half}) : word);
    }
    return *this;
  }
  // NOLINTNEXTLINE(bugprone-unhandled-self-assignment): it records an assignment, and owns nothing
  constexpr SymbolVariable& operator=(const SymbolVariable& other) {
    *this = other.operator Symbol<T>();
    return *this;
  }
  constexpr operator Symbol<T>() const {
    require_declared();
    FieldId field = first_ - 1;
    const auto read = [&] { return word_at(*graph_, graph_->read(++field)); };
    return Symbol<T>::of_words(count_, [&](int i) {
      const Word first = read();
      return joined_[i] ? joined_word(first, read()) : first;
    });
  }

 private:
  constexpr void require_declared() const {
    if (graph_ == nullptr) fail("a Var that is not a field of the Packet must come from p.var()");
  }

  GraphBuilder* graph_ = nullptr;
  FieldId first_ = FieldId::none;
  int count_ = 0;
  bool joined_[Words<T>::count]{};  // whether a word is two fields
};

}  // namespace stagecraft::detail
