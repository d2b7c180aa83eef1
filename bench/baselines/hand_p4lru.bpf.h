// A 3-way P4LRU as one would write it by hand for BPF, to show what the printer of C costs. The
// includer defines SHARED, `Key`, a union with `word[KEY_WORDS]` and `byte[KEY_BYTES]`, and the
// library's hash as `unit_of_zero` and `unit_shares`. Neither twin calls the kernel, except
// to wait for a lock.

#pragma once

#include <linux/bpf.h>

#include <bpf/bpf_helpers.h>

typedef __typeof__(((Key*)0)->word[0]) Word;

// Half a cache line for 32-bit keys, and a whole one for 5-tuples.
struct Unit {
  Key key[3];
  __u32 value[3];
  __u32 state;  // the order code in bits 0 to 2, and a bit for each slot in use; or `locked`
  __u32 padding[KEY_WORDS == 1];
};

enum { first_present_bit = 3, locked = 1 << 6, block_units = 128 };

struct Found {
  __u64 hit;
  __u64 evicted;
  Key key;
  __u32 value;
};

// One value of a per-CPU array for each unit would cost a pointer for each, and so a cache miss.
struct Units {
#if SHARED
  __uint(type, BPF_MAP_TYPE_ARRAY);
  __uint(map_flags, BPF_F_MMAPABLE);  // which aligns the units
  __uint(max_entries, units);
  __type(value, struct Unit);
#else
  __uint(type, BPF_MAP_TYPE_PERCPU_ARRAY);
  __uint(max_entries, units / block_units);
  __type(value, struct Unit[block_units]);
#endif
  __type(key, __u32);
};

// By the key's position and the code: the next code, and four times the slot that is then in front.
static const struct Step {
  __u8 code[3][8];
  __u8 value_offset[3][8];
} steps SEC(".rodata.twin") = {
    {{0, 1, 2, 3, 4, 5}, {3, 2, 1, 0, 5, 4}, {4, 5, 0, 1, 2, 3}},
    {{4, 0, 8, 8, 0, 4}, {8, 8, 0, 4, 4, 0}, {0, 4, 4, 0, 8, 8}},
};

static __always_inline __u64 hidden_from_clang(__u64 number) {
  __asm__("" : "+r"(number));
  return number;
}

static __always_inline struct Unit* unit_of(struct Units* map, const Key* key) {
  __u64 index = unit_of_zero;
#pragma unroll
  for (int i = 0; i < KEY_BYTES; ++i) index ^= unit_shares[i][key->byte[i]];
  const __u32 block = SHARED ? index : index / block_units;
  struct Unit* first = bpf_map_lookup_elem(map, &block);
  return SHARED || !first ? first : first + hidden_from_clang(index) % block_units;
}

struct Waiter {
  struct Unit* unit;
  __u64 state;
};

static long try_again(__u32 round, struct Waiter* waiter) {
  waiter->state = __sync_lock_test_and_set(&waiter->unit->state, locked);
  return waiter->state != locked;
}

// Returns the state, or `locked` if it never came free.
static __always_inline __u64 take(struct Unit* unit) {
  if (!SHARED) return unit->state;
  const __u64 state = __sync_lock_test_and_set(&unit->state, locked);
  if (__builtin_expect(state != locked, 1)) return state;
  struct Waiter waiter = {unit, locked};
  bpf_loop(1 << 23, try_again, &waiter, 0);
  return waiter.state;
}

static __always_inline void release(struct Unit* unit, __u32 state) {
#if SHARED && !defined(__TARGET_ARCH_x86)
  __sync_lock_test_and_set(&unit->state, state);
#else
  __asm__ volatile("" ::: "memory");  // x86 keeps stores in order
  unit->state = state;
#endif
}

// Moves the position to the front, stores the value in its slot, and releases the unit.
static __always_inline void finish(struct Unit* unit, __u64 state, __u64 position, __u64 matched,
                                   __u32 value, struct Found* found) {
  const __u8* step = &steps.code[0][0] + 8 * position + (state & 7);
  // The mask is for the verifier.
  const __u64 offset = step[sizeof steps.code] & 12;
  __u32* slot = (__u32*)((char*)unit->value + offset);
  const __u64 present_bit = first_present_bit + offset / 4;
  const __u64 present = state >> present_bit & 1;
  found->hit = present & matched;
  found->evicted = present & ~matched;
  found->value = *slot;
  *slot = value;
  release(unit, (state & ~7) | 1 << present_bit | *step);
}

static __always_inline Word difference(const Key* a, const Key* b) {
  Word bits = 0;
#pragma unroll
  for (int i = 0; i < KEY_WORDS; ++i) bits |= a->word[i] ^ b->word[i];
  return bits;
}

static __always_inline struct Found move_with_branches(struct Unit* unit, __u64 state,
                                                       const Key* wanted, __u32 value) {
  struct Found found = {};
  found.key = *wanted;
  if (difference(&unit->key[0], wanted) == 0) {
    finish(unit, state, 0, 1, value, &found);
    return found;
  }
  const Key second = unit->key[1];
  unit->key[1] = unit->key[0];
  unit->key[0] = *wanted;
  if (difference(&second, wanted) == 0) {
    finish(unit, state, 1, 1, value, &found);
    return found;
  }
  found.key = unit->key[2];
  unit->key[2] = second;
  finish(unit, state, 2, difference(&found.key, wanted) == 0, value, &found);
  return found;
}

// All ones if they differ. BPF has no conditional move, and clang would make a jump of `!=`.
static __always_inline __u64 differs(const Key* a, const Key* b) {
  const __u64 bits = difference(a, b);
  const __s64 sign = hidden_from_clang(sizeof(Word) == 4 ? -bits : bits | -bits);
  return hidden_from_clang(sign >> 63);
}

static __always_inline struct Found move_without_branches(struct Unit* unit, __u64 state,
                                                          const Key* wanted, __u32 value) {
  struct Found found = {};
  const __u64 past_first = differs(&unit->key[0], wanted);
  const __u64 past_second = past_first & differs(&unit->key[1], wanted);
  const __u64 past_third = past_second & differs(&unit->key[2], wanted);
#pragma unroll
  for (int i = 0; i < KEY_WORDS; ++i) {
    const Word first = unit->key[0].word[i];
    const Word second = unit->key[1].word[i];
    const Word third = unit->key[2].word[i];
    found.key.word[i] = wanted->word[i] ^ ((wanted->word[i] ^ third) & past_third);
    unit->key[0].word[i] = wanted->word[i];
    unit->key[1].word[i] = second ^ ((second ^ first) & past_first);
    unit->key[2].word[i] = third ^ ((third ^ second) & past_second);
  }
  finish(unit, state, (past_first & 1) + (past_second & 1), ~past_third & 1, value, &found);
  return found;
}

enum Twin { twin_with_branches, twin_without_branches };

static __always_inline struct Found access_twin(enum Twin twin, struct Units* map,
                                                const Key* wanted, __u32 value) {
  struct Unit* unit = unit_of(map, wanted);
  if (!unit) return (struct Found){};
  const __u64 state = take(unit);
  if (SHARED && state == locked) return (struct Found){};
  return twin == twin_with_branches ? move_with_branches(unit, state, wanted, value)
                                    : move_without_branches(unit, state, wanted, value);
}
