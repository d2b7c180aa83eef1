// What the benchmark's BPF programs and its C++ share.

#pragma once

#include <linux/types.h>

enum {
  units = 65536,
  entries = 3 * units,
  turn_requests = 1 << 20,
};

// Padded to whole words, which the kernel hashes and compares faster than 13 bytes.
struct __attribute__((aligned(8))) FiveTuple {
  __u32 src;
  __u32 dst;
  __u16 sport;
  __u16 dport;
  __u8 proto;
  __u8 zeros[3];
};

// The programs' only global variable begins with this, and the requests' keys follow.
struct Tally {
  __u64 requests;
  __u64 misses;
  __u64 sum;          // of the values that hits found
  __u64 differences;  // between the emitted cache and a twin
};
