# The recorder, the checker, the printers and the command line are some 15,000 inline functions,
# which a compiler would generate again for each test and example. Here it generates them once. No
# source changes for it, so each example stays a program that a user can copy.

set(_stagecraft_shared_layers pipeline check emit keys flows cli)
set(_stagecraft_shared_dir "${PROJECT_BINARY_DIR}/shared_code")

# g++ leaves the inline functions of a header that is marked `#pragma interface` to the one source
# that says `#pragma implementation`. A file that is read first puts that mark on each header, by
# taking the header's name for a line.
function(_stagecraft_share_by_pragma headers)
  set(marks "")
  set(includes "")
  foreach(header IN LISTS headers)
    set(path "${PROJECT_SOURCE_DIR}/include/${header}")
    # A defaulted function is generated only where it is called, so its header gets no mark.
    file(STRINGS "${path}" defaulted REGEX "default;")
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${path}")
    if(NOT defaulted)
      string(APPEND marks "#line 1 \"${path}\"\n#pragma interface \"stagecraft\"\n")
    endif()
    string(APPEND includes "#include \"${header}\"\n")
  endforeach()
  file(GENERATE OUTPUT "${_stagecraft_shared_dir}/marks.hpp" CONTENT "${marks}")
  file(GENERATE OUTPUT "${_stagecraft_shared_dir}/shared_code.cpp"
    CONTENT "#pragma implementation \"stagecraft\"\n#include \"marks.hpp\"\n${includes}")

  stagecraft_library(stagecraft_shared_code "${_stagecraft_shared_dir}/shared_code.cpp")
  target_link_libraries(stagecraft_shared_code PRIVATE stagecraft::cli)
  target_compile_options(stagecraft_shared_code
    PRIVATE -O0 -UNDEBUG INTERFACE "SHELL:-include \"${_stagecraft_shared_dir}/marks.hpp\"")
  set_target_properties(stagecraft_shared_code PROPERTIES EXCLUDE_FROM_ALL ON UNITY_BUILD OFF)
endfunction()

if(STAGECRAFT_SHARE_CODE AND TARGET stagecraft::cli AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  list(TRANSFORM _stagecraft_shared_layers REPLACE .+ "${PROJECT_SOURCE_DIR}/include/stagecraft/\\0/*.hpp"
    OUTPUT_VARIABLE patterns)
  file(GLOB_RECURSE headers CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}/include" ${patterns})
  # Only the public headers must compile alone, so they come first.
  set(details ${headers})
  list(FILTER details INCLUDE REGEX /detail/)
  list(REMOVE_ITEM headers ${details})
  _stagecraft_share_by_pragma("${headers};${details}")
endif()

# For programs that take longer to optimise than to run. They use the shared code, so this is not
# for one whose options change the library, such as STAGECRAFT_PORTABLE or -fno-exceptions.
function(stagecraft_unoptimised)
  foreach(target IN LISTS ARGN)
    target_compile_options(${target} PRIVATE -O0)
    if(TARGET stagecraft_shared_code)
      target_link_libraries(${target} PRIVATE stagecraft_shared_code)
    endif()
  endforeach()
endfunction()
