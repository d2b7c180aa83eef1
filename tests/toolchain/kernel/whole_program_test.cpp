// The parser, the checksums and the verdicts of whole XDP programs, against the CPU's.

#include <doctest/doctest.h>

#include <random>
#include <set>

#include "stagecraft/control/xdp.hpp"
#include "stagecraft/emit/xdp.hpp"
#include "stagecraft/pipeline/frames.hpp"
#include "support/bound_definitions.hpp"
#include "support/cases.hpp"
#include "support/drawn_binding.hpp"
#include "support/kernel.hpp"

namespace whole_program_test {

using namespace stagecraft;
using Bytes = std::vector<u8>;
namespace kernel = test::kernel;

/// Random bytes under chains of tags, labels, options and extensions, some past the parser's
/// limits.
class TangledFrames {
 public:
  explicit TangledFrames(u16 port) : port_{port} {}

  Bytes next() {
    frame_.clear();
    add_random(12);
    const bool is_ipv6 = below(2) == 0;
    add_link(is_ipv6);
    const u32 protocol = one_of({6, 17, 17, 17, 1, 58});
    is_ipv6 ? add_ipv6(protocol) : add_ipv4(protocol);
    for (int i = 0; i < 2; ++i) add(one_of({port_, below(0x10000)}), 2);
    add(one_of({below(40), 0x400}), 2);
    add(any_sum(), 2);
    for (int i = 0; i < 4; ++i) add(one_of({0, 0x101, 0x102, 0xFFFF, below(0x10000)}), 2);
    add(any_sum(), 2);
    add_random(below(40));
    if (below(4) == 0) frame_.resize(14 + below(frame_.size() - 14));
    return frame_;
  }

 private:
  u32 below(std::size_t limit) { return static_cast<u32>(random_() % limit); }
  u32 one_of(std::initializer_list<u32> all) { return all.begin()[below(all.size())]; }
  u32 any_sum() { return one_of({0, 0xFFFF, below(0x10000), below(0x10000)}); }
  void add(u32 value, int bytes) {
    while (bytes-- > 0) frame_.push_back(static_cast<u8>(value >> 8 * bytes));
  }
  void add_random(u32 bytes) {
    while (bytes-- > 0) add(one_of({0, 0xFF, below(256), below(256)}), 1);
  }

  void add_link(bool is_ipv6) {
    for (u32 tags = one_of({0, 0, 0, 1, below(6)}); tags > 0; --tags) {
      add(one_of({0x8100, 0x88A8, 0x9100}), 2);
      add_random(2);
    }
    u32 labels = one_of({0, 0, 0, below(5)});
    const u32 ip = is_ipv6 ? 0x86DD : 0x0800;
    add(labels != 0 ? one_of({0x8847, 0x8848}) : below(16) == 0 ? 0x0806 : ip, 2);
    while (labels-- > 0) add(below(1 << 23) << 9 | (labels == 0 ? 0x100 : 0), 4);
  }

  void add_ipv4(u32 protocol) {
    const u32 words = one_of({5, 5, below(16)});
    add(0x40 | words, 1);
    add_random(5);
    add(one_of({0, 0x4000, 0x2000, below(0x10000)}), 2);
    add_random(1);
    add(protocol, 1);
    add(any_sum(), 2);
    add_random(8 + 4 * (std::max(words, 5U) - 5));
  }

  void add_ipv6(u32 protocol) {
    u32 extensions = one_of({0, below(5)});
    const auto add_next = [&] {
      const u32 next = extensions-- == 0 ? protocol : one_of({0, 43, 44, 60});
      add(next, 1);
      return next;
    };
    add(0x60 | below(16), 1);
    add_random(5);
    u32 next = add_next();
    add_random(33);
    while (next != protocol) {
      const bool is_fragment = next == 44;
      next = add_next();
      const u32 length = is_fragment ? 0 : below(9);
      add(length, 1);
      add(one_of({0, 1, below(0x10000)}), 2);
      add_random(4 + 8 * length);
    }
  }

