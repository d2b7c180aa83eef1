# The optional components that are compiled. As headers they would add minutes to the build of each
# program that uses them. A component's sources lie in its folder's detail/.

# A unity build compiles `BATCH` sources as one, or all of them for 0. `HEADERS` are the packages
# that only the component's own sources include.
function(_stagecraft_component name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" BATCH HEADERS)
  stagecraft_require(${_stagecraft_${name}_packages} ${arg_HEADERS})
  _stagecraft_links_of(${name} libraries)
  foreach(package IN LISTS arg_HEADERS)
    list(APPEND libraries ${package}::${package})
  endforeach()
  set(folder "${PROJECT_SOURCE_DIR}/include/stagecraft/${name}")
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS "${folder}/*.cpp")
  stagecraft_library(stagecraft_${name} ${sources} LIBRARIES ${libraries})
  target_compile_options(stagecraft_${name} PUBLIC ${_stagecraft_${name}_options})
  add_library(stagecraft::${name} ALIAS stagecraft_${name})
  set_target_properties(stagecraft_${name} PROPERTIES UNITY_BUILD_BATCH_SIZE ${arg_BATCH})
  if(NOT PROJECT_IS_TOP_LEVEL)
    set_target_properties(stagecraft_${name} PROPERTIES UNITY_BUILD ON)
  endif()
endfunction()

if(STAGECRAFT_PROGRAMS OR STAGECRAFT_TESTS OR STAGECRAFT_REPLAY)
  set(every_component ON)
endif()

if(every_component OR STAGECRAFT_TRACES OR STAGECRAFT_OUTPUT OR STAGECRAFT_RACK OR STAGECRAFT_EXPERIMENTS)
  _stagecraft_component(output BATCH 0)
  target_compile_options(stagecraft_output PRIVATE $<$<CONFIG:Release>:-O1>)
endif()

if(every_component OR STAGECRAFT_TRACES OR STAGECRAFT_RACK OR STAGECRAFT_EXPERIMENTS)
  _stagecraft_component(traces BATCH 0 HEADERS nlohmann_json)
endif()

if(every_component OR STAGECRAFT_STOCK)
  _stagecraft_component(stock BATCH 0)
  # Recording takes milliseconds either way, and its many instantiations take minutes to optimise.
  target_compile_options(stagecraft_stock PRIVATE -O0)
endif()

if(every_component)
  _stagecraft_component(replay BATCH 32 HEADERS CLI11)
  target_compile_options(stagecraft_replay PRIVATE $<$<CONFIG:Release>:-O1>)
  # A plain sweep spends its time in these. Each is compiled alone, so that its neighbours do not
  # use up the compiler's inlining budget.
  set(folder "${PROJECT_SOURCE_DIR}/include/stagecraft/replay/detail")
  file(GLOB_RECURSE hot_sources "${folder}/*_batched.cpp")
  set_source_files_properties(${hot_sources} "${folder}/sweep.cpp" PROPERTIES
    SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS $<$<CONFIG:Release>:-O3>)
  # It only records, as stock does.
  set_source_files_properties("${folder}/sketches/own_definition.cpp" PROPERTIES
    SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS -O0)
endif()

if(STAGECRAFT_PROGRAMS OR STAGECRAFT_TESTS OR STAGECRAFT_RACK)
  # Redis and bmv2 are optional. The installed package asks for what the archive was built with.
  set(rack_definitions "")
  _stagecraft_find(hiredis found)
  if(found)
    list(APPEND _stagecraft_rack_packages hiredis)
    list(APPEND _stagecraft_rack_libraries hiredis::hiredis)
    list(APPEND rack_definitions STAGECRAFT_HAS_HIREDIS)
  endif()
  if(TARGET stagecraft::bmv2)
    list(APPEND _stagecraft_rack_packages thrift nanomsg Threads)
    list(APPEND _stagecraft_rack_libraries thrift::thrift nanomsg::nanomsg Threads::Threads)
    list(APPEND rack_definitions STAGECRAFT_HAS_BMV2)
  endif()
  _stagecraft_component(rack BATCH 0 HEADERS CLI11 nlohmann_json)
  target_compile_definitions(stagecraft_rack PRIVATE ${rack_definitions})
  # System calls take most of a rack's time.
  target_compile_options(stagecraft_rack PRIVATE $<$<CONFIG:Release>:-O1>)
  # It holds the checker and the printers, which run once and take minutes to optimise.
  set_source_files_properties("${PROJECT_SOURCE_DIR}/include/stagecraft/rack/detail/switch/program.cpp"
    PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS -O0)
endif()

if(STAGECRAFT_PROGRAMS OR STAGECRAFT_TESTS OR STAGECRAFT_EXPERIMENTS)
  _stagecraft_component(experiments BATCH 0 HEADERS CLI11 nlohmann_json)
  # The command line, the reports and the studies take no time to run.
  target_compile_options(stagecraft_experiments PRIVATE -O0)

  # These run the simulations. They come first in the archive, since a linker keeps the first copy of
  # an inline function, and an unoptimised std::string halves the simulator's speed.
  get_target_property(commands stagecraft_experiments SOURCES)
  set(simulations ${commands})
  list(FILTER simulations INCLUDE REGEX "/detail/systems/[^/]*$")
  list(REMOVE_ITEM commands ${simulations})
  add_library(stagecraft_simulations OBJECT ${simulations})
  _stagecraft_configure(stagecraft_simulations)
  target_compile_options(stagecraft_simulations PRIVATE
    ${_stagecraft_experiments_options} $<$<CONFIG:Release>:-O2>)
  set_target_properties(stagecraft_simulations PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
  set_property(TARGET stagecraft_experiments PROPERTY
    SOURCES $<TARGET_OBJECTS:stagecraft_simulations> ${commands})
  stagecraft_leave_unsanitized(stagecraft_simulations stagecraft_experiments)
endif()
