# These do not depend on the build, so the sanitized one only declares the probe, for the linter.
add_executable(mutation_probe probe.cpp)
_stagecraft_configure(mutation_probe)
stagecraft_unoptimised(mutation_probe)
if(STAGECRAFT_SANITIZE)
  set_target_properties(mutation_probe PROPERTIES EXCLUDE_FROM_ALL ON)
  return()
endif()

set(shared_code "")
if(TARGET stagecraft_shared_code AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  set(shared_code "-DMARKS=${_stagecraft_shared_dir}/marks.hpp"
    "-DSHARED_CODE=$<TARGET_FILE:stagecraft_shared_code>")
endif()
add_test(NAME one_definition
  COMMAND "${CMAKE_COMMAND}" "-DCOMPILER=${CMAKE_CXX_COMPILER}" "-DSOURCE_DIR=${PROJECT_SOURCE_DIR}"
    "-DWORK_DIR=${CMAKE_CURRENT_BINARY_DIR}" "-DPROBE=$<TARGET_FILE:mutation_probe>"
    ${shared_code} -P "${CMAKE_CURRENT_SOURCE_DIR}/mutate.cmake")

add_test(NAME one_table_of_operators
  COMMAND "${CMAKE_COMMAND}" "-DCOMPILER=${CMAKE_CXX_COMPILER}" "-DSOURCE_DIR=${PROJECT_SOURCE_DIR}"
    "-DWORK_DIR=${CMAKE_CURRENT_BINARY_DIR}/operator" -P "${CMAKE_CURRENT_SOURCE_DIR}/add_operator.cmake")
