// The state of a definition in the kernel, as a controller and several CPUs see it.

#include <atomic>
#include <thread>

#include "control/script.hpp"
#include "control/tally.hpp"
#include "stagecraft/pipeline/detail/random_packets.hpp"

namespace stagecraft::test::kernel {
namespace {

using driven::Managed;
using driven::thrown_by;

/// Those that the process may run on.
const std::vector<std::size_t>& allowed_cpus() {
  static const std::vector<std::size_t> cpus = [] {
    cpu_set_t set{};
    ::sched_getaffinity(0, sizeof set, &set);
    std::vector<std::size_t> found;
    for (std::size_t cpu = 0; cpu < CPU_SETSIZE; ++cpu) {
      if (CPU_ISSET(cpu, &set)) found.push_back(cpu);
    }
    return found;
  }();
  return cpus;
}

struct ManagedIngress {
  Managed& whole;

  template <class P>
  using Packet = Managed::Packet<P>;
  template <Pass P>
  void apply(P& p, Packet<P>& k) {
    whole.apply(p, k);
  }
};

/// Managed as a header, in a program whose frames are just the packet's words.
class KernelBench : public driven::Bench {
 public:
  explicit KernelBench(bpf::Target target) : object_{compile(target)} {}

  control::Switch& device() override { return device_; }
  const Managed& model() const override { return model_; }
  bool has_wiring() const override { return false; }

  std::vector<driven::Left> send(const driven::Fields& fields, std::size_t /*copies*/) override {
    std::vector<u32> words = detail::fields_of_packet<Managed>(fields);
    std::vector<u8> frame(driven::frame_bytes);
    std::memcpy(frame.data(), words.data(), sizeof(u32) * words.size());
    const bpf::Outcome outcome = object_.run(frame);
    REQUIRE(outcome.verdict == XDP_TX);
    std::memcpy(words.data(), outcome.frame.data(), sizeof(u32) * words.size());
    return {{driven::entrance, 0, detail::packet_from_fields<Managed>(words)}};
  }

 private:
  std::filesystem::path compile(bpf::Target target) const {
    detail::c::Maps maps{program_, target.sharing, options_.name};
    const detail::c::Printer printer{program_, maps};
    std::string in;
    std::string out;
    int place = 0;
    for (const detail::FieldId id : program_.packet_fields(detail::Side::ingress)) {
      const std::string member = "packet." + printer.member_of(id);
      const std::string word = "words[" + std::to_string(place++) + "]";
      in += member + " = " + word + ";\n";
      out += word + " = (__u32)" + member + " & " +
             std::to_string(detail::low_mask(program_.fields[id].type.bits)) + ";\n";
    }
    const Workshop workshop{"loader"};
    workshop.write("managed.bpf.h", emit(program_, target, options_));
    return workshop.compile("managed", R"(#include <linux/bpf.h>
#include <bpf/bpf_helpers.h>
#include "managed.bpf.h"
char LICENSE[] SEC("license") = "Dual MIT/GPL";
SEC("xdp") int manage(struct xdp_md *ctx) {
__u32 *words = (__u32 *)(long)ctx->data;
if (words + 32 > (__u32 *)(long)ctx->data_end) return XDP_DROP;
struct managed_packet packet = {};
struct managed_arrival arrival = {.length = 128, .port = 1};
)" + in + "if (managed_apply(&packet, &arrival).failed) return XDP_ABORTED;\n" +
                                           out + "return XDP_TX;\n}\n");
  }

