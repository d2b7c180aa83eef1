# Only `./dev bench` builds this: it is slow to compile, and no test is timed.

add_executable(stagecraft-bench EXCLUDE_FROM_ALL
  main.cpp caches.cpp sketches.cpp queues.cpp directories.cpp)
_stagecraft_configure(stagecraft-bench stagecraft::bench_support benchmark::benchmark fmt::fmt)
# In one large file a compiler inlines less, for the library and its peers alike.
set_target_properties(stagecraft-bench PROPERTIES
  RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin"
  UNITY_BUILD OFF)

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
