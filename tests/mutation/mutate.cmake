# Changes one operator in a copy of the P4LRU definition. The native result and the P4 must both
# change with it.

set(header stagecraft/structures/p4lru_codes.hpp)
file(READ "${SOURCE_DIR}/include/${header}" original)
string(REPLACE "code - 2, code + 4" "code - 2, code & 4" mutated "${original}")
if(mutated STREQUAL original)
  message(FATAL_ERROR "the operator to change is no longer in ${header}")
endif()
file(WRITE "${WORK_DIR}/include/${header}" "${mutated}")

# No structure is part of the shared code.
if(SHARED_CODE)
  set(shared -include "${MARKS}" "${SHARED_CODE}")
endif()
execute_process(COMMAND ${COMPILER} -std=c++20 "-I${WORK_DIR}/include" "-I${SOURCE_DIR}/include"
  "${CMAKE_CURRENT_LIST_DIR}/probe.cpp" ${shared} -o "${WORK_DIR}/mutated" COMMAND_ERROR_IS_FATAL ANY)
execute_process(COMMAND "${PROBE}" OUTPUT_VARIABLE before COMMAND_ERROR_IS_FATAL ANY)
execute_process(COMMAND "${WORK_DIR}/mutated" OUTPUT_VARIABLE after COMMAND_ERROR_IS_FATAL ANY)

if(NOT before MATCHES "^0\n.*cell = cell \\+ 4;")
  message(FATAL_ERROR "the original is wrong:\n${before}")
endif()
if(after MATCHES "^0\n" OR NOT after MATCHES "cell = cell & 4;")
  message(FATAL_ERROR "the change did not reach both the CPU and the P4:\n${after}")
endif()
