# `./dev bench xdp`: the emitted P4LRU in the kernel. The tests only compare its results.

add_executable(xdp_bench_headers write_headers.cpp)
_stagecraft_configure(xdp_bench_headers)

set(groups numbers_shared numbers_per_cpu flows_shared flows_per_cpu)
list(TRANSFORM groups APPEND /cache.bpf.h OUTPUT_VARIABLE emitted)
list(TRANSFORM groups APPEND /unit_hash.h OUTPUT_VARIABLE hashes)
add_custom_command(OUTPUT ${emitted} ${hashes} COMMAND xdp_bench_headers DEPENDS xdp_bench_headers)

set(objects "")
foreach(group IN LISTS groups)
  string(REGEX MATCH ^flows flows ${group})
  string(REGEX MATCH shared$ shared ${group})
  add_custom_command(OUTPUT ${group}/caches.bpf.o
    COMMAND "${STAGECRAFT_CLANG}" ${bpf_flags} -I ${group} -DFLOWS=$<BOOL:${flows}>
      -DSHARED=$<BOOL:${shared}> -c "${CMAKE_CURRENT_SOURCE_DIR}/caches.bpf.c" -o ${group}/caches.bpf.o
    DEPENDS caches.bpf.c work.h ../baselines/hand_p4lru.bpf.h ${group}/cache.bpf.h ${group}/unit_hash.h
    VERBATIM)
  list(APPEND objects ${group}/caches.bpf.o)
endforeach()
add_custom_target(xdp_bench_objects DEPENDS ${objects})

add_executable(stagecraft-bench-xdp main.cpp)
_stagecraft_configure(stagecraft-bench-xdp stagecraft::xdp stagecraft::cli)
add_dependencies(stagecraft-bench-xdp xdp_bench_objects)
target_include_directories(stagecraft-bench-xdp PRIVATE ..)
target_compile_definitions(stagecraft-bench-xdp PRIVATE
  STAGECRAFT_BENCH_OBJECTS="${CMAKE_CURRENT_BINARY_DIR}")
set_target_properties(stagecraft-bench-xdp PROPERTIES
  RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")

# Only the BPF programs are timed.
stagecraft_unoptimised(xdp_bench_headers)
target_compile_options(stagecraft-bench-xdp PRIVATE -O0)
stagecraft_leave_unsanitized(xdp_bench_headers stagecraft-bench-xdp)
