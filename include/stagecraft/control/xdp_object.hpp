#pragma once

// A compiled XDP program in the kernel, and the interfaces that it is attached to. Link
// stagecraft::xdp, which brings libbpf. See docs/xdp-loader.md.

#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <bpf/libbpf_version.h>
#include <linux/if_link.h>
#include <net/if.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "stagecraft/control/detail/xdp_log.hpp"
#include "stagecraft/control/detail/xdp_privilege.hpp"
#include "stagecraft/pipeline/error.hpp"
#include "stagecraft/pipeline/types.hpp"

static_assert(LIBBPF_MAJOR_VERSION >= 1, "stagecraft::xdp needs libbpf 1.0 or later");

namespace stagecraft::detail::driving {

inline int interface_index(const std::string& interface) {
  // The kernel would take the name as far as a colon, which is another interface's.
  const bool is_plain = interface.find_first_of(std::string{":\0", 2}) == std::string::npos;
  const unsigned index = is_plain ? ::if_nametoindex(interface.c_str()) : 0;
  if (index == 0) fail("there is no interface \"" + interface + "\"");
  return static_cast<int>(index);
}

}  // namespace stagecraft::detail::driving

namespace stagecraft::bpf {

/// The process may not load BPF programs. The message says what it lacks.
class NotPermitted : public Error {
 public:
  using Error::Error;
};

/// The verifier has refused a program. The message has the line of C and the reason.
class Rejected : public Error {
 public:
  Rejected(const std::string& file, std::string log)
      : Error{"the kernel's verifier refuses " + file + ":" +
              detail::driving::end_of_verifier_log(log)},
        log_{std::move(log)} {}

  /// All that the verifier wrote.
  const std::string& log() const { return log_; }

 private:
  std::string log_;
};

/// Where an attached program runs.
enum class AttachMode : u8 {
  best,     ///< In the driver if that supports XDP, and otherwise as `generic`.
  driver,   ///< Before the kernel allocates anything for the frame.
  generic,  ///< After that, on any interface, and slower.
};

/// What a program did with a frame.
struct Outcome {
  u32 verdict = XDP_ABORTED;
  std::vector<u8> frame;
  u32 nanoseconds = 0;  ///< Of one run, as the kernel measured it.
};

/// Any object file with an XDP program. Its attachments end when it does, or when the process does.
class Object {
 public:
  /// Loads the file, and attaches nothing. `function` chooses among several XDP programs. Throws
  /// NotPermitted, Rejected, or Error for a file that is no such object.
  explicit Object(const std::filesystem::path& file, const std::string& function = {})
      : file_{file.string()} {
    const detail::driving::LibbpfWarnings warnings;
    std::error_code error;
    if (!std::filesystem::is_regular_file(file, error))
      detail::fail("cannot read " + file_ + ": " + (error ? error.message() : "it is not a file"));
    bpf_object* const opened = bpf_object__open_file(file_.c_str(), nullptr);
    if (opened == nullptr) {
      detail::fail(file_ + " is not an object that `clang -O2 -g -target bpf -c` wrote: " +
                   warnings.first_or(std::strerror(errno)));
    }
    object_.reset(opened, bpf_object__close);
    program_ = xdp_program(function);
    if (const int result = bpf_object__load(opened); result != 0) fail_to_load(-result, warnings);
  }

  /// Starts the program on an interface of the thread's network namespace. Throws Error, and
  /// changes nothing, if that has an XDP program already, in any mode.
  void attach(const std::string& interface, AttachMode mode = AttachMode::best) {
    const int index = detail::driving::interface_index(interface);
    const std::string refusal = "cannot attach " + file_ + " to " + interface + ": ";
    // The kernel lets a link replace nothing, but would put it beside an offloaded program.
    bpf_xdp_query_opts there{};
    there.sz = sizeof there;
    if (const int result = bpf_xdp_query(index, 0, &there); result != 0)
      detail::fail(refusal + std::strerror(-result));
    for (const u32 id : {there.drv_prog_id, there.skb_prog_id, there.hw_prog_id}) {
      if (id != 0) detail::fail(refusal + "it has the XDP program with id " + std::to_string(id));
    }

    bpf_link_create_opts options{};
    options.sz = sizeof options;
    if (mode == AttachMode::driver) options.flags = XDP_FLAGS_DRV_MODE;
    if (mode == AttachMode::generic) options.flags = XDP_FLAGS_SKB_MODE;
    const int link = bpf_link_create(program_fd(), index, BPF_XDP, &options);
    if (link == -EBUSY || link == -EEXIST)
      detail::fail(refusal + "it, or the bond that it is in, has an XDP program");
    if (link < 0) {
      detail::fail(refusal + std::strerror(-link) +
                   (mode == AttachMode::generic
                        ? ""
                        : ". Its driver may lack XDP, or its MTU be too large: try generic mode"));
    }
    links_.emplace(std::piecewise_construct, std::tie(interface), std::tie(link));
  }

