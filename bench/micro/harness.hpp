// What the microbenchmarks share: how a case is declared, and the requests that it runs.

#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

namespace stagecraft::micro {

/// Runs all requests once, and returns a checksum of their results.
using Run = std::function<std::uint64_t()>;

struct Case {
  std::string name;
  /// Builds an empty structure, untimed. Null for a peer that is not installed.
  std::function<Run()> prepare;
  /// Cases of a group with the same label must return the same checksum. Empty for no check.
  std::string answer = {};
};

/// How many times as fast `subject` is as `peer`.
struct Ratio {
  std::string subject;
  std::string peer;
};

/// Cases that do the same work.
struct Group {
  std::string name;
  std::vector<Case> cases;
  std::vector<Ratio> ratios;
  /// Whether it is timed by the clock on the wall, as several threads must be.
  bool by_wall_clock = false;
};

void add_caches(std::vector<Group>& groups);
void add_flows(std::vector<Group>& groups);
template <int Part>
void add_key_lengths(Group& group, std::size_t units);
void add_sketches(std::vector<Group>& groups);
void add_queues(std::vector<Group>& groups);
void add_directories(std::vector<Group>& groups);

/// A key for each request, from Zipf 0.99 over `universe` keys.
const std::vector<std::uint32_t>& zipf_requests(std::uint32_t universe);

inline const std::vector<std::uint32_t>& many_keys() { return zipf_requests(10'000'000); }

/// The same requests with each key's rank, from 0, in place of the key.
const std::vector<std::uint32_t>& zipf_ranks(std::uint32_t universe);

inline constexpr std::size_t batch_size = 4096;
inline constexpr std::size_t burst_size = 64;

/// A case's `prepare`, which times `body(structure, input())` on a new `Structure(arguments...)`.
template <class Structure, class Input, class Body, class... Arguments>
std::function<Run()> on(Input input, Body body, Arguments... arguments) {
  return [=]() -> Run {
    return [body, requests = &input(), structure = std::make_shared<Structure>(arguments...)] {
      return body(*structure, *requests);
    };
  };
}

/// Has its pages before the clock starts, for comparison with a peer whose constructor gets them.
template <class Structure>
struct Touched : Structure {
  template <class... Arguments>
  explicit Touched(const Arguments&... arguments) : Structure(arguments...) {
    this->clear();
  }
};

/// Sums `call(part)` over consecutive parts of `all`.
template <class All, class Call>
std::uint64_t in_parts(const All& all, std::size_t size, Call call) {
  std::uint64_t sum = 0;
  for (std::size_t first = 0; first < all.size(); first += size) {
    sum += call(std::span{all}.subspan(first, std::min(size, all.size() - first)));
  }
  return sum;
}

/// Sums `call(pointers, part)` over bursts. Making the pointers is part of the time.
template <class T, class Call>
std::uint64_t in_bursts(const std::vector<T>& all, Call call) {
  std::array<const T*, burst_size> pointers{};
  return in_parts(all, burst_size, [&](std::span<const T> part) {
    for (std::size_t i = 0; i < part.size(); ++i) pointers[i] = &part[i];
    return call(std::span<const T* const>{pointers.data(), part.size()}, part);
  });
}

}  // namespace stagecraft::micro
