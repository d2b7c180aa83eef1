# Fails unless ACTUAL prints what EXPECTED does. With COMPILER, it first builds ACTUAL.

if(COMPILER)
  execute_process(COMMAND "${COMPILER}" -std=c++20 -O2 -static -march=${ARCHITECTURE} -Wall -Wextra
    -Wconversion -Werror "-I${SOURCE_DIR}/include" "${CMAKE_CURRENT_LIST_DIR}/digest.cpp"
    -o "${ACTUAL}" COMMAND_ERROR_IS_FATAL ANY)
endif()
execute_process(COMMAND "${EXPECTED}" OUTPUT_VARIABLE expected COMMAND_ERROR_IS_FATAL ANY)
execute_process(COMMAND ${EMULATOR} "${ACTUAL}" OUTPUT_VARIABLE actual COMMAND_ERROR_IS_FATAL ANY)
if(expected STREQUAL "" OR NOT actual STREQUAL expected)
  message(FATAL_ERROR "expected:\n${expected}\nbut got:\n${actual}")
endif()
