cmake_path(SET default_data_dir NORMALIZE "${PROJECT_SOURCE_DIR}/../shared/data")
set(STAGECRAFT_DATA_DIR "${default_data_dir}" CACHE PATH
  "Public traces and captures, with answers.tsv. Tests that need them are skipped without.")

stagecraft_library(stagecraft_test_main main.cpp LIBRARIES doctest::doctest)
target_include_directories(stagecraft_test_main PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")
target_compile_options(stagecraft_test_main PRIVATE -O0)
stagecraft_share_no_code(stagecraft_test_main)
target_compile_definitions(stagecraft_test_main PUBLIC
  DOCTEST_CONFIG_SUPER_FAST_ASSERTS
  STAGECRAFT_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
  STAGECRAFT_DATA_DIR="${STAGECRAFT_DATA_DIR}")

# Folders whose tests instantiate the same templates share an executable, and one unity build.
function(add_tests_of_folders name)
  list(TRANSFORM ARGN APPEND /*.cpp)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${ARGN})
  stagecraft_test(${name} ${sources}
    LIBRARIES stagecraft::bench_support nlohmann_json::nlohmann_json)
  set_target_properties(${name} PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
endfunction()
add_tests_of_folders(test_compiler pipeline check emit)
add_tests_of_folders(test_structures structures)
add_tests_of_folders(test_systems systems sim)

target_sources(test_compiler PRIVATE control/native_test.cpp cli/command_line_test.cpp)
target_link_libraries(test_compiler PRIVATE stagecraft::stock stagecraft::cli)
if(TARGET stagecraft::bmv2)
  target_sources(test_compiler PRIVATE control/unreachable_test.cpp)
  target_link_libraries(test_compiler PRIVATE stagecraft::bmv2)
  find_package(Python3 3.7 QUIET COMPONENTS Interpreter)
  if(Python3_FOUND)
    target_compile_definitions(test_compiler PRIVATE STAGECRAFT_PYTHON="${Python3_EXECUTABLE}")
  endif()
endif()

# The same references and golden values, with every tuned path off.
stagecraft_test(test_portable
  pipeline/crc_golden_test.cpp structures/count_min_test.cpp structures/p4lru_test.cpp
  LIBRARIES stagecraft::bench_support)
target_compile_definitions(test_portable PRIVATE STAGECRAFT_PORTABLE)
stagecraft_share_no_code(test_portable)
# For time. The sanitizers see the portable paths in digest_portable.
stagecraft_leave_unsanitized(test_portable TESTS ^test_portable$)

foreach(suite layering no_exceptions consumer traces replay compile_fail first_use mutation cli docs sim
    portable threads released static_checks toolchain rack lessons live)
  add_subdirectory(${suite})
endforeach()
