# The emitted C and its loader, in the kernel. A test shows as skipped without clang, libbpf or
# iproute2, and skips itself without the privilege.

set(examples_with_definitions composition.cpp:GuardedCache
  lessons/02_what_a_pipeline_allows.cpp:FlowCounter
  lessons/05_drive_it_and_read_it_back.cpp:Guard
  lessons/07_write_a_structure.cpp:Limiter
  lessons/08_understand_a_refusal.cpp:OverFlows:Longest:LongestMended:Average:Median:Chain)

find_program(STAGECRAFT_CLANG clang)
find_program(STAGECRAFT_IP ip PATHS /usr/sbin /sbin)
set(no_kernel "")
if(NOT TARGET stagecraft::xdp)
  set(no_kernel libbpf)
elseif(NOT STAGECRAFT_CLANG)
  set(no_kernel clang)
elseif(NOT STAGECRAFT_IP)
  set(no_kernel "ip (iproute2)")
else()
  find_path(STAGECRAFT_ARCH_INCLUDE_DIR asm/types.h)
  mark_as_advanced(STAGECRAFT_ARCH_INCLUDE_DIR)
  add_library(kernel_tools INTERFACE)
  target_link_libraries(kernel_tools INTERFACE stagecraft::xdp)
  target_compile_definitions(kernel_tools INTERFACE
    STAGECRAFT_CLANG="${STAGECRAFT_CLANG}"
    STAGECRAFT_IP="${STAGECRAFT_IP}"
    STAGECRAFT_ARCH_INCLUDE_DIR="${STAGECRAFT_ARCH_INCLUDE_DIR}"
    STAGECRAFT_BPF_INCLUDE_DIR="${bpf_INCLUDE_DIR}"
    STAGECRAFT_KERNEL_TESTS_DIR="${CMAKE_CURRENT_BINARY_DIR}/kernel")

  # The definitions that stand in an example's program, without the rest of it.
  set(definitions "")
  foreach(each IN LISTS examples_with_definitions)
    string(REPLACE ":" ";" names "${each}")
    list(POP_FRONT names file)
    set(file "${PROJECT_SOURCE_DIR}/examples/${file}")
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${file}")
    file(READ "${file}" text)
    foreach(name IN LISTS names)
      string(REGEX MATCH "\n(struct|class) ${name} .*" rest "${text}")
      string(FIND "${rest}" "\n};" end)
      if(end LESS 0)
        message(FATAL_ERROR "${file} has no definition ${name}")
      endif()
      string(SUBSTRING "${rest}" 0 ${end} definition)
      string(APPEND definitions "${definition}\n};\n")
    endforeach()
  endforeach()
  file(CONFIGURE OUTPUT generated/example_definitions.inc CONTENT "@definitions@" @ONLY)
  target_include_directories(toolchain_cases PRIVATE "${CMAKE_CURRENT_BINARY_DIR}/generated")

  target_sources(test_compiler PRIVATE ../control/xdp_attach_test.cpp ../control/xdp_state_test.cpp
    kernel/header_test.cpp kernel/whole_program_test.cpp)
  target_link_libraries(test_compiler PRIVATE kernel_tools)
  target_sources(toolchain_cases PRIVATE
    kernel/comparison.cpp kernel/example_cases.cpp kernel/traffic_cases.cpp)
  target_link_libraries(toolchain_cases PRIVATE kernel_tools)
  target_compile_definitions(toolchain_cases PRIVATE STAGECRAFT_HAS_XDP)
endif()

set(loader $<TARGET_FILE:test_compiler> --no-skip --test-suite=kernel)
toolchain_test(xdp.loader "${no_kernel}" ${loader} "--test-case-exclude=two CPUs*")
toolchain_test(xdp.loader.two_cpus "${no_kernel}" ${loader} "--test-case=two CPUs*")
set_tests_properties(xdp.loader xdp.loader.two_cpus PROPERTIES RESOURCE_LOCK kernel_loader_folder)
toolchain_test(xdp.whole_programs "${no_kernel}"
  $<TARGET_FILE:test_compiler> --no-skip --test-suite=whole_programs)

set(no_comparison "${no_kernel}")
if(no_python)
  set(no_comparison "${no_python}")
endif()

# comparison_test(name expected arguments...): passes if it agrees, or else if it prints `expected`.
function(comparison_test name expected)
  toolchain_test(xdp.${name} "${no_comparison}" ${cases} --in-kernel ${ARGN})
  if(expected AND NOT no_comparison)
    set_tests_properties(xdp.${name} PROPERTIES PASS_REGULAR_EXPRESSION "${expected}")
  endif()
endfunction()

# What the checker must refuse. Every other case must agree.
set(with_egress_or_laps vocabulary vocabulary_inside orbitcache pegasus laps marked_2 marked_3 marked_8)
set(with_two_cells_held directory_reported directory_predicted)

set(kernel_cases ${listed})
if(NOT has_switch)
  list(FILTER kernel_cases EXCLUDE REGEX SWITCH_)
endif()
foreach(source kernel/example_cases.cpp kernel/traffic_cases.cpp)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${source})
  file(READ ${source} text)
  string(REGEX MATCHALL "\n  XDP_ONLY_CASE\\([a-z0-9_]+" found "${text}")
  list(APPEND kernel_cases ${found})
endforeach()
list(TRANSFORM kernel_cases REPLACE ".*\\(" "")
foreach(case IN LISTS kernel_cases ITEMS random)
  foreach(sharing shared per-cpu)
    set(refusal "")
    if(case IN_LIST with_egress_or_laps)
      set(refusal "does not fit: .*(no-egress|no-recirculation)")
    elseif(case IN_LIST with_two_cells_held AND sharing STREQUAL shared)
      set(refusal "does not fit: .*one-lock")
    endif()
    comparison_test(${sharing}.${case} "${refusal}" ${case} ${sharing})
  endforeach()
endforeach()

# Each fault must show both in a frame and in the cells.
set(caught "in frame [0-9]+, .* in the kernel; at the end, .* in the kernel")
foreach(sharing shared per-cpu)
  comparison_test(planted.operator.${sharing} "${caught}"
    count_min ${sharing} "value + packet->weight" "value - packet->weight")
  comparison_test(planted.hash.${sharing} "${caught}"
    count_min ${sharing} "subject_hash_2(packet" "subject_hash_3(packet")
endforeach()
