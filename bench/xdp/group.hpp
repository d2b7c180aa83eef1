// One compiled caches.bpf.c in the kernel. Its programs run under BPF_PROG_TEST_RUN, and are
// attached to nothing.

#pragma once

#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <sys/mman.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <ctime>
#include <memory>
#include <span>
#include <stagecraft/pipeline/error.hpp>
#include <string>

#include "work.h"

namespace stagecraft::bench {

/// What one program did with some requests.
struct Turn {
  double nanoseconds = 0;  ///< Of the thread's CPU time, for each request.
  Tally tally{};
};

class Group {
 public:
  Group(const std::string& file, std::size_t key_bytes)
      : object_{bpf_object__open_file(file.c_str(), nullptr), bpf_object__close},
        work_bytes_{sizeof(Tally) + turn_requests * key_bytes} {
    require(object_ != nullptr, "open " + file);
    if (bpf_map* const map = bpf_object__find_map_by_name(object_.get(), "no_common_lru_map"))
      bpf_map__set_max_entries(map, entries * static_cast<__u32>(libbpf_num_possible_cpus()));
    require(bpf_object__load(object_.get()) == 0, "load " + file);
    void* const work = ::mmap(nullptr, work_bytes_, PROT_READ | PROT_WRITE, MAP_SHARED,
                              bpf_object__find_map_fd_by_name(object_.get(), ".bss"), 0);
    require(work != MAP_FAILED, "map the requests of " + file);
    tally_ = static_cast<Tally*>(work);
  }
  Group(const Group&) = delete;
  Group& operator=(const Group&) = delete;
  ~Group() { ::munmap(tally_, work_bytes_); }

  void set_keys(std::span<const std::byte> keys) {
    std::memcpy(tally_ + 1, keys.data(), keys.size());
  }

  bool has(const std::string& program) const { return find(program) != nullptr; }

  Turn run(const std::string& program, int first_request, int requests) {
    const std::array<char, 64> frame{};
    bpf_test_run_opts test{};
    test.sz = sizeof test;
    test.data_in = frame.data();
    test.data_size_in = frame.size();
    test.repeat = requests;
    const int fd = bpf_program__fd(find(program));
    *tally_ = {
        .requests = static_cast<__u64>(first_request), .misses = 0, .sum = 0, .differences = 0};
    // The kernel's own figure is in whole nanoseconds, and counts other processes' turns too.
    const double start = cpu_nanoseconds();
    const int result = bpf_prog_test_run_opts(fd, &test);
    const double taken = cpu_nanoseconds() - start;
    require(result == 0, "run " + program);
    return {taken / requests, *tally_};
  }

 private:
  static void require(bool is_done, const std::string& what) {
    if (!is_done) throw Error{"cannot " + what + ": " + std::strerror(errno)};
  }
  static double cpu_nanoseconds() {
    timespec time{};
    ::clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return 1e9 * static_cast<double>(time.tv_sec) + static_cast<double>(time.tv_nsec);
  }
  bpf_program* find(const std::string& program) const {
    return bpf_object__find_program_by_name(object_.get(), program.c_str());
  }

  std::unique_ptr<bpf_object, decltype(&bpf_object__close)> object_;
  std::size_t work_bytes_;
  Tally* tally_ = nullptr;
};

}  // namespace stagecraft::bench