  Managed model_;
  const EmitOptions options_{.name = "managed", .fragment = true};
  const Program program_ = lower(ManagedIngress{model_});
  bpf::Object object_;
  control::Switch device_ = control::connect({object_, allowed_cpus().back()}, program_, options_);
};

struct Contest {
  u32 sent = 0;
  u32 counted = 0;
  int torn_reads = 0;
};

/// Two CPUs count in one cell until they have often taken turns, however busy the machine is. Then
/// one reads the cell while the other goes on.
Contest contest_in(const std::filesystem::path& file) {
  constexpr u32 enough_turns = 20'000;
  constexpr u32 enough_changes = 2'000;
  constexpr u32 most_sent = 1'000'000'000;
  constexpr int at_once = 100'000;
  const Tally tally;
  const bpf::Object object{file};
  control::Switch device = control::connect({object}, lower(tally), as_tally);
  std::atomic<bool> is_over = false;
  std::atomic<u32> sent = 0;
  const auto send = [&](u32 source) {
    object.run(tallied_frame(Tally::counted, source), at_once);
    sent += at_once;
  };
  std::thread rival{[&] {
    for (stay_on(allowed_cpus()[0]); !is_over;) send(1);
  }};
  stay_on(allowed_cpus()[1]);
  Contest contest;
  const auto read = [&] { return device.read_cell(tally.cells, Tally::counted); };
  while (read().turns.load() < enough_turns && sent < most_sent) send(2);
  for (u32 changes = 0, last = 0; changes < enough_changes && sent < most_sent;) {
    const Tally::Cell cell = read();
    changes += std::exchange(last, cell.packets.load()) != cell.packets.load() ? 1 : 0;
    contest.torn_reads += cell.twice.load() == 2 * cell.packets.load() ? 0 : 1;
  }
  is_over = true;
  rival.join();
  CHECK(sent < most_sent);
  contest.sent = sent;
  contest.counted = read().packets.load();
  return contest;
}

void enter_with_two_cpus() {
  enter();
  if (allowed_cpus().size() < 2) skip("it takes two CPUs");
}

}  // namespace

KERNEL_TEST_CASE("the controller of every switch drives the kernel, as it does the CPU") {
  enter();
  stay_on(allowed_cpus().back());
  struct Unwired : driven::NativeBench {
    bool has_wiring() const override { return false; }
  } native;
  const std::string expected = driven::Script{native}.run_all();
  for (const bpf::Target target : {bpf::xdp, bpf::xdp.per_cpu()}) {
    KernelBench bench{target};
    CHECK(driven::Script{bench}.run_all() == expected);
  }
}

KERNEL_TEST_CASE("two headers stand in a user's own program, each with its own state") {
  enter();
  stay_on(allowed_cpus().back());
  const Workshop workshop{"loader"};
  const Tally tally;
  const Program program = lower(tally);
  workshop.write("odd.bpf.h", emit(program, bpf::xdp, {.name = "odd", .fragment = true}));
  workshop.write("even.bpf.h",
                 emit(program, bpf::xdp.per_cpu(), {.name = "even", .fragment = true}));
  const bpf::Object object{workshop.compile("own", R"(#include "odd.bpf.h"
#include "even.bpf.h"
char LICENSE[] SEC("license") = "Dual MIT/GPL";
SEC("xdp") int by_length(struct xdp_md *ctx) {
    const __u32 length = ctx->data_end - ctx->data;
    if (length % 2 == 0) {
        struct even_packet packet = {.source = 9, .destination = 2};
        const struct even_fate fate = even_apply(&packet, &(struct even_arrival){});
        return fate.has_port && fate.port == 9 ? XDP_TX : XDP_ABORTED;
    }
    struct odd_packet packet = {.destination = 1};
    return odd_apply(&packet, &(struct odd_arrival){}).has_port ? XDP_ABORTED : XDP_PASS;
}
)")};
  CHECK(object.run(std::vector<u8>(61), 2).verdict == XDP_PASS);
  CHECK(object.run(std::vector<u8>(60), 3).verdict == XDP_TX);

  control::Switch odd = control::connect({object}, program, {.name = "odd"});
  control::Switch even =
      control::connect({object, allowed_cpus().back()}, program, {.name = "even"});
  CHECK((odd.read("cells_packets") == std::vector<control::Words>{{0}, {2}, {0}, {0}}));
  CHECK((even.read("cells_packets") == std::vector<control::Words>{{0}, {0}, {3}, {0}}));
  CHECK((odd.digests(tally.reports) == std::vector<u32>{1, 2}));
  CHECK(even.digests(tally.reports).empty());
  CHECK(thrown_by([&] {
          control::connect({object}, program, as_tally);
        }).ends_with("has no definition that was emitted as \"tally\": choose from odd, even"));
}

KERNEL_TEST_CASE("the object of another definition is refused") {
  enter();
  for (const bpf::Target target : {bpf::xdp, bpf::xdp.per_cpu()}) {
    const bpf::Object object{tally_file(target)};
    const auto refusal = [&](const Program& program) {
      const std::string text = thrown_by([&] { control::connect({object}, program, as_tally); });
      return replaced(text, object.file() + " was built from another definition: ", "");
    };
    CHECK(refusal(lower(Tally{8})).starts_with("tally_cells has "));
    Program program = lower(Tally{});
    program.hashes.push({{crc32.polynomial}, 32});
    CHECK(refusal(program) == "its hashes, sizes, types or parts differ");
    CHECK(refusal(lower(Managed{})).starts_with("it has no map tally_"));
  }
}

KERNEL_TEST_CASE("digests that find no room are counted") {
  enter();
  const Tally tally;
  const bpf::Object object{tally_file()};
  control::Switch device = control::connect({object}, lower(tally), as_tally);
  object.run(tallied_frame(Tally::reported), 10'000);
  const std::vector<u32> taken =
      device.digests(tally.reports, 10'000, std::chrono::milliseconds{1});
  REQUIRE(taken.size() >= tally.reports.capacity());
  CHECK(taken.back() == taken.size());
  CHECK(device.lost_digests(tally.reports) == 10'000 - taken.size());
  CHECK(taken.size() < 10'000);
}

KERNEL_TEST_CASE("two CPUs: each has its own cells, and a dump is of one") {
  enter_with_two_cpus();
  const Tally tally;
  const bpf::Object object{tally_file(bpf::xdp.per_cpu())};
  const auto on = [&](std::optional<std::size_t> cpu) {
    return control::connect({object, cpu}, lower(tally), as_tally);
  };
  control::Switch all = on({}), first = on(allowed_cpus()[0]), second = on(allowed_cpus()[1]);
  all.write_cell("cells_packets", 0, {100});
  stay_on(allowed_cpus()[1]);
  object.run(tallied_frame(Tally::counted), 5);
  CHECK(first.read_cell(tally.cells, 0).packets.load() == 100);
  CHECK(second.read_cell(tally.cells, 0).packets.load() == 105);
  CHECK(thrown_by([&] { all.read(tally.cells); }) ==
        "each CPU has its own cells_packets: say which CPU to read when you connect");
  CHECK(thrown_by([&] { on(bpf::cpu_count()); }).starts_with("a CPU's number is "));

  Tally dumped;
  control::copy_state(second, dumped);
  Tally restored;
  load(restored, saved(dumped));
  second.clear();
  control::Switch source = control::native(restored);
  first.copy_from(source);
  CHECK(first.read_cell(tally.cells, 0).twice.load() == 210);
  CHECK(second.read_cell(tally.cells, 0).packets.load() == 0);
}

KERNEL_TEST_CASE("two CPUs: shared cells lose no count, but would without their lock") {
  enter_with_two_cpus();
  const Contest locked = contest_in(tally_file());
  CHECK(locked.counted == locked.sent);
  CHECK(locked.torn_reads == 0);

  const std::string text = emit(lower(Tally{}), bpf::xdp, as_tally);
  const Contest unlocked = contest_in(
      Workshop{"loader"}.compile("unlocked", replaced(text, "tally_exchange(lock, 1) == 0", "1")));
  CHECK(unlocked.counted < unlocked.sent);
  MESSAGE("without the lock, ", unlocked.sent - unlocked.counted, " of ", unlocked.sent,
          " were lost, and ", unlocked.torn_reads, " reads were torn");
}

KERNEL_TEST_CASE("two CPUs: no packet undoes a controller's write") {
  enter_with_two_cpus();
  const Tally tally;
  // Each packet stores back what it read, as if an interrupt had come between the two.
  const std::string slow = replaced(emit(lower(tally), bpf::xdp, as_tally), "cells->twice = ", R"(
      __u32 read_before = *(volatile __u32 *)&cells->turns;
      bpf_ktime_get_ns();
      *(volatile __u32 *)&cells->turns = read_before;
      cells->twice = )");
  const bpf::Object object{Workshop{"loader"}.compile("slow", slow)};
  control::Switch device = control::connect({object}, lower(tally), as_tally);
  std::atomic<bool> is_over = false;
  object.run(tallied_frame(Tally::counted, 1));
  std::thread sender{[&] {
    for (stay_on(allowed_cpus()[0]); !is_over;)
      object.run(tallied_frame(Tally::counted, 1), 10'000);
  }};
  stay_on(allowed_cpus()[1]);
  int undone = 0;
  for (u32 turns = 1, raced = 0; raced < 2'000 && turns < 1'000'000; ++turns) {
    Tally::Cell cell;
    cell.sender.store(1);
    cell.turns.store(turns);
    device.write_cell(tally.cells, Tally::counted, cell);
    cell = device.read_cell(tally.cells, Tally::counted);
    raced += cell.packets.load() == 0 ? 0 : 1;
    undone += cell.turns.load() == turns ? 0 : 1;
  }
  is_over = true;
  sender.join();
  CHECK(undone == 0);
}

}  // namespace stagecraft::test::kernel
