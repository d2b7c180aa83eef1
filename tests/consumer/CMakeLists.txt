# A project outside the build uses an example by each route that the docs offer.

find_package(Git QUIET)
find_package(Python3 QUIET COMPONENTS Interpreter)
get_target_property(xxhash_dir xxHash::header INTERFACE_INCLUDE_DIRECTORIES)

set(routes fetch_content include_path subdirectory_among_rivals)
if(STAGECRAFT_INSTALL)
  list(APPEND routes find_package archive evaluation rack experiments installed_among_rivals)
endif()

# What is installed here, so that the project with rival modules has nothing to fetch.
set(components "")
get_property(found GLOBAL PROPERTY PACKAGES_FOUND)
if("CLI11" IN_LIST found)
  list(APPEND components cli)
endif()
if("nlohmann_json" IN_LIST found AND TARGET stagecraft::bmv2)
  list(APPEND components bmv2)
endif()
if(TARGET stagecraft::xdp)
  list(APPEND components xdp)
endif()
set(absent fmt zstd ZLIB LibLZMA BZip2 absl CLI11 nlohmann_json)
list(REMOVE_ITEM absent ${found})
if(NOT absent)
  list(APPEND components output traces stock replay rack experiments)
endif()
list(JOIN components "," components)

foreach(route IN LISTS routes)
  # The README's is slow to compile, and other tests build it from the source.
  set(example "${PROJECT_SOURCE_DIR}/examples/lessons/01_use_a_cache.cpp")
  if(route STREQUAL "find_package")
    set(example "${PROJECT_SOURCE_DIR}/examples/readme.cpp")
  elseif(route STREQUAL "evaluation")
    set(example "${PROJECT_SOURCE_DIR}/examples/lessons/09_evaluate_it.cpp")
  elseif(route STREQUAL "rack")
    set(example "${PROJECT_SOURCE_DIR}/examples/rack/own_system.cpp")
  elseif(route STREQUAL "experiments")
    set(example "${PROJECT_SOURCE_DIR}/examples/simulate/write_around.cpp")
  endif()
  add_test(NAME consumer.${route} COMMAND "${CMAKE_COMMAND}"
    -DROUTE=${route}
    "-DEXAMPLE=${example}"
    "-DSOURCE_DIR=${PROJECT_SOURCE_DIR}"
    "-DBUILD_DIR=${PROJECT_BINARY_DIR}"
    "-DWORK_DIR=${CMAKE_CURRENT_BINARY_DIR}/${route}"
    "-DGENERATOR=${CMAKE_GENERATOR}"
    "-DCXX=${CMAKE_CXX_COMPILER}"
    "-DGIT=${GIT_EXECUTABLE}"
    "-DPYTHON=${Python3_EXECUTABLE}"
    "-DXXHASH_DIR=${xxhash_dir}"
    "-DCOMPONENTS=${components}"
    -P "${CMAKE_CURRENT_SOURCE_DIR}/consume.cmake")
  set_tests_properties(consumer.${route} PROPERTIES
    LABELS packaging
    SKIP_REGULAR_EXPRESSION "Skipped: ")
endforeach()

if(STAGECRAFT_INSTALL)
  foreach(route deb pkg_config vcpkg_version)
    add_test(NAME consumer.${route} COMMAND "${CMAKE_COMMAND}"
      -DROUTE=${route}
      -DVERSION=${PROJECT_VERSION}
      "-DBUILD_DIR=${PROJECT_BINARY_DIR}"
      "-DWORK_DIR=${CMAKE_CURRENT_BINARY_DIR}/${route}"
      "-DCXX=${CMAKE_CXX_COMPILER}"
      "-DCOMPONENTS=${components}"
      -P "${CMAKE_CURRENT_SOURCE_DIR}/packages.cmake")
    set_tests_properties(consumer.${route} PROPERTIES
      LABELS packaging
      SKIP_REGULAR_EXPRESSION "Skipped: ")
  endforeach()
endif()
