# Tests against tools that stagecraft does not ship. Each is found on PATH or named by its variable,
# and its tests show as skipped without it.

find_package(Python3 3.10 QUIET COMPONENTS Interpreter)
find_program(STAGECRAFT_P4C_BM2 p4c-bm2-ss NO_CMAKE_SYSTEM_PATH)
find_program(STAGECRAFT_SIMPLE_SWITCH simple_switch NO_CMAKE_SYSTEM_PATH)
find_program(STAGECRAFT_SIMPLE_SWITCH_CLI simple_switch_CLI NO_CMAKE_SYSTEM_PATH)
find_program(STAGECRAFT_TOFINO_MODEL tofino_test_harness NO_CMAKE_SYSTEM_PATH)
set(STAGECRAFT_P4C_SOURCE_DIR "" CACHE PATH
  "A checkout of p4c: for its CRC routine, and for the includes of a compiler that is not installed.")

# toolchain_test(name missing command...): skipped, saying so, unless `missing` is empty.
function(toolchain_test name missing)
  if(missing)
    add_test(NAME ${name} COMMAND "${CMAKE_COMMAND}" -E echo "Skipped: ${missing} was not found.")
    set_tests_properties(${name} PROPERTIES SKIP_REGULAR_EXPRESSION "Skipped")
  else()
    add_test(NAME ${name} COMMAND ${ARGN})
    set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77 ENVIRONMENT PYTHONDONTWRITEBYTECODE=1)
  endif()
  set_tests_properties(${name} PROPERTIES LABELS toolchain)
endfunction()

# toolchain_program(name missing sources...): always declared, so that it is linted, but built only
# where `missing` is empty.
function(toolchain_program name missing)
  add_executable(${name} ${ARGN})
  _stagecraft_configure(${name})
  target_include_directories(${name} PRIVATE ..)
  stagecraft_unoptimised(${name})
  if(missing)
    set_target_properties(${name} PROPERTIES EXCLUDE_FROM_ALL ON)
  endif()
endfunction()

set(no_python "")
set(no_bmv2 "")
if(NOT Python3_FOUND)
  set(no_python "Python 3.10")
elseif(STAGECRAFT_SANITIZE)
  # These test what is emitted, which sanitizers do not change.
  set(no_python "A build without sanitizers")
endif()
if(no_python)
  set(no_bmv2 "${no_python}")
elseif(NOT (STAGECRAFT_P4C_BM2 AND STAGECRAFT_SIMPLE_SWITCH AND STAGECRAFT_SIMPLE_SWITCH_CLI))
  set(no_bmv2 "p4c-bm2-ss, simple_switch or simple_switch_CLI")
endif()

set(no_model "${no_python}")
if(NOT STAGECRAFT_TOFINO_MODEL)
  set(no_model "The harness of the Tofino model")
endif()

toolchain_program(toolchain_cases "${no_python}" cases.cpp scenario.cpp)
set(has_switch OFF)
set(no_switch "A switch")
if(NOT no_bmv2 OR NOT no_model)
  set(has_switch ON)
  set(no_switch "")
  target_compile_definitions(toolchain_cases PRIVATE STAGECRAFT_HAS_SWITCH)
endif()

set(here "${CMAKE_CURRENT_SOURCE_DIR}")
set(cases $<TARGET_FILE:toolchain_cases>)
set(bmv2_tools --p4c-bm2-ss "${STAGECRAFT_P4C_BM2}" --simple_switch "${STAGECRAFT_SIMPLE_SWITCH}"
  --simple_switch_CLI "${STAGECRAFT_SIMPLE_SWITCH_CLI}")
if(STAGECRAFT_P4C_SOURCE_DIR)
  list(APPEND bmv2_tools --p4-include "${STAGECRAFT_P4C_SOURCE_DIR}/p4include")
endif()
set(differential "${Python3_EXECUTABLE}" "${here}/differential.py" ${cases} ${bmv2_tools})

set(on_model "${Python3_EXECUTABLE}" "${here}/on_model.py" ${cases})
set(chips tofino1 tofino2)

