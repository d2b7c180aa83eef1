#include "toolchain/kernel/comparison.hpp"

#include "stagecraft/check/xdp.hpp"
#include "stagecraft/control/native.hpp"
#include "stagecraft/control/xdp.hpp"
#include "stagecraft/emit/xdp.hpp"
#include "support/kernel.hpp"
#include "toolchain/kernel/frame_maker.hpp"

namespace stagecraft::test::kernel {
namespace {

/// Lets the test choose the time and the random bits, and see where a frame is redirected to. Each
/// helper is still called, so that the verifier judges what a user would load.
constexpr const char* harness = R"(#include <linux/bpf.h>
#include <bpf/bpf_helpers.h>

struct { __u64 time_ns, seed, redirected_to; } test SEC(".data.test");

static __always_inline __attribute__((unused)) __u64 next_random(void) {
    __u64 mixed = test.seed += 0x9E3779B97F4A7C15;
    mixed = (mixed ^ mixed >> 30) * 0xBF58476D1CE4E5B9;
    mixed = (mixed ^ mixed >> 27) * 0x94D049BB133111EB;
    return mixed ^ mixed >> 31;
}
#define STAGECRAFT_NOW_NS() (bpf_ktime_get_ns(), test.time_ns)
#define STAGECRAFT_RANDOM() (bpf_get_prandom_u32(), (__u32)next_random())
#define bpf_redirect_map(map, key, flags) bpf_redirect_map(map, test.redirected_to = (key), flags)
)";

struct HarnessState {
  u64 time_ns;
  u64 seed;
  u64 redirected_to = ~u64{0};
};

struct Trial {
  std::string name;
  bpf::Target target;
  std::vector<std::string> fault{};  // the text to replace, and what to put there
  std::size_t frames = 2000;
  std::string instruction_set = "v3";  // as the manual says to compile
};

class Comparison {
 public:
  Comparison(const Subject& subject, const Trial& trial) : subject_{subject}, trial_{trial} {
    device_.setup();
    const detail::c::Exits exits{program_, options_.name};
    for (u16 group = 1; exits.groups && group <= group_count; ++group)
      device_.set_group(group, {{port_}});
    if (exits.controller) controller_.emplace(object_, program_, options_);
  }

  /// Throws Error with the first difference in a frame, and the first in the state.
  void run() {
    const std::string in_frames = send_frames();
    const std::string in_state = compare_state();
    if (!in_frames.empty() || !in_state.empty())
      detail::fail(trial_.name + ": " + in_frames + (in_frames.empty() ? "" : "; ") + in_state);
  }

 private:
  static std::string differs(const std::string& what, u64 native, u64 kernel) {
    return what + " is " + std::to_string(native) + " on the CPU and " + std::to_string(kernel) +
           " in the kernel";
  }

  /// With every operation, unless one adds to a value that no target can add to.
  Program checked_program() const {
    Program program = subject_.lower("all");
    const Report of_all = check(program, trial_.target);
    if (!of_all.fits() && of_all.refusals[0].rule == Rule::wide_arithmetic)
      program = subject_.lower("");
    const Report report = check(program, trial_.target);
    if (!report.fits()) throw DoesNotFit{to_text(report.refusals[0])};
    return program;
  }

  std::filesystem::path compile() const {
    // Tests run side by side, so each fault has its own folder.
    std::string folder = trial_.name + "." + std::string{name_of(trial_.target.sharing)};
    for (const std::string& text : trial_.fault)
      folder += "." + std::to_string(std::hash<std::string>{}(text));
    const Workshop workshop{folder};
    const std::string text = emit(program_, trial_.target, options_);
    workshop.write("subject.bpf.c",
                   trial_.fault.empty() ? text : replaced(text, trial_.fault[0], trial_.fault[1]));
    return workshop.compile("harness", std::string{harness} + "#include \"subject.bpf.c\"\n",
                            trial_.instruction_set);
  }

  std::string send_frames() {
    detail::RandomPackets packets{program_, 1};
    FrameMaker maker{codec_};
    std::string first;
    for (std::size_t number = 0; number < trial_.frames; ++number) {
      Words words = packets.next();
      Arrival arrival = packets.next_arrival();
      arrival.time_ns += 0xFFFF'E000'0000;  // so that a switch's 48 bits wrap on the way
      if (subject_.adjust) subject_.adjust(words, arrival);
      arrival.port = port_;
      const std::string found = send(maker.carrying(words), arrival);
      if (first.empty() && !found.empty()) first = "in frame " + std::to_string(number) + found;
    }
    if (2 * acted_on_ < trial_.frames) detail::fail("the definition acted on too few frames");
    return first;
  }

  /// As packets::Runner does, for a definition without its type.
  Fate run_on_cpu(Frame& frame, Arrival arrival) {
    const detail::ParsedFrame parsed = codec_.parse(frame);
    if (!codec_.acts_on(parsed)) return {};
    ++acted_on_;
    arrival.length = static_cast<u32>(frame.size());
    Words before(static_cast<std::size_t>(codec_.wire().slots.size()));
    codec_.read(frame.data(), parsed, before.data());
    Words after = before;
    Fate fate = subject_.run(detail::Side::ingress, after, arrival);
    if (fate.resubmit && !fate.drop) {
      arrival.resubmitted = true;
      arrival.resubmit_data = fate.resubmit_data;
      fate = subject_.run(detail::Side::ingress, after = before, arrival);
    }
    codec_.write(frame.data(), parsed, before.data(), after.data());
    return fate;
  }

