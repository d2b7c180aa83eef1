add_executable(mutation_probe probe.cpp)
target_link_libraries(mutation_probe PRIVATE stagecraft::stagecraft)
target_compile_options(mutation_probe PRIVATE -O0)
add_test(NAME one_definition
  COMMAND "${CMAKE_COMMAND}" "-DCOMPILER=${CMAKE_CXX_COMPILER}" "-DSOURCE_DIR=${PROJECT_SOURCE_DIR}"
    "-DWORK_DIR=${CMAKE_CURRENT_BINARY_DIR}" "-DPROBE=$<TARGET_FILE:mutation_probe>"
    -P "${CMAKE_CURRENT_SOURCE_DIR}/mutate.cmake")
