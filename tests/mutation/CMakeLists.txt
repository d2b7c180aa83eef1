add_executable(mutation_probe probe.cpp)
target_link_libraries(mutation_probe PRIVATE stagecraft::stagecraft)
target_compile_options(mutation_probe PRIVATE -O0)
add_test(NAME one_definition
  COMMAND "${CMAKE_COMMAND}" "-DCOMPILER=${CMAKE_CXX_COMPILER}" "-DSOURCE_DIR=${PROJECT_SOURCE_DIR}"
    "-DWORK_DIR=${CMAKE_CURRENT_BINARY_DIR}" "-DPROBE=$<TARGET_FILE:mutation_probe>"
    -P "${CMAKE_CURRENT_SOURCE_DIR}/mutate.cmake")

# It does not depend on the build, so the sanitized one leaves it out.
if(NOT STAGECRAFT_SANITIZE)
  add_test(NAME one_table_of_operators
    COMMAND "${CMAKE_COMMAND}" "-DCOMPILER=${CMAKE_CXX_COMPILER}" "-DSOURCE_DIR=${PROJECT_SOURCE_DIR}"
      "-DWORK_DIR=${CMAKE_CURRENT_BINARY_DIR}/operator" -P "${CMAKE_CURRENT_SOURCE_DIR}/add_operator.cmake")
endif()
