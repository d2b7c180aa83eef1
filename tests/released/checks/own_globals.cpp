// The headers of release 0.1.0 must not declare a name that a program is likely to have as a
// global.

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
