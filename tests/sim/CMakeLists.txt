add_test(NAME sim.program
  COMMAND bash "${CMAKE_CURRENT_SOURCE_DIR}/program_test.sh" $<TARGET_FILE:stagecraft-sim>)

# Its simulations are tiny, and optimising them takes far longer than running them.
target_compile_options(test_sim PRIVATE -O0)
