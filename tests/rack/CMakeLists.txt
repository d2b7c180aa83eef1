stagecraft_test(test_rack fabric_test.cpp roster_test.cpp wire_test.cpp
  LIBRARIES stagecraft::rack)

# rack_test(name FILE.TEST[.ARGUMENT...] option...): a test of real processes, in FILE_test.py.
function(rack_test name test)
  string(REPLACE "." ";" words ${test})
  list(POP_FRONT words file)
  add_test(NAME ${name} COMMAND Python3::Interpreter -B
    "${CMAKE_CURRENT_SOURCE_DIR}/${file}_test.py" $<TARGET_FILE:stagecraft-rack> ${ARGN} ${words})
  set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 300
    ENVIRONMENT "PYTHONPATH=${PROJECT_SOURCE_DIR}/examples/rack;DATA_DIR=${STAGECRAFT_DATA_DIR}")
endfunction()

find_package(Python3 3.10 QUIET COMPONENTS Interpreter)
if(Python3_FOUND AND CMAKE_SYSTEM_NAME STREQUAL "Linux")
  set(tests commands.check commands.history_kept commands.membership commands.redis_failure
    commands.saved_histories demo.interrupted demo.kills demo.refusals kills.planted.pegasus
    stops.idle_redis.pegasus stops.impatient_client stops.output_closed.pegasus
    stops.signalled.pegasus stops.signalled_again.pegasus stops.suspended_client.pegasus)
  foreach(test addresses bad_options both_killed cut_commits loading login lost_commits
      released_database.orbitcache released_database.pegasus resized stopped_waiting usurped)
    list(APPEND tests stores.${test})
  endforeach()
  list(APPEND tests rejoin.departures rejoin.other_plan rejoin.outage rejoin.stop_waits.pegasus
    rejoin.successor rejoin.wiring rejoin.crowded rejoin.mistyped_controller rejoin.orphan)
  list(APPEND tests commands.too_large.pegasus.1438)
  set(bmv2_tests balance.wrong_route.orbitcache demo.interrupted)
  list(APPEND tests lru_table.commands lru_table.demo lru_table.paths lru_table.planted
    lru_table.real_capture lru_table.table_file)
  list(APPEND bmv2_tests lru_table.demo lru_table.forged_on_the_cable lru_table.real_capture
    lru_table.without_agent)
  list(APPEND tests orbitcache.hits.4000.3)
  list(APPEND bmv2_tests orbitcache.hits.4000.3)
  foreach(system orbitcache pegasus)
    list(APPEND tests demo.balance.${system} commands.limits.${system} faults.datagrams.${system}
      faults.restart.${system} faults.restart_with_redis.${system} kills.each.${system}.memory
      kills.each.${system}.redis kills.lost_keys.${system} kills.meanwhile.${system})
    list(APPEND bmv2_tests balance.spread.${system} balance.wrong_program.${system}
      kills.each.${system}.redis kills.meanwhile.${system})
    list(APPEND bmv2_tests balance.spread_by_module.${system})
    # ASan keeps what is freed.
    if(NOT STAGECRAFT_SANITIZE)
      list(APPEND tests faults.memory.${system})
    endif()
  endforeach()

  list(APPEND tests lru_index.demo.memory lru_index.kills lru_index.planted lru_mon.demo.0
    lru_mon.last_reading lru_mon.planted lru_mon.rack_addresses lru_mon.refusals)
  list(APPEND bmv2_tests lru_index.demo.redis lru_mon.demo.0 lru_mon.demo.1500
    lru_mon.rack_addresses)

  if(STAGECRAFT_SANITIZE)
    # Fragments that are resent every 20 ms are more than a sanitized switch can carry.
    list(TRANSFORM tests APPEND .3.100 REGEX "^faults[.]restart.*orbitcache$")
  endif()
  foreach(test IN LISTS tests)
    rack_test(rack.${test} ${test})
  endforeach()

  # The scripts find the tools on the PATH, and skip without them.
  set(environment "")
  foreach(tool IN ITEMS ${STAGECRAFT_P4C_BM2} ${STAGECRAFT_SIMPLE_SWITCH})
    if(tool)
      cmake_path(GET tool PARENT_PATH folder)
      list(APPEND environment "PATH=path_list_prepend:${folder}")
    endif()
  endforeach()
  if(STAGECRAFT_P4C_SOURCE_DIR)
    list(APPEND environment "P4C_16_INCLUDE_PATH=set:${STAGECRAFT_P4C_SOURCE_DIR}/p4include")
  endif()
  foreach(test IN LISTS bmv2_tests)
    if(NOT TARGET stagecraft::bmv2)
      toolchain_test(bmv2.rack.${test} "Thrift or nanomsg")
      continue()
    endif()
    rack_test(bmv2.rack.${test} ${test} --switch bmv2)
    set_tests_properties(bmv2.rack.${test} PROPERTIES LABELS toolchain TIMEOUT 900
      ENVIRONMENT_MODIFICATION "${environment}")
  endforeach()
endif()

if(STAGECRAFT_FUZZ)
  # Compiled again, so that the fuzzer sees their branches.
  set(sources "${PROJECT_SOURCE_DIR}/include/stagecraft/rack/detail")
  foreach(decoder orbitcache pegasus control)
    stagecraft_program(fuzz-rack-${decoder} NO_INSTALL fuzz_wire.cpp
      "${sources}/network/frame.cpp" "${sources}/plan.cpp")
    target_compile_definitions(fuzz-rack-${decoder} PRIVATE FUZZED_DECODER="${decoder}")
    target_compile_options(fuzz-rack-${decoder} PRIVATE -fsanitize=fuzzer)
    target_link_options(fuzz-rack-${decoder} PRIVATE -fsanitize=fuzzer)
    add_dependencies(stagecraft-fuzzers fuzz-rack-${decoder})
  endforeach()
endif()
