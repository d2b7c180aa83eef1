# Compiles each mistake of mistakes.cpp by itself. It must give one error, which has the words beside
# its #elif, in 25 lines at most.

set(source "${CMAKE_CURRENT_LIST_DIR}/mistakes.cpp")
set(compile ${COMPILER} -std=c++20 "-I${SOURCE_DIR}/include")

# The headers take most of the time, so they are read once.
file(STRINGS "${source}" includes REGEX "^#include")
list(JOIN includes "\n" includes)
set(headers "${WORK_DIR}/headers.hpp")
file(WRITE "${headers}" "${includes}\n")
execute_process(COMMAND ${COMPILER} --version OUTPUT_VARIABLE version)
if(version MATCHES "clang")
  set(with_templates -fpch-instantiate-templates)
endif()
execute_process(COMMAND ${compile} ${with_templates} -c -xc++-header "${headers}" -o "${headers}.gch"
  COMMAND_ERROR_IS_FATAL ANY)
list(APPEND compile -fsyntax-only -include "${headers}" "${source}")

execute_process(COMMAND ${compile} -DMISTAKE=0 RESULT_VARIABLE failed ERROR_VARIABLE output)
if(failed)
  message(FATAL_ERROR "the remedies do not compile:\n${output}")
endif()

file(STRINGS "${source}" mistakes REGEX "^#elif MISTAKE")
if(NOT mistakes)
  message(FATAL_ERROR "found no mistakes in ${source}")
endif()
foreach(mistake IN LISTS mistakes)
  string(REGEX MATCH "== ([0-9]+) +// (.+)" found "${mistake}")
  set(number "${CMAKE_MATCH_1}")
  set(words "${CMAKE_MATCH_2}")
  execute_process(COMMAND ${compile} -DMISTAKE=${number} ERROR_VARIABLE output)
  # clang adds this line for a precompiled header.
  string(REGEX REPLACE "In file included from [^\n]*headers.hpp[^\n]*\n" "" output "${output}")

  string(REGEX MATCH "error: [^\n]*" first "${output}")
  string(FIND "${first}" "${words}" at)
  string(REGEX MATCHALL "error: " errors "${output}")
  list(LENGTH errors errors)
  string(REGEX REPLACE "[^\n]" "" ends "${output}")
  string(LENGTH "${ends}" lines)
  if(at EQUAL -1 OR NOT errors EQUAL 1 OR lines GREATER 25)
    message(SEND_ERROR
      "mistake ${number} should say \"${words}\". It has ${errors} errors in ${lines} lines:\n${output}")
  endif()
endforeach()
file(REMOVE "${headers}.gch")
