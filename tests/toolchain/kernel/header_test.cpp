// Emitted headers in a program of the user's: their names and their locks.

#include <doctest/doctest.h>

#include "stagecraft/emit/xdp.hpp"
#include "support/kernel.hpp"

namespace header_test {

using namespace stagecraft;
namespace kernel = test::kernel;

/// Names that C, libbpf or the printer would take for their own, and text that would end a comment.
struct Awkward {
  struct Cell {
    Register<u32> lock, padding, SEC;  // NOLINT(*-identifier-naming)
  };

  Array<Cell> cells{4, "apply"};
  Array<Register<u8>> others{4, "*/ \"x\"\n#error\\"};
  Parameter<u32> step{3, "fate"};
  ExactTable<u32, u32> table{4, "select"};

  template <class P>
  struct Packet {
    Var<P, u32> restrict, offsetof, bpf_map_lookup_elem, XDP_PASS_;  // NOLINT(*-identifier-naming)
  };
  void apply(detail::Recorder& p, Packet<detail::Recorder>& k) {
    auto local = p.var(u32{0}, "one_min");
    auto other = p.var(u32{0}, "packet");
    const auto cell = p.at(cells, k.restrict);
    p.when(k.restrict == 0, [&] {
      const auto add = [&](auto old) { return old + k.offsetof; };
      local = p.update(cell->lock, add, "a\n#error\\").after;
      other = p.read(step);
    });
    p.write(cell->SEC, p.exchange(cell->padding, 1));
    p.write(*p.at(others, 0), 1);
    k.bpf_map_lookup_elem = min(local, 1000) + other + p.lookup(table, k.XDP_PASS_).value;
  }
};

std::string awkward_header(const std::string& name, bpf::Target target) {
  return emit(lower(Awkward{}), target, {.name = name, .fragment = true, .settings = "\\\n#error"});
}

u32 result_of(const bpf::Object& object) { return object.run(std::vector<u8>(64)).verdict; }

TEST_SUITE("kernel" * doctest::skip()) {
  TEST_CASE("two headers with awkward names stand in one program") {
    kernel::enter();
    const kernel::Workshop workshop{"two_headers"};
    workshop.write("one.h", awkward_header("one", bpf::xdp));
    workshop.write("TWO.h", awkward_header("TWO", bpf::xdp.per_cpu()));
    const bpf::Object object{
        workshop.compile("both", "#include \"one.h\"\n#include \"TWO.h\"\n" + std::string{R"(
SEC("xdp") int both(struct xdp_md *context) {
    struct one_packet first = {.offsetof_ = 10};
    struct TWO_packet second = {.offsetof_ = 200};
    one_apply(&first, &(struct one_arrival){0});
    one_apply(&first, &(struct one_arrival){0});
    TWO_apply(&second, &(struct TWO_arrival){0});
    return 1000 * first.nbpf_map_lookup_elem + second.nbpf_map_lookup_elem;
})"})};
    CHECK(result_of(object) == 23'203);
  }

  TEST_CASE("a packet that cannot get a lock fails, and changes nothing") {
    kernel::enter();
    const kernel::Workshop workshop{"stuck_lock"};
    // With a 16th of the patience.
    const std::string header = kernel::replaced(awkward_header("one", bpf::xdp), "1 << 4,", "1,");
    workshop.write("one.h", header);
    const bpf::Object object{workshop.compile("stuck", "#include \"one.h\"\n" + std::string{R"(
SEC("xdp") int stuck(struct xdp_md *context) {
    struct one_packet packet = {.offsetof_ = 10};
    struct one_apply_cell *cell = one_apply_2_hold(0);
    if (!cell) return 0;
    const int first_failed = one_apply(&packet, &(struct one_arrival){0}).failed;
    one_unlock(&cell->lock_2);
    const int second_failed = one_apply(&packet, &(struct one_arrival){0}).failed;
    return 1000 * first_failed + 100 * second_failed + packet.nbpf_map_lookup_elem;
})"})};
    CHECK(result_of(object) == 1013);
  }
}

}  // namespace header_test
