#pragma once

// Which capabilities the kernel wants of an XDP program's loader, and which of them a thread lacks.

#include <linux/capability.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <fstream>
#include <string>
#include <vector>

#include "stagecraft/pipeline/types.hpp"

namespace stagecraft::detail::driving {

/// CAP_SYS_ADMIN stands in for each.
inline std::vector<std::string> missing_capabilities() {
  __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, 0};
  __user_cap_data_struct sets[_LINUX_CAPABILITY_U32S_3]{};
  if (::syscall(SYS_capget, &header, sets) != 0) return {};
  const auto has = [&](int bit) { return (sets[bit / 32].effective >> bit % 32 & 1) != 0; };
  std::vector<std::string> missing;
  if (has(CAP_SYS_ADMIN)) return missing;
  if (!has(CAP_BPF)) missing.emplace_back("CAP_BPF");
  if (!has(CAP_NET_ADMIN)) missing.emplace_back("CAP_NET_ADMIN");
  // Without it the verifier forbids much of a parser's arithmetic on pointers.
  if (!has(CAP_PERFMON)) missing.emplace_back("CAP_PERFMON");
  return missing;
}

/// Only the machine's own maps every user to itself.
inline bool is_in_user_namespace() {
  u64 inside = 0;
  u64 outside = 0;
  u64 count = 0;
  std::ifstream map{"/proc/self/uid_map"};
  return map.is_open() && !(map >> inside >> outside >> count && count == 0xFFFF'FFFF);
}

/// Empty if the thread seems to have all that it needs.
inline std::string lack_of_privilege() {
  if (is_in_user_namespace()) {
    return "this process is in a user namespace, and needs CAP_BPF, CAP_NET_ADMIN and CAP_PERFMON "
           "outside it";
  }
  std::string names;
  for (const std::string& name : missing_capabilities())
    names += (names.empty() ? "" : ", ") + name;
  return names.empty() ? "" : "this process lacks " + names + ": run it as root, or grant that";
}

}  // namespace stagecraft::detail::driving
