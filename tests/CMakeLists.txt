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

foreach(layer pipeline check emit structures systems sim)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${layer}/*.cpp)
  if(sources)
    stagecraft_test(test_${layer} ${sources}
      LIBRARIES stagecraft::bench_support nlohmann_json::nlohmann_json)
  endif()
endforeach()
set_target_properties(test_pipeline test_structures test_emit PROPERTIES UNITY_BUILD_BATCH_SIZE 0)

# These need much of what the printers' tests compile, so they share that executable.
target_sources(test_emit PRIVATE control/native_test.cpp)
if(TARGET stagecraft::bmv2)
  target_sources(test_emit PRIVATE control/unreachable_test.cpp)
  target_link_libraries(test_emit PRIVATE stagecraft::bmv2)
  find_package(Python3 3.7 QUIET COMPONENTS Interpreter)
  if(Python3_FOUND)
    target_compile_definitions(test_emit PRIVATE STAGECRAFT_PYTHON="${Python3_EXECUTABLE}")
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