  u32 port_;
  std::mt19937 random_{1};
  Bytes frame_;
};

template <class Definition>
struct IngressOf {
  template <class P>
  using Packet = typename Definition::template Packet<P>;
  packets::Binding binding() const { return whole.binding(); }
  template <Pass P>
  void apply(P& p, Packet<P>& k) {
    whole.apply(p, k);
  }

  Definition whole;
};

/// Does what its header asks for.
struct Router {
  enum Ask : u8 { forward = 1, multicast = 2, drop = 4, copy = 8, resubmit = 16 };

  template <class P>
  struct Packet {
    Var<P, u8> asks;
    Var<P, Port> port;
    Var<P, bool> flag;
    Var<P, u32> data;
  };
  static constexpr packets::Binding binding() { return packets::Binding{}.own_header(9000); }

  template <Pass P>
  void apply(P& p, Packet<P>& k) {
    const auto asks = [&](u8 bit) { return (k.asks & bit) != 0; };
    p.when(asks(forward), [&] { p.forward(k.port); }).else_when(asks(multicast), [&] {
      p.multicast(cast<u16>(k.port));
    });
    p.when(asks(drop), [&] { p.drop(); });
    p.when(asks(copy), [&] { p.to_controller(); });
    p.when(asks(resubmit) && !p.resubmitted(), [&] { p.resubmit(k.data); });
    k.data += p.resubmit_data() + 1;
    k.flag = k.flag && asks(64);
    k.port = p.port();
  }
};

/// Its Packet is too large for the stack, so each frame finds the last one's fields in its place.
struct Wide {
  template <class P>
  struct Packet {
    Var<P, keys::IpFlow> flow;
    std::array<Var<P, u32>, 12> unbound;
    Var<P, u32> label;
    Var<P, u16> mac_w0;
    Var<P, u32> mac_w1;
  };
  static constexpr packets::Binding binding() {
    using namespace packets;
    return Binding{}.flow("flow").bind("label", ipv6.flow_label).bind("mac", ethernet.dst);
  }

