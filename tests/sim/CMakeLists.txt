add_test(NAME sim.program
  COMMAND bash "${CMAKE_CURRENT_SOURCE_DIR}/program_test.sh" $<TARGET_FILE:stagecraft-sim>)
find_package(Python3 3.7 QUIET COMPONENTS Interpreter)
if(Python3_FOUND)
  add_test(NAME sim.program.sweeps
    COMMAND Python3::Interpreter "${CMAKE_CURRENT_SOURCE_DIR}/sweep_test.py" $<TARGET_FILE:stagecraft-sim>)
  if(TARGET own_study)
    add_test(NAME sim.program.figures
      COMMAND Python3::Interpreter "${CMAKE_CURRENT_SOURCE_DIR}/figures_test.py" $<TARGET_FILE:own_study>)
  endif()
endif()
# There, test_systems runs the same simulations.
stagecraft_leave_unsanitized(TESTS sim.program)
