#pragma once

// A definition in the Linux kernel, for a controller to drive. Link stagecraft::xdp, which brings
// libbpf. See docs/xdp-loader.md.

#include "stagecraft/control/detail/xdp_backend.hpp"
#include "stagecraft/control/switch.hpp"
#include "stagecraft/control/xdp_object.hpp"
#include "stagecraft/emit/options.hpp"
#include "stagecraft/pipeline/lower.hpp"

namespace stagecraft {
namespace bpf {

/// How many copies per-CPU state has. That may be more than the CPUs that are online.
inline std::size_t cpu_count() { return detail::driving::possible_cpus(); }

/// The frames that a whole program sends with p.to_controller().
class ControllerPort {
 public:
  struct Copy {
    Port port{};            ///< That it came by.
    u32 length = 0;         ///< Of the whole frame, which may be longer than its copy.
    std::vector<u8> frame;  ///< As the definition left it.
  };

  /// Takes what emit() was given. Throws Error if the program sends no such frames.
  ControllerPort(const Object& object, const Program& program, const EmitOptions& options = {})
      : ControllerPort{object, detail::c::Exits{program, options.name}} {}

  /// Waits until `count` have come or the time is up, and then takes all, oldest first.
  std::vector<Copy> take(std::size_t count = 0,
                         std::chrono::milliseconds timeout = std::chrono::seconds{1}) {
    using detail::driving::value_at;
    constexpr std::size_t heading = 2 * sizeof(u32);
    std::vector<Copy> copies;
    for (const detail::driving::Bytes& record : ring_.take(count, timeout)) {
      if (record.size() < heading) detail::fail("the controller's ring has a foreign record");
      const auto* const bytes = reinterpret_cast<const u8*>(record.data());
      copies.push_back({static_cast<Port>(value_at<u32>(record.data() + sizeof(u32))),
                        value_at<u32>(record.data()),
                        {bytes + heading, bytes + record.size()}});
    }
    return copies;
  }

  /// How many have found no room so far.
  u64 lost() const {
    const detail::driving::Bytes all = losses_.at(0);
    u64 sum = 0;
    for (std::size_t cpu = 0; cpu < losses_.copies(); ++cpu)
      sum += detail::driving::value_at<u64>(&all[cpu * losses_.stride()]);
    return sum;
  }

 private:
  ControllerPort(const Object& object, const detail::c::Exits& exits)
      : object_{object.handle()},
        ring_{open(object, exits.controller)},
        losses_{open(object, exits.controller_copy)} {}

  static detail::driving::KernelMap open(const Object& object, const detail::c::ExitMap& map) {
    if (!map) detail::fail("the definition sends no frame to the controller");
    return {object, map.name};
  }

  std::shared_ptr<bpf_object> object_;
  detail::driving::RingReader ring_;
  detail::driving::KernelMap losses_;
};

}  // namespace bpf

namespace control {

/// Where a definition is in the kernel.
struct Xdp {
  const bpf::Object& object;
  /// Of per-CPU state, the one copy to read and write. Without it, a write goes to every copy and a
  /// read throws. Shared state ignores it.
  std::optional<std::size_t> cpu{};
  /// The interface behind each port of a whole program, for setup(). It attaches to none of them.
  std::map<Port, std::string> ports{};
};

/// Drives what `emit(program, bpf::xdp, options)` gave, as a header or a whole program and with
/// either sharing, and changes none of its state. The maps stay for as long as the Switch or the
/// object does. Throws Error if the object was built from another definition.
inline Switch connect(const Xdp& where, const Program& program, const EmitOptions& options = {}) {
  if (!program.flaws.empty()) detail::fail(options.name + " cannot be lowered: check() says why");
  return Switch{std::make_unique<detail::driving::XdpBackend>(program, options.name, where.object,
                                                              where.cpu, where.ports)};
}

}  // namespace control
}  // namespace stagecraft