  template <Pass P>
  void apply(P& p, Packet<P>& k) {
    k.unbound[11] += p.hash(crc32c, k.flow, k.label);
    k.mac_w1 = k.unbound[11];
    k.label += 0x12345;
  }
};

// They run only with --no-skip, since they may end the process as skipped.
TEST_SUITE_BEGIN("whole_programs" * doctest::skip());

struct Score {
  int changed = 0;
  int different = 0;
};

/// `fault` is a piece of the C, and what is to stand in its place.
template <class Definition>
Score compare(const std::string& name, Definition definition,
              const std::pair<std::string, std::string>& fault = {}) {
  const Program program = lower(definition);
  std::string text = emit(program, bpf::xdp);
  if (!fault.first.empty()) text = kernel::replaced(text, fault.first, fault.second);
  const bpf::Object object{kernel::Workshop{"whole_programs"}.compile(name, text)};
  const packets::Runner runner{definition};
  TangledFrames frames{detail::wire_of(program).own_port};
  Score score;
  for (int i = 0; i < 10000; ++i) {
    const Bytes sent = frames.next();
    Bytes expected = sent;
    if (const Fate fate = runner.ingress(expected); fate.resubmit && !fate.drop)
      runner.ingress(expected, {.resubmit_data = fate.resubmit_data, .resubmitted = true});
    const bpf::Outcome outcome = object.run(sent);
    score.changed += expected != sent ? 1 : 0;
    score.different += outcome.frame != expected || outcome.verdict == XDP_ABORTED ? 1 : 0;
  }
  return score;
}

template <class Definition>
void expect_same(const std::string& name, Definition definition = {}) {
  CAPTURE(name);
  const Score score = compare(name, std::move(definition));
  CHECK(score.different == 0);
  CHECK(score.changed > 50);
}

TEST_CASE("a whole program leaves each frame as the CPU does") {
  using namespace test::bound;
  kernel::enter();
  expect_same<Reader>("reader");
  expect_same<Rewriter>("rewriter");
  expect_same<Remarker>("remarker");
  expect_same<Unbound>("unbound");
  expect_same<IngressOf<Counter>>("counter");
  expect_same<Router>("router");
  expect_same<Wide>("wide");
  for (u32 seed = 1; seed <= 4; ++seed)
    expect_same("drawn_" + std::to_string(seed), IngressOf<Drawn>{Drawn{seed}});

  CHECK(compare("fault_in_parser", Reader{}, {"0x88A8", "0x88A9"}).different > 0);
  CHECK(compare("fault_in_zeros", Wide{}, {"packet->flow_sport = 0;", ""}).different > 0);
  CHECK(compare("fault_in_checksum", Rewriter{}, {"is_udp && before == 0", "0"}).different > 0);
}

TEST_CASE("what only a chip refuses passes the verifier") {
  kernel::enter();
  std::set<Rule> lifted;
  for (const test::Case& each : test::cases) {
    if (!each.tofino1.rule || lifted.contains(*each.tofino1.rule)) continue;
    const Program program = detail::surveyed([&] { return lower(test::CaseDefinition{each}); });
    if (!check(program, bpf::xdp.per_cpu()).fits()) continue;
    lifted.insert(*each.tofino1.rule);
    const std::string name = each.name;
    CAPTURE(name);
    const std::string text = emit(program, bpf::xdp.per_cpu());
    CHECK_NOTHROW(bpf::Object{kernel::Workshop{"lifted"}.compile(name, text)});
  }
  CHECK(lifted.size() >= 20);
}

Bytes asking(int asks, u8 port, std::size_t bytes = 64) {
  Bytes frame(bytes);
  for (const auto& [at, value] : {std::pair<std::size_t, int>{12, 8},
                                  {14, 0x45},
                                  {23, 17},
                                  {36, 9000 / 256},
                                  {37, 9000 % 256},
                                  {39, 16},
                                  {42, asks},
                                  {44, port}})
    frame[at] = static_cast<u8>(value);
  return frame;
}

TEST_CASE("each fate becomes its verdict") {
  kernel::enter();
  const Router router;
  const Program program = lower(router);
  const bpf::Object object{
      kernel::Workshop{"whole_programs"}.compile("verdicts", emit(program, bpf::xdp))};
  const auto verdict = [&](int asks, u8 port) { return object.run(asking(asks, port)).verdict; };
  CHECK(verdict(0, 0) == XDP_PASS);
  CHECK(verdict(Router::forward, 0) == XDP_TX);
  CHECK(verdict(Router::forward, 3) == XDP_DROP);
  CHECK(verdict(Router::multicast, 7) == XDP_DROP);
  CHECK(verdict(Router::multicast, 0) == XDP_PASS);
  CHECK(verdict(Router::forward | Router::drop, 0) == XDP_DROP);

  // A test's frames come by the namespace's `lo`.
  control::Switch device =
      control::connect({.object = object, .ports = {{Port{3}, "lo"}}}, program);
  device.setup();
  device.set_group(7, {{Port{3}, 1}});
  CHECK(verdict(Router::forward, 3) == XDP_TX);
  CHECK(verdict(Router::forward, 0) == XDP_DROP);
  CHECK(verdict(Router::multicast, 7) == XDP_REDIRECT);
  const u32 port = 5;
  const u32 loopback = 1;
  REQUIRE(bpf_map_update_elem(object.map_fd("structure_ports"), &port, &loopback, 0) == 0);
  CHECK(verdict(Router::forward, 5) == XDP_REDIRECT);

  bpf::ControllerPort controller{object, program};
  const bpf::Outcome dropped = object.run(asking(Router::copy | Router::drop, 0, 1500));
  const bpf::Outcome passed = object.run(asking(Router::copy | Router::resubmit, 0));
  CHECK(dropped.verdict == XDP_DROP);
  CHECK(passed.verdict == XDP_PASS);
  const auto copies = controller.take(2);
  REQUIRE(copies.size() == 2);
  CHECK(copies[0].frame == dropped.frame);
  CHECK(copies[0].length == 1500);
  CHECK(copies[0].port == Port{3});
  CHECK(copies[1].frame == passed.frame);

  constexpr int flood = 4000;
  object.run(asking(Router::copy, 0, 1500), flood);
  CHECK(controller.lost() > 0);
  CHECK(controller.lost() + controller.take().size() == flood);
}

TEST_SUITE_END();

}  // namespace whole_program_test
