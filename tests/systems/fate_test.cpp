#include "stagecraft/systems/fate.hpp"

#include <doctest/doctest.h>

#include <string>

namespace stagecraft::hosting {
namespace {

/// A packet is the text of what has been done to it.
struct Scripted {
  static constexpr bool may_copy = true;

  Fate first;
  Fate second{};
  Fate in_egress{};
  std::string left{};

  Fate ingress(std::string& packet, const Arrival& arrival) const {
    packet += arrival.resubmitted ? "+again" + std::to_string(arrival.resubmit_data) : "+in";
    return arrival.resubmitted ? second : first;
  }
  Fate egress(std::string& packet, const Arrival& arrival) const {
    packet += "+out" + std::to_string(arrival.replica);
    return in_egress;
  }
  static std::optional<Port> route(const std::string& /*packet*/, const Fate& fate) {
    return fate.port.value_or(Port{1});
  }
  static void for_each_copy(u16 /*group*/, auto&& visit) {
    visit(Port{2}, 1);
    visit(recirculation_port, 2);
  }
  static std::optional<Port> session(u8 id) {
    return id == 5 ? std::optional{Port{9}} : std::nullopt;
  }
  void leave(Port port, std::string&& packet) {
    left += std::to_string(static_cast<int>(port)) + ":" + packet + " ";
  }
  void to_controller(std::string&& packet) { left += "cpu:" + packet + " "; }
  void recirculate(std::string&& packet, bool alone) {
    left += (alone ? "alone:" : "round:") + packet + " ";
  }
};

std::string outcome_of(Scripted parts) {
  carry_out(parts, std::string{"p"}, {});
  return parts.left;
}

// The right answers are those of docs/switch.md and of Fate's own members.
TEST_CASE("a packet's fate is carried out as the manual says") {
  CHECK(outcome_of({{}}) == "1:p+in+out0 ");
  CHECK(outcome_of({{.port = Port{4}}}) == "4:p+in+out0 ");
  CHECK(outcome_of({{.port = recirculation_port}}) == "alone:p+in+out0 ");
  CHECK(outcome_of({{.multicast_group = 1}}) == "2:p+in+out1 round:p+in+out2 1:p+in+out0 ");
  CHECK(outcome_of({{.multicast_group = 1, .drop = true}}).empty());
  CHECK(outcome_of({{.drop = true, .to_controller = true, .mirror_session = 5}}) ==
        "9:p cpu:p+in ");
  CHECK(outcome_of({{.mirror_session = 6}}) == "1:p+in+out0 ");
  CHECK(outcome_of({{}, {}, {.drop = true, .mirror_session = 5}}) == "9:p+in+out0 ");
  CHECK(outcome_of({{.to_controller = true, .resubmit = true, .resubmit_data = 7},
                    {.port = Port{3}}}) == "3:p+again7+out0 ");
  CHECK(outcome_of({{.drop = true, .resubmit = true}}).empty());
}

}  // namespace
}  // namespace stagecraft::hosting
