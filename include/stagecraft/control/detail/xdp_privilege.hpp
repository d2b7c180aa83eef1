#pragma once

// Which capabilities the kernel wants of an XDP program's loader, and which of them a thread lacks.

#include <linux/capability.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <fstream>
#include <initializer_list>
#include <string>

#include "stagecraft/pipeline/types.hpp"

namespace stagecraft::detail::driving {

struct Capability {
  int bit;
  const char* name;
};
inline constexpr Capability cap_bpf{CAP_BPF, "CAP_BPF"};
inline constexpr Capability cap_net_admin{CAP_NET_ADMIN, "CAP_NET_ADMIN"};
inline constexpr Capability cap_net_raw{CAP_NET_RAW, "CAP_NET_RAW"};
inline constexpr Capability cap_perfmon{CAP_PERFMON, "CAP_PERFMON"};
inline constexpr Capability cap_sys_admin{CAP_SYS_ADMIN, "CAP_SYS_ADMIN"};

/// Also true if the kernel does not say.
inline bool has_capability(Capability capability) {
  __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, 0};
  __user_cap_data_struct sets[_LINUX_CAPABILITY_U32S_3]{};
  return ::syscall(SYS_capget, &header, sets) != 0 ||
         (sets[capability.bit / 32].effective >> capability.bit % 32 & 1) != 0;
}

/// Only the machine's own maps every user to itself.
inline bool is_in_user_namespace() {
  u64 inside = 0;
  u64 outside = 0;
  u64 count = 0;
  std::ifstream map{"/proc/self/uid_map"};
  return map.is_open() && !(map >> inside >> outside >> count && count == 0xFFFF'FFFF);
}

/// Empty if the thread has each of them.
inline std::string lack_of(std::initializer_list<Capability> needed) {
  const bool is_confined = is_in_user_namespace();
  std::string names;
  for (const Capability capability : needed) {
    if (is_confined || !has_capability(capability))
      names += (names.empty() ? "" : ", ") + std::string{capability.name};
  }
  if (is_confined) return "this process is in a user namespace, and needs " + names + " outside it";
  return names.empty() ? "" : "this process lacks " + names + ": run it as root, or grant that";
}

/// Empty if the thread seems to have all that it needs to load a program.
inline std::string lack_of_privilege() {
  // It stands in for each of the three, though not to make an interface.
  if (has_capability(cap_sys_admin) && !is_in_user_namespace()) return "";
  // Without CAP_PERFMON, the verifier forbids much of a parser's arithmetic on pointers.
  return lack_of({cap_bpf, cap_net_admin, cap_perfmon});
}

}  // namespace stagecraft::detail::driving
