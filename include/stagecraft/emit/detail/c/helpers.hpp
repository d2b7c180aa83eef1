#pragma once

// The small functions that emitted C calls. Each is printed once, and only if it is used, under a
// name that begins with the user's. In their text, $x is the helper x.

#include <map>
#include <string>
#include <string_view>

#include "stagecraft/check/detail/bpf/maps.hpp"
#include "stagecraft/emit/detail/writer.hpp"

namespace stagecraft::detail::c {

struct Helper {
  std::string_view name;
  std::string_view text;
};

inline constexpr Helper all_helpers[] = {
    {"opaque", R"(
// Hides a number from the optimiser, which would drop a check that the verifier needs, or turn
// arithmetic into a jump.
static __always_inline __u64 $opaque(__u64 number) {
    __asm__("" : "+r"(number));
    return number;
})"},
    {"below", R"(
// All ones if a < b, and else zero. BPF has no conditional move, and a jump on data is often
// mispredicted.
static __always_inline __s64 $below(__s64 a, __s64 b) {
    return $opaque((__s64)$opaque(a - b) >> 63);
})"},
    {"nonzero", R"(
// All ones if any bit is set, and else zero.
static __always_inline __s64 $nonzero(__u32 bits) { return $below(0, bits); })"},
    {"wide_nonzero", R"(
static __always_inline __s64 $wide_nonzero(__u64 bits) {
    return $opaque((__s64)$opaque(bits | -bits) >> 63);
})"},
    {"word", R"(
typedef __u64 __attribute__((may_alias)) $word;)"},
    {"wide", R"(
// Eight bytes of a register that has several members. They need not be aligned.
#define $wide(member, bytes) (*($word *)((char *)&(member) + (bytes)))
_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "emit this on a big-endian machine");)"},
    {"select", R"(
// As mask ? if_ones : if_zero, for a mask of all ones or zero, but with no jump.
static __always_inline __s64 $select(__s64 mask, __s64 if_ones, __s64 if_zero) {
    return if_zero ^ ((if_ones ^ if_zero) & mask);
})"},
    {"min", R"(
static __always_inline __s64 $min(__s64 a, __s64 b) { return $select($below(a, b), a, b); })"},
    {"max", R"(
static __always_inline __s64 $max(__s64 a, __s64 b) { return $select($below(a, b), b, a); })"},
    {"clamp", R"(
static __always_inline __s64 $clamp(__s64 number, __s64 lowest, __s64 highest) {
    return number < lowest ? lowest : number > highest ? highest : number;
})"},
    {"at_most", R"(
// A bound that the verifier can see. As a minimum, its jump would tell the last value from the rest.
static __always_inline __u64 $at_most(__u64 number, __u64 most) {
    number = $opaque(number);
    if (__builtin_expect(number > most, 0)) number = $opaque(most);
    return $opaque(number);
})"},
    {"after", R"(
// The member of the same type that lies so many bytes further on in the cell.
#define $after(member, bytes) (*(__typeof__(member) *)((char *)&(member) + (bytes))))"},
    {"math_unit", R"(
// A Tofino's math unit: a product or quotient by the top four bits of x.
static __always_inline __u32 $math_unit(__u32 x, __u32 setting) {
    if (x == 0) return 0;
    int top = 0;  // for BPF, clang 14 never finishes compiling __builtin_clz
    for (int step = 16; step != 0; step /= 2) top += x >> (top + step) != 0 ? step : 0;
    __u32 bits = (__u64)x << 3 >> top;
    __u32 factor = setting & 0xFFFFFF;
    __u32 entry = ((setting >> 31 ? factor * 8 / bits : factor * bits / 8) + 0x8000) >> 16;
    int shift = (int)(setting >> 24 & 63) - 32 + (setting >> 31 ? -top : top);
    if (entry > 255) entry = 255;
    return shift <= -32 || shift >= 32 ? 0 : shift < 0 ? entry >> -shift : entry << shift;
})"},
    {"SPAN", R"(
// The XORs of x with every subset of the other arguments, in order.
#define $SPAN2(x, a, b) x, x ^ a, x ^ b, x ^ b ^ a
#define $SPAN4(x, a, b, c, d) \
    $SPAN2(x, a, b), $SPAN2(x ^ c, a, b), $SPAN2(x ^ d, a, b), $SPAN2(x ^ d ^ c, a, b)
#define $SPAN6(x, a, b, c, d, e, f) \
    $SPAN4(x, a, b, c, d), $SPAN4(x ^ e, a, b, c, d), \
    $SPAN4(x ^ f, a, b, c, d), $SPAN4(x ^ f ^ e, a, b, c, d)
#define $SPAN(a, b, c, d, e, f, g, h) { \
    $SPAN6(0, a, b, c, d, e, f), $SPAN6(g, a, b, c, d, e, f), \
    $SPAN6(h, a, b, c, d, e, f), $SPAN6(h ^ g, a, b, c, d, e, f)})"},
    {"exchange", R"(
// Atomic, and a barrier both ways. It is one instruction, which is spelled out because clang has
// it only with -mcpu=v3.
static __always_inline __u64 $exchange(__u32 *word, __u64 value) {
    register __u64 swapped __asm__("r0") = value;
    register __u32 *address __asm__("r1") = word;
    __asm__ volatile(".byte 0xC3, %2, 0, 0; .long 0xE1"
                     : "+r"(swapped)
                     : "r"(address), "i"(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? 0x01 : 0x10)
                     : "memory");
    return swapped;
})"},
    {"waiter", R"(
struct $waiter {
    __u32 *lock;
    __u64 has_it;
};)"},
    {"try_lock", R"(
static long $try_lock(__u32 round, struct $waiter *waiter) {
    if (*(volatile __u32 *)waiter->lock != 0 || $exchange(waiter->lock, 1) != 0) return 0;
    waiter->has_it = 1;
    return 1;
})"},
    {"keep_trying", R"(
static long $keep_trying(__u32 round, struct $waiter *waiter) {
    bpf_loop(1 << 23, $try_lock, waiter, 0);
    return waiter->has_it != 0;
})"},
    {"wait", R"(
// A BPF program must end, so this gives up after 2^27 tries, which take about a second.
// Many more would set off the kernel's watchdog.
static __attribute__((noinline)) int $wait(__u32 *lock) {
    struct $waiter waiter = {lock, 0};
    bpf_loop(1 << 4, $keep_trying, &waiter, 0);
    return waiter.has_it != 0;
})"},
    {"lock", R"(
// A spin lock. The kernel's own takes two calls, which cost more than all the rest of a cache.
// This one turns off no interrupts, so take it only from XDP.
static __always_inline int $lock(__u32 *lock) {
    return __builtin_expect($exchange(lock, 1) == 0, 1) || $wait(lock);
})"},
    {"unlock", R"(
static __always_inline void $unlock(__u32 *lock) { $exchange(lock, 0); })"},
};