set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS cases.cpp)
file(READ cases.cpp listed)
string(REGEX MATCHALL "\n  (BMV2_)?(SWITCH_|XDP_)?CASE\\([a-z0-9_]+" listed "${listed}")
foreach(line IN LISTS listed)
  string(REGEX REPLACE ".*\\(" "" case "${line}")
  toolchain_test(bmv2.${case} "${no_bmv2}" ${differential} ${case})
  if(NOT line MATCHES BMV2_)
    foreach(chip IN LISTS chips)
      toolchain_test(model.${chip}.${case} "${no_model}" ${on_model} ${chip} ${case})
    endforeach()
  endif()
  if((has_switch OR NOT line MATCHES "SWITCH_|XDP_") AND NOT case MATCHES "^actions_")
    toolchain_test(python.${case} "${no_python}"
      "${Python3_EXECUTABLE}" "${here}/module_test.py" ${cases} ${case})
  endif()
endforeach()

# Each passes only if the fault shows both in the outputs and in the registers.
toolchain_test(bmv2.planted.operator "${no_bmv2}" ${differential} count_min --plant "|+|" "+")
toolchain_test(bmv2.planted.polynomial "${no_bmv2}"
  ${differential} count_min --plant 0x1EDC6F41_ 0x741B8CD7_)
foreach(chip IN LISTS chips)
  toolchain_test(model.${chip}.planted.constant "${no_model}"
    ${on_model} ${chip} p4lru_3 --plant "cell = cell + 4" "cell = cell + 3")
  toolchain_test(model.${chip}.planted.polynomial "${no_model}"
    ${on_model} ${chip} count_min --plant 0x1EDC6F41 0x741B8CD7)
  toolchain_test(model.${chip}.random "${no_model}" ${on_model} ${chip} --random 100 --jobs 2)
  set_tests_properties(model.${chip}.random PROPERTIES TIMEOUT 14400 PROCESSORS 2)
endforeach()

set(probe "${Python3_EXECUTABLE}" "${here}/probe_test.py" ${cases})
toolchain_test(python.crc "${no_python}" ${probe})
toolchain_test(bmv2.crc_clock_random "${no_bmv2}" ${probe} --on-bmv2 ${bmv2_tools})

set(p4c_crc "${STAGECRAFT_P4C_SOURCE_DIR}/backends/tofino/bf-utils/dynamic_hash/dynamic_hash.cpp")
if(STAGECRAFT_P4C_SOURCE_DIR AND EXISTS "${p4c_crc}")
  add_library(p4c_crc STATIC "${p4c_crc}")
  target_include_directories(p4c_crc SYSTEM PUBLIC "${STAGECRAFT_P4C_SOURCE_DIR}")
  target_compile_options(p4c_crc PRIVATE -O2)
  stagecraft_test(p4c.crc p4c_crc_test.cpp LIBRARIES p4c_crc)
else()
  toolchain_test(p4c.crc "p4c's source (STAGECRAFT_P4C_SOURCE_DIR)")
endif()

# These take p4c-barefoot and bfas from PATH. Together they take most of an hour.
find_program(STAGECRAFT_P4C_TOFINO p4c-barefoot NO_CMAKE_SYSTEM_PATH)
set(no_tofino "${no_python}")
if(NOT STAGECRAFT_P4C_TOFINO)
  set(no_tofino p4c-barefoot)
endif()
toolchain_program(agreement_programs "${no_tofino}" agreement_programs.cpp)
toolchain_test(tofino.agreement "${no_tofino}" "${Python3_EXECUTABLE}" "${here}/agreement.py"
  $<TARGET_FILE:agreement_programs> "${CMAKE_CURRENT_BINARY_DIR}/agreement")
if(STAGECRAFT_EXAMPLES)
  set(examples $<TARGET_FILE:lesson_07> $<TARGET_FILE:precision> $<TARGET_FILE:algorithms>
    $<TARGET_FILE:traffic>)
endif()
toolchain_test(tofino.compiles "${no_python}" "${Python3_EXECUTABLE}" "${here}/compiles.py"
  $<TARGET_FILE:stagecraft-p4> ${examples})
toolchain_test(tofino.sample "${no_python}" "${Python3_EXECUTABLE}" "${here}/compiles.py"
  $<TARGET_FILE:stagecraft-p4> --sample 60)
set_tests_properties(tofino.agreement tofino.compiles tofino.sample
  PROPERTIES TIMEOUT 14400 PROCESSORS 2)

file(GLOB subjects CONFIGURE_DEPENDS *.cmake)
foreach(subject IN LISTS subjects)
  include("${subject}")
endforeach()
