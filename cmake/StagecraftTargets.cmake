# How stagecraft's own programs, examples and tests are declared. Each helper takes
#   (name sources... [LIBRARIES targets...])
# and links stagecraft::stagecraft.

function(_stagecraft_compile_strictly target)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wconversion -Werror=switch)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
    # g++ 12 warns falsely about `"literal" + std::string` at -O3.
    target_compile_options(${target} PRIVATE -Wno-restrict)
  endif()
  if(STAGECRAFT_WERROR)
    target_compile_options(${target} PRIVATE -Werror)
  endif()
  if(STAGECRAFT_SANITIZE)
    set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
    target_compile_options(${target} PRIVATE ${sanitizers} -fno-omit-frame-pointer -g1)
    target_link_options(${target} PRIVATE ${sanitizers})
    if(CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
      # These checks stand at every access, and a call to report each is much of the build's time.
      # They stop the program with an illegal instruction instead, which ASan can trace.
      target_compile_options(${target} PRIVATE -fsanitize-trap=null,alignment,pointer-overflow)
    endif()
  endif()
endfunction()

function(_stagecraft_configure target)
  target_link_libraries(${target} PUBLIC stagecraft::stagecraft ${ARGN})
  _stagecraft_compile_strictly(${target})
  if(_stagecraft_precompiles)
    target_precompile_headers(${target} REUSE_FROM stagecraft_shared_code)
    target_link_libraries(${target} PRIVATE stagecraft_shared_code)
  endif()
endfunction()

# The part of a program that its tests link too.
function(stagecraft_library name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" LIBRARIES)
  add_library(${name} STATIC ${arg_UNPARSED_ARGUMENTS})
  _stagecraft_configure(${name} ${arg_LIBRARIES})
endfunction()

set(_stagecraft_bash_completions "${CMAKE_INSTALL_DATADIR}/bash-completion/completions")

# A program in bin/, built by `./dev build` and installed unless NO_INSTALL is given.
function(stagecraft_program name)
  cmake_parse_arguments(PARSE_ARGV 1 arg NO_INSTALL "" LIBRARIES)
  add_executable(${name} ${arg_UNPARSED_ARGUMENTS})
  _stagecraft_configure(${name} ${arg_LIBRARIES})
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
  if(TARGET stagecraft-programs)
    add_dependencies(stagecraft-programs ${name})
  endif()
  if(STAGECRAFT_INSTALL AND NOT arg_NO_INSTALL)
    install(TARGETS ${name} COMPONENT programs)
    # bash loads a completion by its program's name.
    install(FILES "${PROJECT_SOURCE_DIR}/cmake/completion/stagecraft.bash" RENAME ${name}
      DESTINATION "${_stagecraft_bash_completions}" COMPONENT programs)
  endif()
endfunction()

# An example. The tests run it with ARGS, and expect exit code 0.
function(stagecraft_example name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "LIBRARIES;ARGS")
  add_executable(${name} ${arg_UNPARSED_ARGUMENTS})
  _stagecraft_configure(${name} ${arg_LIBRARIES})
  if(STAGECRAFT_TESTS)
    add_test(NAME example.${name} COMMAND ${name} ${arg_ARGS})
  endif()
endfunction()

# A doctest executable, for use under tests/. Exit code 77 means skipped.
function(stagecraft_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" LIBRARIES)
  add_executable(${name} ${arg_UNPARSED_ARGUMENTS})
  _stagecraft_configure(${name} stagecraft_test_main ${arg_LIBRARIES})
  # Tests take longer to optimise than to run, and they keep their assertions.
  stagecraft_unoptimised(${name})
  target_compile_options(${name} PRIVATE -UNDEBUG)

  # Cases on the public traces get their own ctest entry, so that it can show as skipped.
  set(data_cases "")
  foreach(source IN LISTS arg_UNPARSED_ARGUMENTS)
    file(STRINGS "${source}" cases REGEX "^SHARED_DATA_TEST_CASE")
    list(APPEND data_cases ${cases})
  endforeach()
  if(data_cases)
    add_test(NAME ${name} COMMAND ${name} --test-suite-exclude=shared-data)
    add_test(NAME ${name}.shared-data COMMAND ${name} --test-suite=shared-data)
    set_tests_properties(${name}.shared-data PROPERTIES SKIP_RETURN_CODE 77)
  else()
    add_test(NAME ${name} COMMAND ${name})
  endif()
  set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77)
endfunction()

# Leaves targets, and this folder's tests that match TESTS, out of a sanitized build. The targets
# stay declared there, so that clang-tidy still compiles them.
function(stagecraft_leave_unsanitized)
  cmake_parse_arguments(PARSE_ARGV 0 arg "" TESTS "")
  if(NOT STAGECRAFT_SANITIZE)
    return()
  endif()
  foreach(target IN LISTS arg_UNPARSED_ARGUMENTS)
    if(TARGET ${target})
      set_target_properties(${target} PROPERTIES EXCLUDE_FROM_ALL ON)
    endif()
  endforeach()
  get_property(tests DIRECTORY PROPERTY TESTS)
  list(FILTER tests INCLUDE REGEX "${arg_TESTS}")
  if(tests)
    set_tests_properties(${tests} PROPERTIES DISABLED ON)
  endif()
endfunction()
