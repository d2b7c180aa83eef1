// Asserts while compiling that each case fits its target: with REFUSED those that must not, and
// else their twins.

#include "stagecraft/check/fits.hpp"
#include "stagecraft/check/xdp.hpp"
#include "stagecraft/pipeline/packets.hpp"
#include "support/cases.hpp"
#include "support/switch_cases.hpp"
#include "support/xdp_cases.hpp"

namespace {

using namespace stagecraft;

template <std::size_t I>
constexpr bool assert_case() {
  if constexpr (test::cases[I].tofino1.rule.has_value() == REFUSED) {
    static_assert(Fits<check<test::CaseDefinition>(tofino1, test::cases[I])>{});
  }
  return true;
}

template <std::size_t... I>
bool assert_all(std::index_sequence<I...>) {
  return (assert_case<I>() && ...);
}

static_assert(Fits<check<test::LongInEgress<REFUSED ? 92 : 91>>(tofino1)>{});

template <std::size_t Refusal, std::size_t Twin>
constexpr test::SwitchCase switch_case =
    REFUSED ? test::switch_refusals[Refusal] : test::switch_limits[Twin];

static_assert(Fits<check<test::SwitchDefinition>(tofino1, switch_case<0, 2>)>{});
static_assert(Fits<check<test::SwitchDefinition>(tofino1, switch_case<8, 1>)>{});
static_assert(Fits<check<test::SwitchDefinition>(tofino1, switch_case<10, 1>)>{});
static_assert(Fits<check<test::SwitchDefinition>(tofino1, switch_case<11, 0>)>{});
static_assert(Fits<check<test::SwitchDefinition>(tofino1, switch_case<13, 3>)>{});
static_assert(Fits<check<test::SwitchDefinition>(tofino1, switch_case<17, 2>)>{});

template <std::size_t Refusal, std::size_t Twin>
constexpr test::SwitchCase xdp_case =
    REFUSED ? test::xdp_refusals[Refusal] : test::xdp_limits[Twin];

static_assert(Fits<check<test::SwitchDefinition>(bpf::xdp, xdp_case<0, 0>)>{});
static_assert(Fits<check<test::SwitchDefinition>(bpf::xdp, xdp_case<2, 1>)>{});
static_assert(Fits<check<test::SwitchDefinition>(bpf::xdp, xdp_case<5, 2>)>{});
static_assert(Fits<check<test::SwitchDefinition>(bpf::xdp, xdp_case<7, 3>)>{});
static_assert(Fits<check<test::OneArray>(bpf::xdp, test::most_xdp_cells + (REFUSED ? 1 : 0))>{});

struct ClearsAField {
  template <class P>
  struct Packet {
    Var<P, u16> field;
  };
  static constexpr packets::Binding binding() {
    return packets::Binding{}.bind("field", REFUSED ? packets::ipv4.length : packets::ipv4.id);
  }
  template <Pass P>
  constexpr void apply(P& /*p*/, Packet<P>& packet) {
    packet.field = 0;
  }
};

static_assert(Fits<check<ClearsAField>(tofino1)>{});

}  // namespace

int main() { return assert_all(std::make_index_sequence<test::cases.size()>{}) ? 0 : 1; }