/// What stands between the maps and the definition's function, each thing after what it uses.
class Prelude {
 public:
  explicit Prelude(Maps& maps) : maps_{maps} {}

  /// A helper's name in C.
  std::string use(const std::string& name) {
    return once(name, name, [&](const std::string&) {
      for (const Helper& helper : all_helpers) {
        if (helper.name == name) return expanded(helper.text);
      }
      fail("internal error: the C printer has no function " + name);
    });
  }

  /// The name of the thing that `key` stands for. The first time, `define(name)` gives its text.
  template <class F>
  std::string once(const std::string& key, const std::string& wish, F&& define) {
    if (const auto found = names_.find(key); found != names_.end()) return found->second;
    std::string name = names_[key] = maps_.claim(wish);
    const std::string text = define(name);
    out_.gap();
    out_.line(std::string_view{text}.substr(text.starts_with('\n') ? 1 : 0));
    return name;
  }

  /// Of constants. libbpf cannot open an object whose only ones are where clang 14 would put them.
  std::string section() const { return "SEC(\".rodata." + maps_.prefix() + "\")"; }
  const std::string& text() const { return out_.text(); }

 private:
  std::string expanded(std::string_view text) {
    std::string whole;
    for (std::size_t at = 0; (at = text.find('$')) != std::string_view::npos;) {
      std::size_t end = at + 1;
      while (is_identifier_char(text[end]) && text[end] > '9') ++end;
      whole += text.substr(0, at);
      whole += use(std::string{text.substr(at + 1, end - at - 1)});
      text.remove_prefix(end);
    }
    return whole += text;
  }

  Maps& maps_;
  std::map<std::string, std::string> names_;
  Writer out_;
};

}  // namespace stagecraft::detail::c
