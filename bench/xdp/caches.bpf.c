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

static __always_inline const Key* next_key(__u32* value) {
  const __u64 request = work.tally.requests++;
  *value = request;
  return &work.keys[request % turn_requests];
}

// Without a jump, so that each cache pays only for its own.
static __always_inline int tally(struct Found found) {
  work.tally.misses += found.hit ^ 1;
  work.tally.sum += found.value & -found.hit;
  return XDP_PASS;
}

SEC("xdp")
int empty(struct xdp_md* context) {
  __u32 value;
  const Key* key = next_key(&value);
  return tally((struct Found){.hit = key->word[0] & 1, .value = key->word[KEY_WORDS - 1]});
}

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

SEC("xdp")
int emitted(struct xdp_md* context) {
  __u32 value;
  const Key* key = next_key(&value);
  return tally(access_emitted(key, value));
}

struct Units branching_units SEC(".maps");
struct Units branchless_units SEC(".maps");

SEC("xdp")
int with_branches(struct xdp_md* context) {
  __u32 value;
  const Key* key = next_key(&value);
  return tally(access_with_branches(&branching_units, key, value));
}

SEC("xdp")
int without_branches(struct xdp_md* context) {
  __u32 value;
  const Key* key = next_key(&value);
  return tally(access_without_branches(&branchless_units, key, value));
}

static __always_inline __u64 differ(struct Found a, struct Found b) {
  return differs(&a.key, &b.key) | (a.hit ^ b.hit) | (a.evicted ^ b.evicted) | (a.value ^ b.value);
}

// Gives one request to all three, and compares all that they return. It is not timed.
SEC("xdp")
int compare(struct xdp_md* context) {
  __u32 value;
  const Key* key = next_key(&value);
  const struct Found found = access_emitted(key, value);
  if (differ(found, access_with_branches(&branching_units, key, value)) |
      differ(found, access_without_branches(&branchless_units, key, value)))
    ++work.tally.differences;
  return tally(found);
}

// A hit takes no lock and is changed in place, and the key is never copied.
static __always_inline int access_kernel_map(void* map) {
  __u32 value;
  const Key* key = next_key(&value);
  __u32* stored = bpf_map_lookup_elem(map, key);
  if (!stored) {
    bpf_map_update_elem(map, key, &value, BPF_ANY);
    return tally((struct Found){.hit = 0});
  }
  const __u32 old = *stored;
  *stored = value;
  return tally((struct Found){.hit = 1, .value = old});
}

#define KERNEL_CASE(name, map_type, flags) \
  struct {                                 \
    __uint(type, map_type);                \
    __uint(map_flags, flags);              \
    __uint(max_entries, entries);          \
    __type(key, Key);                      \
    __type(value, __u32);                  \
  } name##_map SEC(".maps");               \
  SEC("xdp") int name(struct xdp_md* context) { return access_kernel_map(&name##_map); }

KERNEL_CASE(lru_hash, BPF_MAP_TYPE_LRU_HASH, 0)
#if !SHARED
// The loader multiplies its entries by the CPUs, among which the kernel divides them.
KERNEL_CASE(no_common_lru, BPF_MAP_TYPE_LRU_HASH, BPF_F_NO_COMMON_LRU)
KERNEL_CASE(lru_percpu_hash, BPF_MAP_TYPE_LRU_PERCPU_HASH, 0)
#endif

char LICENSE[] SEC("license") = "Dual MIT/GPL";
