# The baselines and workloads, included as "baselines/..." and "workloads/...".
add_library(stagecraft_bench_support INTERFACE)
add_library(stagecraft::bench_support ALIAS stagecraft_bench_support)
target_include_directories(stagecraft_bench_support INTERFACE "${CMAKE_CURRENT_SOURCE_DIR}")
target_link_libraries(stagecraft_bench_support INTERFACE absl::flat_hash_map absl::flat_hash_set)

add_subdirectory(micro)
add_subdirectory(programs)

# What runs in the kernel needs libbpf, and clang to compile for BPF.
find_program(STAGECRAFT_CLANG clang)
if(TARGET stagecraft::xdp AND STAGECRAFT_CLANG)
  find_path(STAGECRAFT_ARCH_INCLUDE_DIR asm/types.h)
  mark_as_advanced(STAGECRAFT_ARCH_INCLUDE_DIR)
  set(bpf_flags -O2 -g -Wall -target bpf -mcpu=v3
    -idirafter "${STAGECRAFT_ARCH_INCLUDE_DIR}" -idirafter "${bpf_INCLUDE_DIR}")
  if(CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
    list(APPEND bpf_flags -D__TARGET_ARCH_x86)
  endif()
  add_subdirectory(xdp)
endif()