  /// Only the port that the frame came by has an interface.
  u32 verdict_for(const Fate& fate) const {
    if (fate.drop) return XDP_DROP;
    if (fate.multicast_group != 0)
      return fate.multicast_group <= group_count ? XDP_REDIRECT : XDP_DROP;
    return !fate.port ? XDP_PASS : fate.port == port_ ? XDP_TX : XDP_DROP;
  }

  std::string send(Frame frame, const Arrival& arrival) {
    using detail::driving::number_bytes;
    const auto state = std::bit_cast<std::array<std::byte, sizeof(HarnessState)>>(
        HarnessState{arrival.time_ns, arrival.seed});
    harness_.store(number_bytes(0), {state.begin(), state.end()});
    const bpf::Outcome outcome = object_.run(frame);
    const Fate fate = run_on_cpu(frame, arrival);
    std::string in_digests = compare_digests();
    const auto copies =
        controller_ ? controller_->take() : std::vector<bpf::ControllerPort::Copy>{};

    if (outcome.verdict != verdict_for(fate))
      return differs(", the verdict", verdict_for(fate), outcome.verdict);
    if (outcome.frame.size() != frame.size())
      return differs(", the length", frame.size(), outcome.frame.size());
    const auto [ours, theirs] = std::mismatch(frame.begin(), frame.end(), outcome.frame.begin());
    // Nobody sees a frame that is dropped.
    if (ours != frame.end() && !fate.drop)
      return differs(", byte " + std::to_string(ours - frame.begin()), *ours, *theirs);
    const u64 redirected_to =
        detail::driving::value_at<HarnessState>(harness_.at(0).data()).redirected_to;
    const u64 port = static_cast<u64>(fate.port.value_or(port_));
    if (!fate.drop && fate.port.value_or(port_) != port_ && redirected_to != port)
      return differs(", the port", port, redirected_to);
    if (copies.size() != (fate.to_controller ? 1 : 0))
      return differs(", the count of the controller's copies", fate.to_controller, copies.size());
    if (fate.to_controller && (copies[0].frame != frame || copies[0].port != port_))
      return ", the controller's copy differs";
    return in_digests;
  }

  std::string compare_digests() {
    std::string found;
    for (int digest = 0; digest < program_.digests.size(); ++digest) {
      const std::string& name = names_.of_digest(digest);
      if (native_.digests(name) != device_.digests(name))
        found = ", the records of " + name + " differ";
    }
    return found;
  }

  std::string compare_state() {
    for (const detail::RegisterId id : program_.registers.ids()) {
      const std::string& name = names_.of_register(id);
      const std::vector<control::Words> native = native_.read(name);
      const std::vector<control::Words> kernel = device_.read(name);
      const auto [ours, theirs] = std::mismatch(native.begin(), native.end(), kernel.begin());
      if (ours == native.end()) continue;
      const std::size_t half = (*ours)[0] == (*theirs)[0] ? 1 : 0;
      return differs("at the end, " + name + "[" + std::to_string(ours - native.begin()) + "]",
                     (*ours)[half], (*theirs)[half]);
    }
    for (const detail::ExternId id : program_.externs.ids()) {
      const std::string& name = names_.of_extern(id);
      if (is_counters(program_.externs[id]) &&
          native_.read_counters(name) != device_.read_counters(name))
        return "at the end, the counters " + name + " differ";
    }
    return "";
  }

  static constexpr u16 group_count = 2;

  const Subject& subject_;
  const Trial& trial_;
  const EmitOptions options_{.name = "subject"};
  const Program program_ = checked_program();
  const detail::Names names_{program_};
  const detail::FrameCodec codec_{detail::wire_of(program_)};
  // The kernel says that a frame under test came by the namespace's `lo`.
  const Port port_ = trial_.target.sharing == bpf::Sharing::shared ? Port{1} : Port{2};
  const bpf::Object object_{compile()};
  const detail::driving::KernelMap harness_{object_, ".data.test"};
  control::Switch device_ = control::connect(
      {object_, static_cast<std::size_t>(::sched_getcpu()), {{port_, "lo"}}}, program_, options_);
  control::Switch native_{
      std::make_unique<detail::driving::NativeBackend>(program_, std::span<const std::byte>{})};
  std::optional<bpf::ControllerPort> controller_;
  std::size_t acted_on_ = 0;
};

void compare_case(const Trial& trial, const Cases& cases) {
  cases(trial.name, {.instead = [&](const Subject& subject) { Comparison{subject, trial}.run(); }});
}

void compare_random(bpf::Target target, const Cases& cases) {
  constexpr int wanted = 100;
  int seed = 0;
  for (int compared = 0; compared < wanted;) {
    if (++seed > 2 * wanted) detail::fail("the checker refuses most random definitions");
    try {
      compare_case({.name = "drawing_" + std::to_string(seed),
                    .target = target,
                    .frames = 300,
                    .instruction_set = seed % 2 == 0 ? "v3" : "generic"},
                   cases);
      ++compared;
    } catch (const DoesNotFit& refusal) {
      std::cout << "seed " << seed << ": " << refusal.what() << '\n';
    }
  }
  std::cout << wanted << " agree, of the first " << seed << '\n';
}

}  // namespace

void compare(const std::vector<std::string>& arguments, const Cases& cases) {
  if (arguments.size() != 2 && arguments.size() != 4)
    detail::fail("give a case and a sharing, and perhaps a text and its replacement");
  enter();
  stay_on(static_cast<std::size_t>(::sched_getcpu()));
  const bpf::Target target = arguments[1] == "shared" ? bpf::xdp : bpf::xdp.per_cpu();
  if (arguments[0] == "random") return compare_random(target, cases);
  compare_case({arguments[0], target, {arguments.begin() + 2, arguments.end()}}, cases);
}

}  // namespace stagecraft::test::kernel
