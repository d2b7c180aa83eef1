# tests/lessons runs these.
add_subdirectory(lessons)
get_property(lessons DIRECTORY lessons PROPERTY BUILDSYSTEM_TARGETS)
foreach(lesson IN LISTS lessons)
  _stagecraft_configure(${lesson})
  stagecraft_unoptimised(${lesson})
endforeach()
stagecraft_leave_unsanitized(${lessons} TESTS ^lesson)

foreach(name readme heavy_hitters bursts composition)
  stagecraft_example(${name} ${name}.cpp)
endforeach()

stagecraft_example(demo demo.cpp ARGS demo_files)

stagecraft_example(precision precision.cpp LIBRARIES stagecraft::cli)
if(STAGECRAFT_TESTS)
  add_test(NAME example.precision.check COMMAND precision check precision --target tofino2)
  add_test(NAME example.precision.emit COMMAND precision emit precision -o emitted)
endif()

# tests/check/algorithms_test.cpp holds each of these to a reference.
stagecraft_example(algorithms algorithms/main.cpp LIBRARIES stagecraft::cli ARGS list)
if(STAGECRAFT_TESTS)
  foreach(name hashpipe elastic cocosketch flowradar aggregation netchain ewma)
    add_test(NAME example.${name}.emit COMMAND algorithms emit ${name} --target tofino2 -o emitted)
  endforeach()
endif()

# tests/check/traffic_test.cpp and tests/pipeline/meters_test.cpp hold these to references.
stagecraft_example(traffic traffic/main.cpp LIBRARIES stagecraft::cli ARGS list)
if(STAGECRAFT_TESTS)
  foreach(name tcp_rtt conquest sp_pifo flowlets rate_limiter)
    add_test(NAME example.${name}.emit COMMAND traffic emit ${name} --target tofino2 -o emitted)
  endforeach()
endif()

if(TARGET stagecraft::replay)
  stagecraft_example(traffic_replay traffic/replay.cpp LIBRARIES stagecraft::replay ARGS --help)
  target_compile_options(traffic_replay PRIVATE -O0)
endif()

# The tests build it against the installed package.
if(TARGET stagecraft::experiments)
  add_executable(write_around EXCLUDE_FROM_ALL simulate/write_around.cpp)
  _stagecraft_configure(write_around stagecraft::experiments)
endif()

# The test consumer.rack builds and runs it. It is declared here so that clang-tidy sees it.
if(TARGET stagecraft::rack)
  stagecraft_library(own_system rack/own_system.cpp LIBRARIES stagecraft::rack)
  set_target_properties(own_system PROPERTIES EXCLUDE_FROM_ALL ON)
endif()

# The checker and the command line take far longer to optimise than to run.
stagecraft_unoptimised(demo readme composition precision algorithms traffic)

# These are slow to build with sanitizers, under which the tests already run what they use.
stagecraft_leave_unsanitized(demo readme composition precision algorithms traffic traffic_replay
  TESTS "demo|readme|composition|precision|algorithms|traffic|emit$")

# tests/sim/figures_test.py runs its study.
if(TARGET stagecraft::experiments)
  stagecraft_example(own_study simulate/own_study.cpp LIBRARIES stagecraft::experiments ARGS --help)
  target_compile_options(own_study PRIVATE -O0)
  stagecraft_leave_unsanitized(own_study TESTS own_study)
endif()

# `./dev live` and tests/live run it.
if(TARGET stagecraft::xdp AND TARGET stagecraft::traces)
  find_package(Threads REQUIRED)
  add_executable(stagecraft-live live/main.cpp)
  _stagecraft_configure(stagecraft-live
    stagecraft::xdp stagecraft::traces stagecraft::cli fmt::fmt Threads::Threads)
  set_target_properties(stagecraft-live PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
  stagecraft_unoptimised(stagecraft-live)
  stagecraft_leave_unsanitized(stagecraft-live)
endif()
