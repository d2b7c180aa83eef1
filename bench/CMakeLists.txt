# The baselines and workloads, included as "baselines/..." and "workloads/...".
add_library(stagecraft_bench_support INTERFACE)
add_library(stagecraft::bench_support ALIAS stagecraft_bench_support)
target_include_directories(stagecraft_bench_support INTERFACE "${CMAKE_CURRENT_SOURCE_DIR}")
target_link_libraries(stagecraft_bench_support INTERFACE absl::flat_hash_map absl::flat_hash_set)

add_subdirectory(micro)
add_subdirectory(programs)
