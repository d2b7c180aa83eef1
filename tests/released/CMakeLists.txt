# The examples of release 0.1.0, unchanged: a program written against it must keep working.

if(STAGECRAFT_SANITIZE)
  return()
endif()
file(GLOB programs *.cpp)
foreach(program IN LISTS programs)
  cmake_path(GET program STEM name)
  stagecraft_example(released_${name} "${program}" LIBRARIES stagecraft::cli)
  target_compile_options(released_${name} PRIVATE -O0)
endforeach()
