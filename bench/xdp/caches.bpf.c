// The programs of one group of the benchmark, which FLOWS and SHARED choose. Each run of a program
// takes the next key, finds its old value and stores a new one.

#include "work.h"

#if FLOWS
#define KEY_WORDS 2
#define KEY_BYTES 13
typedef union {
  __u64 word[KEY_WORDS];
  __u8 byte[KEY_BYTES];
  struct FiveTuple flow;
} Key;
#else
#define KEY_WORDS 1
#define KEY_BYTES 4
typedef union {
  __u32 word[KEY_WORDS];
  __u8 byte[KEY_BYTES];
} Key;
#endif

// write_headers.cpp makes these two.
#include "cache.bpf.h"
#include "unit_hash.h"

#include "../baselines/hand_p4lru.bpf.h"

struct {
  struct Tally tally;
  Key keys[turn_requests];
} work;

// Without a jump, so that each cache pays only for its own.
static __always_inline void tally(struct Found found) {
  work.tally.misses += found.hit ^ 1;
  work.tally.sum += found.value & -found.hit;
}

// As a program does that treats a hit and a miss differently.
static __always_inline void tally_jumping(struct Found found) {
  if (found.hit) {
    *(volatile __u64*)&work.tally.sum += found.value;
    __asm__ volatile("");  // or clang would join the two additions
  } else {
    ++work.tally.misses;
  }
}

#define PROGRAM(name, count, found)                     \
  SEC("xdp") int name(struct xdp_md* context) {         \
    const __u64 value = work.tally.requests++;          \
    const Key* key = &work.keys[value % turn_requests]; \
    count(found);                                       \
    return XDP_PASS;                                    \
  }

// `found` is an expression of `key` and `value`.
#define CASE(name, found)     \
  PROGRAM(name, tally, found) \
  PROGRAM(name##_jumping, tally_jumping, found)

static __always_inline struct Found only_fetch(const Key* key) {
  return (struct Found){.hit = key->word[0] & 1, .value = key->word[KEY_WORDS - 1]};
}

// Neither jumps, or the cost of a wrong guess would be taken off the caches' times.
PROGRAM(empty, tally, only_fetch(key))
PROGRAM(empty_jumping, tally, only_fetch(key))

static __always_inline struct Found access_emitted(const Key* key, __u32 value) {
  const struct cache_arrival arrival = {0};
#if FLOWS
  struct cache_packet packet = {.key_src = key->flow.src,
                                .key_dst = key->flow.dst,
                                .key_proto = key->flow.proto,
                                .key_sport = key->flow.sport,
                                .key_dport = key->flow.dport,
                                .value = value};
  cache_apply(&packet, &arrival);
  const Key old_key = {.flow = {packet.old_key_src, packet.old_key_dst, packet.old_key_sport,
                                packet.old_key_dport, packet.old_key_proto}};
#else
  struct cache_packet packet = {.key = key->word[0], .value = value};
  cache_apply(&packet, &arrival);
  const Key old_key = {{packet.old_key}};
#endif
  return (struct Found){packet.hit, packet.evicted, old_key, packet.old_value};
}

struct Units branching_units SEC(".maps");
struct Units branchless_units SEC(".maps");

CASE(emitted, access_emitted(key, value))
CASE(with_branches, access_twin(twin_with_branches, &branching_units, key, value))
CASE(without_branches, access_twin(twin_without_branches, &branchless_units, key, value))

static __always_inline __u64 differ(struct Found a, struct Found b) {
  return differs(&a.key, &b.key) | (a.hit ^ b.hit) | (a.evicted ^ b.evicted) | (a.value ^ b.value);
}

// Gives one request to all three, and compares all that they return. It is not timed.
static __always_inline struct Found access_all(const Key* key, __u32 value) {
  const struct Found found = access_emitted(key, value);
  if (differ(found, access_twin(twin_with_branches, &branching_units, key, value)) |
      differ(found, access_twin(twin_without_branches, &branchless_units, key, value)))
    ++work.tally.differences;
  return found;
}

PROGRAM(compare, tally, access_all(key, value))

// A hit takes no lock and is changed in place, and the key is never copied.
static __always_inline struct Found access_kernel_map(void* map, const Key* key, __u32 value) {
  __u32* stored = bpf_map_lookup_elem(map, key);
  if (!stored) {
    const __u32 on_stack = value;
    bpf_map_update_elem(map, key, &on_stack, BPF_ANY);
    return (struct Found){.hit = 0};
  }
  const __u32 old = *stored;
  *stored = value;
  return (struct Found){.hit = 1, .value = old};
}

#define KERNEL_CASE(name, map_type, flags) \
  struct {                                 \
    __uint(type, map_type);                \
    __uint(map_flags, flags);              \
    __uint(max_entries, entries);          \
    __type(key, Key);                      \
    __type(value, __u32);                  \
  } name##_map SEC(".maps");               \
  CASE(name, access_kernel_map(&name##_map, key, value))

KERNEL_CASE(lru_hash, BPF_MAP_TYPE_LRU_HASH, 0)
#if !SHARED
// The loader multiplies its entries by the CPUs, among which the kernel divides them.
KERNEL_CASE(no_common_lru, BPF_MAP_TYPE_LRU_HASH, BPF_F_NO_COMMON_LRU)
KERNEL_CASE(lru_percpu_hash, BPF_MAP_TYPE_LRU_PERCPU_HASH, 0)
#endif

#if SHARED && !FLOWS
// No cache, but the least that the kernel's own lock would add to one.
struct Lock {
  struct bpf_spin_lock lock;
};
struct {
  __uint(type, BPF_MAP_TYPE_ARRAY);
  __uint(max_entries, 1);
  __type(key, __u32);
  __type(value, struct Lock);
} one_lock SEC(".maps");

static __always_inline struct Found only_lock(const Key* key) {
  const __u32 first = 0;
  struct Lock* found = bpf_map_lookup_elem(&one_lock, &first);
  if (found) {
    bpf_spin_lock(&found->lock);
    bpf_spin_unlock(&found->lock);
  }
  return only_fetch(key);
}

PROGRAM(spin_lock, tally, only_lock(key))
#endif

char LICENSE[] SEC("license") = "Dual MIT/GPL";
