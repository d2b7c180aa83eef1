file(GLOB sources CONFIGURE_DEPENDS *_test.cpp)
stagecraft_test(test_replay ${sources} LIBRARIES stagecraft_replay)
set_target_properties(test_replay PROPERTIES UNITY_BUILD_BATCH_SIZE 0)

add_test(NAME replay.program
  COMMAND bash "${CMAKE_CURRENT_SOURCE_DIR}/program_test.sh" $<TARGET_FILE:stagecraft-replay>
    $<TARGET_FILE:stagecraft-p4>)
# The sanitizers need more address space than the test's memory cap allows.
if(NOT STAGECRAFT_SANITIZE AND CMAKE_SYSTEM_NAME STREQUAL "Linux")
  add_test(NAME replay.memory
    COMMAND bash "${CMAKE_CURRENT_SOURCE_DIR}/memory_test.sh" $<TARGET_FILE:stagecraft-replay>)
endif()

if(STAGECRAFT_FUZZ)
  target_compile_options(stagecraft_readers PRIVATE -fsanitize=fuzzer-no-link)
  add_custom_target(stagecraft-fuzzers)
  foreach(format detect text csv arc twitter cachelib oracle-general int32be caida pcap)
    stagecraft_program(fuzz-${format} NO_INSTALL fuzz_reader.cpp LIBRARIES stagecraft_readers)
    target_compile_definitions(fuzz-${format} PRIVATE FUZZED_FORMAT="${format}")
    target_link_options(fuzz-${format} PRIVATE -fsanitize=fuzzer)
    add_dependencies(stagecraft-fuzzers fuzz-${format})
  endforeach()
endif()
