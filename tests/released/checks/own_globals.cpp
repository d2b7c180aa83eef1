// The headers of release 0.1.0 must not declare a name that a program is likely to have as a
// global, and must agree with what a program declares forward.

#include <cstddef>
#include <cstdint>

namespace stagecraft {
template <class Key, class Value>
class Accessed;
template <class P, class Key, class Value>
struct Displaced;
template <class P, class Value>
struct Queried;
enum class Raise : std::uint8_t;
template <class Request, class Done>
void in_batch(std::size_t count, Request request, Done&& done);
}  // namespace stagecraft

#include <stagecraft/cli/command_line.hpp>
#include <stagecraft/pipeline/run.hpp>
#include <stagecraft/structures/count_min.hpp>
#include <stagecraft/structures/p4lru_series.hpp>

using namespace stagecraft;

constexpr int chosen = 1, control = 2, flows = 3, packets = 4, sketches = 5, call = 6;
static_assert(chosen + control + flows + packets + sketches + call == 21);
struct Update {};
struct AccessResult : Update {};
static_assert(std::is_base_of_v<Update, AccessResult>);

// The release's names for what has a clearer one.
static_assert(std::is_same_v<Raise, sketching::Update>);
static_assert(std::is_same_v<Accessed<u32, u8>, caching::AccessResult<u32, u8>>);
static_assert(std::is_same_v<Displaced<Plain, u32, u8>, caching::AccessResultIn<Plain, u32, u8>>);
static_assert(std::is_same_v<Queried<Plain, u8>, caching::QueryResultIn<Plain, u8>>);
static_assert(natively([](auto& p) { return p.var(u32{7}, "seven"); }) == 7);

// Clang 14 deduces the arguments of a class template, but not those of an alias.
[[maybe_unused]] static bool deduces(P4Lru<u32, u8, 2>& cache, P4LruSeries<u32, u8, 2, 2>& series) {
  Native p;
  const Accessed accessed = cache.access(1, 2);
  const Displaced displaced = cache.access(p, u32{1}, u8{2});
  const Queried queried = series.query(p, u32{1});
  return accessed.hit() && plain(displaced).hit() && plain(queried).level != 0;
}

// A request is built in place, so it need not be movable.
struct PinnedRequest {
  PinnedRequest() = default;
  PinnedRequest(PinnedRequest&&) = delete;
  std::size_t operator()(auto&, std::size_t i) const { return i; }
};
[[maybe_unused]] static void batches() {
  in_batch(1, PinnedRequest{}, [](std::size_t, std::size_t) {});
}
