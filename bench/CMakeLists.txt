# The baselines and workloads, included as "baselines/..." and "workloads/...".
add_library(stagecraft_bench_support INTERFACE)
add_library(stagecraft::bench_support ALIAS stagecraft_bench_support)
target_include_directories(stagecraft_bench_support INTERFACE "${CMAKE_CURRENT_SOURCE_DIR}")
target_link_libraries(stagecraft_bench_support INTERFACE absl::flat_hash_map absl::flat_hash_set)

# Plots, files and progress, included as "output/...".
stagecraft_library(stagecraft_output
  output/gallery.cpp output/output_file.cpp output/plot.cpp output/text.cpp
  LIBRARIES fmt::fmt)
target_include_directories(stagecraft_output PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")

foreach(program replay micro sim)
  add_subdirectory(${program})
endforeach()
