# Adds an operator to a copy of the headers. With its row and its meaning it must work on the CPU, in
# the folder, the interpreters, the checker, P4 and Python. With any part left out, nothing compiles.

set(folder stagecraft/pipeline/detail)
set(row "ROW(and_not, and_not, numbers, \"&~\", \"& ~\", \"& ~\", never, in_action, \"rest\", cancels, a & ~b)")
set(meaning "} else if constexpr (O == Op::and_not) { return static_cast<T>(a & ~b);")

function(insert_before header place text)
  file(READ "${SOURCE_DIR}/include/${folder}/${header}" original)
  string(REPLACE "${place}" "${text} ${place}" changed "${original}")
  if(changed STREQUAL original)
    message(FATAL_ERROR "${header} no longer has ${place}")
  endif()
  file(WRITE "${WORK_DIR}/include/${folder}/${header}" "${changed}")
endfunction()

function(add_operator row meaning)
  insert_before(operator_table.hpp "ROW(bit_or," "${row}")
  insert_before(native_operators.hpp "} else if constexpr (O == Op::bit_or)" "${meaning}")
endfunction()

set(compile ${COMPILER} -std=c++20 "-I${WORK_DIR}/include" "-I${SOURCE_DIR}/include")

function(require_error row meaning pattern)
  add_operator("${row}" "${meaning}")
  execute_process(COMMAND ${compile} -fsyntax-only -xc++ "${WORK_DIR}/include/${folder}/native_operators.hpp"
    RESULT_VARIABLE failed ERROR_VARIABLE errors)
  if(NOT failed OR NOT errors MATCHES "${pattern}")
    message(SEND_ERROR "expected an error like ${pattern}:\n${errors}")
  endif()
endfunction()

string(REPLACE " \"& ~\"," "" no_python "${row}")
string(REPLACE "~b" "b" wrong_meaning "${meaning}")
require_error("${row}" "" "no meaning on a CPU")
require_error("${no_python}" "${meaning}" "arguments")
require_error("${row}" "${wrong_meaning}" "agrees_with_its_row")

add_operator("${row}" "${meaning}")
execute_process(COMMAND ${compile} "${CMAKE_CURRENT_LIST_DIR}/new_operator.cpp" -o "${WORK_DIR}/added"
  COMMAND_ERROR_IS_FATAL ANY)
execute_process(COMMAND "${WORK_DIR}/added" OUTPUT_VARIABLE printed COMMAND_ERROR_IS_FATAL ANY)
foreach(expected "^8 agrees\n" "c = a &~ b;" "d = 8;" " & ~ b")
  if(NOT printed MATCHES "${expected}")
    message(SEND_ERROR "nothing matches ${expected}:\n${printed}")
  endif()
endforeach()
