#pragma once

// What a check finds.

#include <string>
#include <vector>

#include "stagecraft/check/rules.hpp"
#include "stagecraft/check/target.hpp"

namespace stagecraft {
namespace reporting {

/// Where in the C++ a step comes from. A line is 0 where there is no such place.
struct Site {
  std::string file{};  ///< The user's, as the compiler was given it.
  int line = 0;
  std::string library_file{};  ///< As it is included, where the step is inside a structure.
  int library_line = 0;

  bool operator==(const Site&) const = default;
};

/// Why steps come after those of an earlier stage.
enum class Need : u8 {
  value,  ///< They read what those write.
  order,  ///< They overwrite it, or share an ALU with an access that reads it.
  test,   ///< They run under a condition that reads it.
};

/// Earlier steps of the same pipe, which are `stage_map[stage].by_line[index]`.
struct Wait {
  int stage = 0;
  int index = 0;
  Need need = Need::value;
};

/// The model's estimate of the PHV in use between two stages, for ingress and egress together. It
/// leaves out other headers, and the bits that go unused in a container.
struct PhvUse {
  int packet_bits = 0;  ///< Of the packet's fields and the metadata that the definition uses.
  int local_bits = 0;   ///< Of the variables and temporaries that a later stage uses.

  int bits() const { return packet_bits + local_bits; }
};

/// The steps of one stage that come from one line.
struct PlacedSteps {
  Site site;
  std::vector<std::string> registers{};
  std::vector<std::string> others{};
  std::vector<Wait> waits_for{};
};

}  // namespace reporting

struct Refusal {
  Rule rule{};
  /// A register or table by its name in P4, or else a field or what a step computes.
  std::string subject;
  std::string particulars;  ///< The operands and figures of this case, or empty.
  std::vector<int> lines;   ///< In the definition's source. Without any, to_text() gives no place.
  std::vector<reporting::Site> sites{};  ///< Those lines, with their files.
  // For this case and this target. Where they are empty, the rule's own apply.
  std::string statement{};
  std::string remedy{};
};

/// What a definition takes from one stage.
struct StageUse {
  std::vector<std::string> registers;  ///< One stateful ALU each.
  /// Tables, and what plain actions set: a field by its name, and a temporary by what it holds.
  std::vector<std::string> others;
  int sram_blocks = 0;
  int tcam_blocks = 0;
  int hash_units = 0;
  int tables = 0;
  std::vector<reporting::PlacedSteps> by_line{};
  reporting::PhvUse phv{};  ///< As a packet leaves the stage.
};

/// One step of the chain that sets the depth.
struct ChainLink {
  int stage = 0;
  std::string step;
  std::string reason;  ///< Why it comes no earlier. Empty for the first.
  reporting::Site site{};
};

namespace reporting {

/// One pipe of a program that is cut. Its ingress and its egress share each stage.
struct PipeUse {
  std::vector<StageUse> stage_map;
  std::vector<ChainLink> chain;
  int whole_program_stages = 0;

  int stages() const { return static_cast<int>(stage_map.size()); }
};

/// What one side of one pipe runs of a program that is cut.
struct PartUse {
  int pipe = 0;
  bool is_egress = false;
  int stages = 0;
  int sram_blocks = 0;
  std::vector<std::string> registers{};
  std::vector<std::string> bridged{};  ///< The values that it hands to the next part.
  int bridged_bytes = 0;               ///< Of those.
};

struct PortCost {
  int bridge_bytes = 0;  ///< Of the header that goes ahead of a frame between the parts.
  int loopback_ports = 0;
  int loopback_gbps = 0;  ///< Of each. Every packet of the definition passes them all.

  /// The most traffic, in frames of one size, that those ports carry with the bridge.
  double gbps_at(int frame_bytes) const {
    constexpr int preamble_and_gap = 20;
    const double on_wire = frame_bytes + preamble_and_gap;
    return loopback_gbps * on_wire / (on_wire + bridge_bytes);
  }
};

}  // namespace reporting

struct Report {
  Target target = tofino1;
  std::vector<Refusal> refusals;
  std::vector<StageUse> stage_map;  ///< Empty where a broken rule left nothing to place.
  std::vector<ChainLink> chain;
  /// With what a whole program does after the definition. stages() is a fragment's count.
  int whole_program_stages = 0;
  /// Whether a whole program has no stage left in which to route the addresses that it rewrites.
  bool lacks_routes = false;
  // Empty unless the program is cut. The stage map and the chain above are then the deepest pipe's.
  std::vector<reporting::PipeUse> pipes{};
  std::vector<reporting::PartUse> parts{};  ///< In the order of a packet.
  reporting::PortCost ports{};

  bool is_cut() const { return !pipes.empty(); }
  bool fits() const { return refusals.empty(); }
  int stages() const { return static_cast<int>(stage_map.size()); }
  /// In blocks of 16 KiB, over all pipes.
  int sram_blocks() const {
    int total = 0;
    for (const reporting::PartUse& part : parts) total += part.sram_blocks;
    if (is_cut()) return total;
    for (const StageUse& stage : stage_map) total += stage.sram_blocks;
    return total;
  }
};

}  // namespace stagecraft
