set(check -P "${CMAKE_CURRENT_SOURCE_DIR}/check.cmake")
add_test(NAME layering
  COMMAND "${CMAKE_COMMAND}" "-DINCLUDE_DIR=${PROJECT_SOURCE_DIR}/include" ${check})

# Plants one bad include in a structure's header, and expects the check to name it.
function(planted_fault name include message)
  set(tree "${CMAKE_CURRENT_BINARY_DIR}/${name}")
  file(WRITE "${tree}/stagecraft/emit/printer.hpp" "#include <string>\n")
  file(WRITE "${tree}/stagecraft/structures/cache.hpp" "#include ${include}\n")
  add_test(NAME layering.${name} COMMAND "${CMAKE_COMMAND}" "-DINCLUDE_DIR=${tree}" ${check})
  set_tests_properties(layering.${name} PROPERTIES PASS_REGULAR_EXPRESSION "${message}")
endfunction()

planted_fault(upward_include "<stagecraft/emit/printer.hpp>" "structures may not read emit")
planted_fault(relative_include "\"../emit/printer.hpp\"" "structures may not read emit")
planted_fault(new_dependency "<fmt/format.h>" "fmt/format.h: not a dependency of structures")
planted_fault(optional_dependency "<thrift/Thrift.h>" "Thrift.h: not a dependency of structures")

set(tree "${CMAKE_CURRENT_BINARY_DIR}/leaked_dependency")
file(WRITE "${tree}/stagecraft/traces/detail/fail.hpp" "#include <fmt/format.h>\n")
file(WRITE "${tree}/stagecraft/traces/trace.hpp" "#include \"stagecraft/traces/detail/fail.hpp\"\n")
add_test(NAME layering.leaked_dependency COMMAND "${CMAKE_COMMAND}" "-DINCLUDE_DIR=${tree}" ${check})
set_tests_properties(layering.leaked_dependency PROPERTIES
  PASS_REGULAR_EXPRESSION "trace.hpp is public, and needs the packages")

# The stock structures are registered as a user's would be. The library's own headers are not.
set(public_only -P "${CMAKE_CURRENT_SOURCE_DIR}/public_only.cmake")
add_test(NAME layering.public_only
  COMMAND "${CMAKE_COMMAND}" "-DFOLDER=${PROJECT_SOURCE_DIR}/include/stagecraft/stock" ${public_only})
add_test(NAME layering.public_only.planted
  COMMAND "${CMAKE_COMMAND}" "-DFOLDER=${PROJECT_SOURCE_DIR}/include/stagecraft/cli" ${public_only})
set_tests_properties(layering.public_only.planted PROPERTIES
  PASS_REGULAR_EXPRESSION "not the public interface")

set(umbrella -P "${CMAKE_CURRENT_SOURCE_DIR}/umbrella.cmake")
add_test(NAME layering.umbrella
  COMMAND "${CMAKE_COMMAND}" "-DINCLUDE_DIR=${PROJECT_SOURCE_DIR}/include" ${umbrella})
set(tree "${CMAKE_CURRENT_BINARY_DIR}/umbrella")
file(WRITE "${tree}/stagecraft/structures/cache.hpp" "")
file(WRITE "${tree}/stagecraft/stagecraft.hpp" "#include \"stagecraft/cli/catalog.hpp\"\n")
add_test(NAME layering.umbrella.planted COMMAND "${CMAKE_COMMAND}" "-DINCLUDE_DIR=${tree}" ${umbrella})
set_tests_properties(layering.umbrella.planted PROPERTIES
  PASS_REGULAR_EXPRESSION "lacks stagecraft/structures/cache.hpp.*not of the core: stagecraft/cli")

# `./dev lint` runs this on the real headers. Here one lacks an include that its reader has.
find_package(Python3 3.9 QUIET COMPONENTS Interpreter)
find_program(STAGECRAFT_CLANGXX clang++)
if(Python3_FOUND AND STAGECRAFT_CLANGXX)
  set(tree "${CMAKE_CURRENT_BINARY_DIR}/alone/stagecraft")
  file(WRITE "${tree}/detail/leans.hpp" "Number number;\n")
  file(WRITE "${tree}/type.hpp" "using Number = int; // The larger include, and so the base.\n")
  file(WRITE "${tree}/reader.hpp"
    "#include <stagecraft/detail/leans.hpp>\n#include <stagecraft/type.hpp>\n")
  add_test(NAME layering.compile_alone.planted COMMAND Python3::Interpreter -B
    "${CMAKE_CURRENT_SOURCE_DIR}/compile_alone.py" "${tree}/.." 1 "${STAGECRAFT_CLANGXX}")
  set_tests_properties(layering.compile_alone.planted PROPERTIES
    PASS_REGULAR_EXPRESSION "leans.hpp does not compile alone")
endif()
