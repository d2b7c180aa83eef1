// Descriptors and other programs. Nothing here has a name in a file system, so nothing is left
// behind, however the process ends.

#pragma once

#include <spawn.h>
#include <sys/mman.h>
#include <sys/utsname.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <fstream>
#include <stagecraft/control/xdp_object.hpp>
#include <string>
#include <vector>

namespace stagecraft::live {

/// Returns the result of a system call, or throws its reason.
inline int checked(int result, const std::string& action) {
  if (result < 0) throw Error{"cannot " + action + ": " + std::strerror(errno)};
  return result;
}

class Descriptor {
 public:
  Descriptor(int result, const std::string& action) : number_{checked(result, action)} {}
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() { ::close(number_); }

  int number() const { return number_; }
  /// It also serves a child that inherits the descriptor.
  std::string path() const { return "/proc/self/fd/" + std::to_string(number_); }

 private:
  int number_;
};

/// Throws Error unless it exits with 0. Without `input` and `output`, it has this process's own.
inline void run_program(std::vector<std::string> command, const Descriptor* input = nullptr,
                        const Descriptor* output = nullptr) {
  std::vector<char*> words(command.size() + 1);
  for (std::size_t i = 0; i < command.size(); ++i) words[i] = command[i].data();
  posix_spawn_file_actions_t actions;
  ::posix_spawn_file_actions_init(&actions);
  if (input != nullptr) ::posix_spawn_file_actions_adddup2(&actions, input->number(), 0);
  if (output != nullptr) ::posix_spawn_file_actions_adddup2(&actions, output->number(), 1);
  pid_t child = 0;
  const int error = ::posix_spawnp(&child, words[0], &actions, nullptr, words.data(), environ);
  ::posix_spawn_file_actions_destroy(&actions);
  if (error != 0) throw Error{"cannot run " + command[0] + ": " + std::strerror(error)};
  int status = 0;
  checked(::waitpid(child, &status, 0), "wait for " + command[0]);
  if (status == 0) return;
  std::string line;
  for (const std::string& word : command) line += ' ' + word;
  throw Error{"this failed:" + line};
}

/// Compiles C for BPF, and loads it.
inline bpf::Object compiled(const std::string& c_text, const std::string& clang) {
  const Descriptor source{::memfd_create("source", MFD_CLOEXEC), "make a file in memory"};
  const Descriptor object{::memfd_create("object", MFD_CLOEXEC), "make a file in memory"};
  if (!(std::ofstream{source.path()} << c_text << std::flush)) throw Error{"cannot write the C"};
  utsname system{};
  ::uname(&system);
  const std::string kernel_headers = "/usr/include/" + std::string{system.machine} + "-linux-gnu";
  run_program({clang, "-O2", "-g", "-Wall", "-target", "bpf", "-mcpu=v3", "-idirafter",
               kernel_headers, "-c", "-xc", "-", "-o", "-"},
              &source, &object);
  return bpf::Object{object.path()};
}

}  // namespace stagecraft::live
