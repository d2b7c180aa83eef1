#pragma once

// What every test in the kernel needs: clang, the privilege, and a network namespace of its own.

#include <sched.h>
#include <spawn.h>
#include <sys/resource.h>
#include <sys/wait.h>

#include <fstream>
#include <iostream>

#include "stagecraft/control/xdp_object.hpp"

namespace stagecraft::test::kernel {

[[noreturn]] inline void skip(const std::string& why) {
  std::cout << "Skipped: " << why << std::endl;
  std::_Exit(77);
}

/// Moves the thread to a new network namespace, which has only its own `lo`. Skips the whole test
/// without the privilege for that, for veth links and raw sockets in it, and for BPF.
inline void enter() {
  using namespace detail::driving;
  const std::string lack =
      lack_of({cap_sys_admin, cap_bpf, cap_net_admin, cap_perfmon, cap_net_raw});
  if (!lack.empty()) skip(lack);
  if (::unshare(CLONE_NEWNET) != 0)
    skip(std::string{"cannot make a network namespace: "} + std::strerror(errno));
  // A container may forbid the call itself.
  const int map = bpf_map_create(BPF_MAP_TYPE_ARRAY, nullptr, 4, 4, 1, nullptr);
  if (map < 0) skip(std::string{"cannot make a BPF map: "} + std::strerror(-map));
  ::close(map);
}

inline void stay_on(std::size_t cpu) {
  cpu_set_t only{};
  CPU_SET(cpu, &only);
  if (::sched_setaffinity(0, sizeof only, &only) != 0) detail::fail("cannot choose a CPU");
}

/// Throws Error unless it exits with 0.
inline void run_command(std::vector<std::string> command) {
  std::vector<char*> words;
  for (std::string& word : command) words.push_back(word.data());
  words.push_back(nullptr);
  pid_t process = 0;
  int status = -1;
  if (::posix_spawn(&process, words[0], nullptr, nullptr, words.data(), environ) == 0) {
    // On some C, clang's BPF back end loops until it has all the machine's memory.
    const rlimit most{rlim_t{2} << 30, rlim_t{2} << 30};
    ::prlimit(process, RLIMIT_AS, &most, nullptr);
    ::waitpid(process, &status, 0);
  }
  if (status != 0) detail::fail(command[0] + " failed on " + command.back());
}

/// A folder for C files. It stays after the test, so that a failure can be looked into.
class Workshop {
 public:
  explicit Workshop(const std::string& name)
      : folder_{std::filesystem::path{STAGECRAFT_KERNEL_TESTS_DIR} / name} {
    std::filesystem::create_directories(folder_);
  }

  std::filesystem::path write(const std::string& name, const std::string& text) const {
    if (!(std::ofstream{folder_ / name} << text << std::flush))
      detail::fail("cannot write " + name);
    return folder_ / name;
  }

  /// Returns the object file. A warning is a failure.
  std::filesystem::path compile(const std::string& name, const std::string& text,
                                const std::string& instruction_set = "generic") const {
    std::filesystem::path object = folder_ / (name + ".o");
    run_command({STAGECRAFT_CLANG, "-O2", "-g", "-Wall", "-Werror", "-target", "bpf",
                 "-mcpu=" + instruction_set, "-idirafter", STAGECRAFT_ARCH_INCLUDE_DIR,
                 "-idirafter", STAGECRAFT_BPF_INCLUDE_DIR, "-o", object, "-c",
                 write(name + ".c", text)});
    return object;
  }

 private:
  std::filesystem::path folder_;
};

/// Throws Error if there is nothing to replace, since a fault that was not planted proves nothing.
inline std::string replaced(std::string text, const std::string& old, const std::string& now) {
  if (text.find(old) == std::string::npos) detail::fail("the C has no \"" + old + "\"");
  for (std::size_t at = 0; (at = text.find(old, at)) != std::string::npos; at += now.size())
    text.replace(at, old.size(), now);
  return text;
}

}  // namespace stagecraft::test::kernel
