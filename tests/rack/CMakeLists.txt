stagecraft_test(test_rack wire_test.cpp LIBRARIES stagecraft::rack)

find_package(Python3 3.10 QUIET COMPONENTS Interpreter)
if(Python3_FOUND AND CMAKE_SYSTEM_NAME STREQUAL "Linux")
  set(tests commands.check commands.membership commands.redis_failure demo.interrupted
    faults.signalled.pegasus)
  foreach(system orbitcache pegasus)
    list(APPEND tests demo.balance.${system} commands.limits.${system} faults.datagrams.${system}
      faults.restart.${system} faults.restart_with_redis.${system})
    # ASan keeps what is freed.
    if(NOT STAGECRAFT_SANITIZE)
      list(APPEND tests faults.memory.${system})
    endif()
  endforeach()
  foreach(test IN LISTS tests)
    string(REPLACE "." ";" words ${test})
    list(POP_FRONT words file)
    add_test(NAME rack.${test} COMMAND Python3::Interpreter -B
      "${CMAKE_CURRENT_SOURCE_DIR}/${file}_test.py" $<TARGET_FILE:stagecraft-rack> ${words})
    set_tests_properties(rack.${test} PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 300
      ENVIRONMENT "PYTHONPATH=${PROJECT_SOURCE_DIR}/examples/rack")
  endforeach()
endif()

if(STAGECRAFT_FUZZ)
  foreach(decoder orbitcache pegasus control)
    stagecraft_program(fuzz-rack-${decoder} NO_INSTALL fuzz_wire.cpp)
    target_compile_definitions(fuzz-rack-${decoder} PRIVATE FUZZED_DECODER="${decoder}")
    target_compile_options(fuzz-rack-${decoder} PRIVATE -fsanitize=fuzzer)
    target_link_options(fuzz-rack-${decoder} PRIVATE -fsanitize=fuzzer)
    add_dependencies(stagecraft-fuzzers fuzz-rack-${decoder})
  endforeach()
endif()
