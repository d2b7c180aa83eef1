# A project outside the build uses the README's example by each route that the docs offer.

set(example "${PROJECT_SOURCE_DIR}/examples/readme.cpp")

find_package(Git QUIET)
get_target_property(xxhash_dir xxHash::header INTERFACE_INCLUDE_DIRECTORIES)

set(routes fetch_content include_path)
if(STAGECRAFT_INSTALL)
  list(APPEND routes find_package archive)
endif()
foreach(route IN LISTS routes)
  add_test(NAME consumer.${route} COMMAND "${CMAKE_COMMAND}"
    -DROUTE=${route}
    "-DEXAMPLE=${example}"
    "-DSOURCE_DIR=${PROJECT_SOURCE_DIR}"
    "-DBUILD_DIR=${PROJECT_BINARY_DIR}"
    "-DWORK_DIR=${CMAKE_CURRENT_BINARY_DIR}/${route}"
    "-DGENERATOR=${CMAKE_GENERATOR}"
    "-DCXX=${CMAKE_CXX_COMPILER}"
    "-DGIT=${GIT_EXECUTABLE}"
    "-DXXHASH_DIR=${xxhash_dir}"
    -P "${CMAKE_CURRENT_SOURCE_DIR}/consume.cmake")
  set_tests_properties(consumer.${route} PROPERTIES
    LABELS packaging
    SKIP_REGULAR_EXPRESSION "Skipped: ")
endforeach()
