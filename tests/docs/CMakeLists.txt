# Builds and runs each code block of the manual that follows an <!-- example --> line, and checks the
# manual's links and commands.

if(STAGECRAFT_SANITIZE)
  return()
endif()

file(GLOB_RECURSE pages "${PROJECT_SOURCE_DIR}/docs/*.md")
foreach(page IN LISTS pages ITEMS "${PROJECT_SOURCE_DIR}/README.md")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${page}")
  cmake_path(GET page STEM stem)
  file(READ "${page}" rest)
  set(count 0)
  while(rest MATCHES "<!-- example -->\n```cpp\n([^`]*)```(.*)")
    set(rest "${CMAKE_MATCH_2}")
    math(EXPR count "${count} + 1")
    set(source "${CMAKE_CURRENT_BINARY_DIR}/${stem}_${count}.cpp")
    file(GENERATE OUTPUT "${source}" CONTENT "${CMAKE_MATCH_1}")
    stagecraft_example(docs_${stem}_${count} "${source}")
    stagecraft_unoptimised(docs_${stem}_${count})
  endwhile()
endforeach()

find_package(Python3 3.9 QUIET COMPONENTS Interpreter)
function(manual_test name script)
  if(NOT Python3_FOUND)
    add_test(NAME docs.${name} COMMAND sh -c "exit 77")
  else()
    add_test(NAME docs.${name} COMMAND Python3::Interpreter -B "${CMAKE_CURRENT_SOURCE_DIR}/${script}" ${ARGN})
  endif()
  set_tests_properties(docs.${name} PROPERTIES
    SKIP_RETURN_CODE 77 ENVIRONMENT "PYTHONPATH=${PROJECT_SOURCE_DIR}/docs/site")
endfunction()

manual_test(links check_links.py "${PROJECT_SOURCE_DIR}")
manual_test(commands check_commands.py "${PROJECT_SOURCE_DIR}" "${PROJECT_BINARY_DIR}/bin")
manual_test(planted_faults checks_test.py "${PROJECT_BINARY_DIR}/bin")
