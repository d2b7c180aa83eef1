# The examples of release 0.1.0, unchanged: a program written against it must keep working.

add_test(NAME released.checks
  COMMAND "${CMAKE_CXX_COMPILER}" -std=c++20 -fsyntax-only "-I${PROJECT_SOURCE_DIR}/include"
    "${CMAKE_CURRENT_SOURCE_DIR}/checks/near_the_limit.cpp")

if(STAGECRAFT_SANITIZE)
  return()
endif()
file(GLOB programs *.cpp)
foreach(program IN LISTS programs)
  cmake_path(GET program STEM name)
  stagecraft_example(released_${name} "${program}" LIBRARIES stagecraft::cli)
  stagecraft_unoptimised(released_${name})
endforeach()

add_library(released_own_globals OBJECT checks/own_globals.cpp)
_stagecraft_configure(released_own_globals stagecraft::cli)
stagecraft_unoptimised(released_own_globals)
