# The recorder, the checker, the printers and the command line are some 15,000 inline functions,
# which a compiler would generate again for each test and example. Here it generates them once. No
# source changes for it, so each example stays a program that a user can copy.

set(_stagecraft_shared_dir "${PROJECT_BINARY_DIR}/shared_code")

# Sets `result` to the layers' headers. Only the public ones must compile alone, so they come first.
function(_stagecraft_headers_of result)
  list(TRANSFORM ARGN REPLACE .+ "${PROJECT_SOURCE_DIR}/include/stagecraft/\\0/*.hpp")
  file(GLOB_RECURSE headers CONFIGURE_DEPENDS ${ARGN})
  set(details ${headers})
  list(FILTER details INCLUDE REGEX "/stagecraft/[a-z]+/detail/")
  list(REMOVE_ITEM headers ${details})
  set(${result} ${headers} ${details} PARENT_SCOPE)
endfunction()

# A library of one generated source, which has the text `start` and then includes the headers.
function(_stagecraft_library_of_headers name start)
  list(TRANSFORM ARGN REPLACE "^.*/include/(stagecraft/.*)" "#include \"\\1\"\n")
  string(CONCAT text "${start}" ${ARGN})
  file(GENERATE OUTPUT "${_stagecraft_shared_dir}/${name}.cpp" CONTENT "${text}")
  add_library(${name} STATIC EXCLUDE_FROM_ALL "${_stagecraft_shared_dir}/${name}.cpp")
  _stagecraft_compile_strictly(${name})
  target_link_libraries(${name} PRIVATE stagecraft::cli)
  target_compile_options(${name} PRIVATE -O0 -UNDEBUG)
  set_target_properties(${name} PROPERTIES UNITY_BUILD OFF)
endfunction()

# g++ leaves the inline functions of a header that is marked `#pragma interface` to the one source
# that says `#pragma implementation`. A file that is read first puts that mark on each header, by
# taking the header's name for a line.
function(_stagecraft_share_by_pragma)
  set(marks "")
  foreach(header IN LISTS ARGN)
    # A defaulted function is generated only where it is called, so its header gets no mark.
    file(STRINGS "${header}" defaulted REGEX "default;")
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${header}")
    if(NOT defaulted)
      string(APPEND marks "#line 1 \"${header}\"\n#pragma interface \"stagecraft\"\n")
    endif()
  endforeach()
  file(GENERATE OUTPUT "${_stagecraft_shared_dir}/marks.hpp" CONTENT "${marks}")
  _stagecraft_library_of_headers(stagecraft_shared_code
    "#pragma implementation \"stagecraft\"\n#include \"marks.hpp\"\n" ${ARGN})
  target_compile_options(stagecraft_shared_code
    INTERFACE "SHELL:-include \"${_stagecraft_shared_dir}/marks.hpp\"")
endfunction()

# clang can keep templates' instantiations in a precompiled header, and their code in one object.
# That hides a missing #include, which the build by g++ still finds.
function(_stagecraft_share_by_precompiling)
  _stagecraft_library_of_headers(stagecraft_shared_code "")
  stagecraft_require(nlohmann_json)
  target_link_libraries(stagecraft_shared_code
    PUBLIC stagecraft::cli nlohmann_json::nlohmann_json)
  set(headers ${ARGN})
  list(TRANSFORM headers REPLACE "^.*/include/(stagecraft/.*)" "<\\1>")
  target_precompile_headers(stagecraft_shared_code PRIVATE ${headers} <nlohmann/json.hpp>)
  if(STAGECRAFT_FOR_TIDY)
    # clang-tidy skips system headers. It reads these once, in stagecraft_tidied_once.
    target_compile_options(stagecraft_shared_code PRIVATE
      --system-header-prefix=stagecraft/check/detail/ --system-header-prefix=stagecraft/emit/)
    _stagecraft_library_of_headers(stagecraft_tidied_once "" ${ARGN})
  else()
    target_compile_options(stagecraft_shared_code PRIVATE -fpch-codegen)
    set_source_files_properties("${_stagecraft_shared_dir}/stagecraft_shared_code.cpp"
      PROPERTIES COMPILE_OPTIONS "-Xclang;-building-pch-with-obj")
    # The object holds some of libstdc++'s inline functions that only libstdc++ itself can link.
    target_link_options(stagecraft_shared_code INTERFACE LINKER:--gc-sections)
  endif()
endfunction()

if(STAGECRAFT_SHARE_CODE AND TARGET stagecraft::cli)
  _stagecraft_headers_of(headers pipeline check emit keys flows cli)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    _stagecraft_share_by_pragma(${headers})
  elseif(CMAKE_CXX_COMPILER_ID STREQUAL "Clang" AND CMAKE_BUILD_TYPE STREQUAL "Debug"
         AND STAGECRAFT_SANITIZE)
    _stagecraft_share_by_precompiling(${headers})
    # Nothing is optimised in this build, so _stagecraft_configure gives it to every target. A plain
    # Debug build may be installed, and its libraries must then link without the shared code.
    set(_stagecraft_precompiles ON)
    # CMake's own would make system headers of ours, and so silence every warning in them.
    set(CMAKE_PCH_PROLOGUE "")
  endif()
endif()

# For programs that take longer to optimise than to run.
function(stagecraft_unoptimised)
  foreach(target IN LISTS ARGN)
    target_compile_options(${target} PRIVATE -O0)
    if(TARGET stagecraft_shared_code)
      target_link_libraries(${target} PRIVATE stagecraft_shared_code)
    endif()
  endforeach()
endfunction()

# For a target with options that change the library, such as STAGECRAFT_PORTABLE or -fno-exceptions.
function(stagecraft_share_no_code target)
  get_target_property(libraries ${target} LINK_LIBRARIES)
  list(REMOVE_ITEM libraries stagecraft_shared_code)
  set_target_properties(${target} PROPERTIES
    LINK_LIBRARIES "${libraries}" DISABLE_PRECOMPILE_HEADERS ON)
endfunction()
