# command_line_test.cpp is part of test_compiler.

add_library(cli_own_thread_local OBJECT own_thread_local.cpp)
_stagecraft_configure(cli_own_thread_local)

find_package(Python3 COMPONENTS Interpreter)
if(Python3_FOUND)
  add_test(NAME generated_p4_is_fresh
    COMMAND Python3::Interpreter -B "${PROJECT_SOURCE_DIR}/p4/regenerate.py"
      "$<TARGET_FILE:stagecraft-p4>" --check)
  # A sanitized build has no examples, and gives the same counts.
  if(TARGET algorithms AND NOT STAGECRAFT_SANITIZE)
    add_test(NAME stage_counts_are_fresh
      COMMAND Python3::Interpreter -B "${PROJECT_SOURCE_DIR}/p4/stages.py" --check
        "$<TARGET_FILE:stagecraft-p4>" "$<TARGET_FILE:algorithms>" "$<TARGET_FILE:traffic>")
  endif()
  add_test(NAME cli.modules
    COMMAND Python3::Interpreter -B "${CMAKE_CURRENT_SOURCE_DIR}/modules_test.py"
      "$<TARGET_FILE:stagecraft-p4>")
  foreach(shell bash zsh)
    add_test(NAME cli.completion.${shell}
      COMMAND Python3::Interpreter -B "${CMAKE_CURRENT_SOURCE_DIR}/completion_test.py"
        ${shell} "$<TARGET_FILE_DIR:stagecraft-p4>")
    set_tests_properties(cli.completion.${shell} PROPERTIES LABELS packaging SKIP_RETURN_CODE 77)
  endforeach()
endif()