  /// Throws Error unless this object was attached to it.
  void detach(const std::string& interface) {
    if (links_.erase(interface) == 0) detail::fail(file_ + " is not attached to " + interface);
  }

  /// Runs the program on an Ethernet frame, on the calling thread's CPU and with the program's own
  /// state. Nothing is sent. Each further run gets the frame as the last one left it.
  Outcome run(std::span<const u8> frame, int times = 1) const {
    constexpr std::size_t headroom = XDP_PACKET_HEADROOM;
    if (times < 1) detail::fail("a program runs once at least");
    Outcome outcome{.frame = std::vector<u8>(frame.size() + headroom)};
    bpf_test_run_opts test{};
    test.sz = sizeof test;
    test.data_in = frame.data();
    test.data_size_in = static_cast<u32>(frame.size());
    test.data_out = outcome.frame.data();
    test.data_size_out = static_cast<u32>(outcome.frame.size());
    test.repeat = times;
    if (const int result = bpf_prog_test_run_opts(program_fd(), &test); result != 0) {
      detail::fail("cannot run " + file_ + " on a frame of " + std::to_string(frame.size()) +
                   " bytes: " + std::strerror(-result));
    }
    outcome.verdict = test.retval;
    outcome.frame.resize(test.data_size_out);
    outcome.nanoseconds = test.duration;
    return outcome;
  }

  const std::string& file() const { return file_; }

  // For libbpf's own calls.

  int program_fd() const { return bpf_program__fd(program_); }
  /// Throws Error if there is no such map.
  int map_fd(const std::string& name) const {
    const int fd = bpf_object__find_map_fd_by_name(object_.get(), name.c_str());
    if (fd < 0) detail::fail(file_ + " has no map " + name);
    return fd;
  }
  /// It keeps the maps alive, but no attachment.
  const std::shared_ptr<bpf_object>& handle() const { return object_; }

 private:
  /// The kernel ends a link when its last descriptor closes, so also when the process is killed.
  class Link {
   public:
    explicit Link(int fd) : fd_{fd} {}
    Link(const Link&) = delete;
    Link& operator=(const Link&) = delete;
    ~Link() {
      bpf_link_detach(fd_);  // A forked child may have a descriptor too.
      ::close(fd_);
    }

   private:
    int fd_;
  };

  bpf_program* xdp_program(const std::string& function) const {
    std::vector<bpf_program*> found;
    std::string names;
    for (bpf_program* each = nullptr;
         (each = bpf_object__next_program(object_.get(), each)) != nullptr;) {
      if (bpf_program__type(each) != BPF_PROG_TYPE_XDP) continue;
      names += (names.empty() ? "" : ", ") + std::string{bpf_program__name(each)};
      if (function.empty() || function == bpf_program__name(each)) found.push_back(each);
    }
    if (found.size() == 1) return found[0];
    if (names.empty()) detail::fail(file_ + " has no XDP program");
    detail::fail(file_ +
                 (found.empty() ? " has no XDP program " + function : " has several XDP programs") +
                 ": choose from " + names);
  }

  [[noreturn]] void fail_to_load(int error, const detail::driving::LibbpfWarnings& warnings) const {
    const std::string refusal = "cannot load " + file_ + ": ";
    const std::string log = warnings.verifier_log();
    const std::string lack = detail::driving::lack_of_privilege();
    if (!lack.empty() && (error == EPERM || error == EACCES || !log.empty()))
      throw NotPermitted{refusal + lack};
    if (!log.empty()) throw Rejected{file_, log};
    if (error == EPERM || error == ENOSYS) {
      throw NotPermitted{refusal +
                         "the kernel, a seccomp filter or a security module forbids bpf(2) here"};
    }
    detail::fail(refusal + warnings.first_or(std::strerror(error)));
  }

  std::string file_;
  std::shared_ptr<bpf_object> object_;
  bpf_program* program_ = nullptr;
  std::multimap<std::string, Link> links_;  // since a name may pass to another interface
};

}  // namespace stagecraft::bpf
