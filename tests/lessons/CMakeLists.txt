# Each lesson runs, and must give its committed page. The target lesson-pages writes those again.

find_package(Python3 3.10 QUIET COMPONENTS Interpreter)
if(NOT Python3_FOUND OR NOT TARGET lesson_01 OR STAGECRAFT_SANITIZE)
  return()
endif()

set(python "${Python3_EXECUTABLE}" -B)
set(pages "${CMAKE_CURRENT_SOURCE_DIR}/pages.py")
set(folders
  --built $<TARGET_FILE_DIR:lesson_01> --programs $<TARGET_FILE_DIR:stagecraft-capture>)

add_custom_target(lesson-pages COMMAND ${python} "${pages}" ${folders} --write)
add_dependencies(lesson-pages stagecraft-capture stagecraft-p4 stagecraft-replay)

file(GLOB lessons CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}/examples/lessons"
  "${PROJECT_SOURCE_DIR}/examples/lessons/[0-9][0-9]_*")
foreach(lesson IN LISTS lessons)
  string(SUBSTRING ${lesson} 0 2 number)
  add_test(NAME lesson.${number} COMMAND ${python} "${pages}" ${folders} ${number})
  set_tests_properties(lesson.${number} PROPERTIES SKIP_RETURN_CODE 77)
  if(TARGET lesson_${number})
    add_dependencies(lesson-pages lesson_${number})
  endif()
endforeach()

add_test(NAME lesson.planted
  COMMAND ${python} "${CMAKE_CURRENT_SOURCE_DIR}/planted_test.py" ${folders})

if(STAGECRAFT_INSTALL)
  add_test(NAME lesson.installed COMMAND "${CMAKE_COMMAND}"
    "-DBUILD_DIR=${PROJECT_BINARY_DIR}"
    "-DWORK_DIR=${CMAKE_CURRENT_BINARY_DIR}/installed"
    "-DDATA_DIR=${CMAKE_INSTALL_DATADIR}"
    "-DGENERATOR=${CMAKE_GENERATOR}"
    "-DCXX=${CMAKE_CXX_COMPILER}"
    "-DXXHASH_DIR=$<TARGET_PROPERTY:xxHash::header,INTERFACE_INCLUDE_DIRECTORIES>"
    -P "${CMAKE_CURRENT_SOURCE_DIR}/installed.cmake")
  set_tests_properties(lesson.installed PROPERTIES LABELS packaging)
endif()
