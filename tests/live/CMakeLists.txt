# `./dev live` and `./dev bench xdp`. Each test skips itself without the privilege.

find_package(Python3 3.10 QUIET COMPONENTS Interpreter)

function(live_test name program)
  if(NOT Python3_FOUND OR NOT TARGET ${program})
    add_test(NAME live.${name} COMMAND sh -c "echo Skipped: needs Python, libbpf and clang && exit 77")
  else()
    add_test(NAME live.${name} COMMAND Python3::Interpreter -B
      "${CMAKE_CURRENT_SOURCE_DIR}/live_test.py" $<TARGET_FILE:${program}> ${name})
  endif()
  set_tests_properties(live.${name} PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 120
    ENVIRONMENT "PYTHONPATH=${PROJECT_SOURCE_DIR}/examples/rack")
endfunction()

foreach(name capture planted signals stalled_pipe terminal refusals)
  live_test(${name} stagecraft-live)
endforeach()
live_test(twins stagecraft-bench-xdp)
stagecraft_leave_unsanitized(TESTS ^live)
