# Only `./dev bench` builds this: it is slow to compile, and no test is timed.

add_executable(stagecraft-bench EXCLUDE_FROM_ALL
  main.cpp flows.cpp caches.cpp sketches.cpp queues.cpp directories.cpp)
find_package(Threads REQUIRED)
_stagecraft_configure(stagecraft-bench
  stagecraft::bench_support benchmark::benchmark fmt::fmt Threads::Threads)
foreach(part RANGE 4)
  add_library(key_lengths_${part} OBJECT EXCLUDE_FROM_ALL key_lengths.cpp)
  _stagecraft_configure(key_lengths_${part} stagecraft::bench_support)
  target_compile_definitions(key_lengths_${part} PRIVATE STAGECRAFT_BENCH_PART=${part})
  set_target_properties(key_lengths_${part} PROPERTIES UNITY_BUILD OFF)
  if(part GREATER 1)  # the same lines as part 1, which is enough for clang-tidy
    set_target_properties(key_lengths_${part} PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
  endif()
  target_link_libraries(stagecraft-bench PRIVATE key_lengths_${part})
endforeach()
# In one large file a compiler inlines less, for the library and its peers alike.
set_target_properties(stagecraft-bench PROPERTIES
  RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin"
  UNITY_BUILD OFF)

add_executable(stagecraft-bench-capture EXCLUDE_FROM_ALL capture.cpp)
_stagecraft_configure(stagecraft-bench-capture stagecraft::bench_support)
set_target_properties(stagecraft-bench-capture PROPERTIES
  RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
add_dependencies(stagecraft-bench stagecraft-bench-capture)

find_path(DATASKETCHES_INCLUDE_DIR count_min.hpp PATH_SUFFIXES DataSketches
  DOC "The folder of Apache DataSketches' installed headers")
if(DATASKETCHES_INCLUDE_DIR)
  target_include_directories(stagecraft-bench SYSTEM PRIVATE ${DATASKETCHES_INCLUDE_DIR})
  target_compile_definitions(stagecraft-bench PRIVATE STAGECRAFT_BENCH_DATASKETCHES)
endif()

find_package(PkgConfig QUIET)
if(PkgConfig_FOUND)
  pkg_check_modules(DPDK QUIET libdpdk)
endif()
if(DPDK_FOUND)
  # Its flags name a CPU, so they go to this file alone.
  set(adapter ../baselines/dpdk_lru.cpp)
  target_sources(stagecraft-bench PRIVATE ${adapter})
  set_source_files_properties(${adapter} PROPERTIES
    COMPILE_OPTIONS "${DPDK_CFLAGS_OTHER}"
    COMPILE_DEFINITIONS ALLOW_EXPERIMENTAL_API)
  target_include_directories(stagecraft-bench SYSTEM PRIVATE ${DPDK_INCLUDE_DIRS})
  target_link_directories(stagecraft-bench PRIVATE ${DPDK_LIBRARY_DIRS})
  target_link_libraries(stagecraft-bench PRIVATE rte_table rte_eal)
  target_compile_definitions(stagecraft-bench PRIVATE STAGECRAFT_BENCH_DPDK)
endif()
