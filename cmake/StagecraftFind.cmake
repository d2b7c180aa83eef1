# Finds what stagecraft needs, whatever Find modules and preferences the project around it has. The
# installed package uses this too.

# Sets `result` to whether the package's target is defined now, and no other variable.
function(_stagecraft_find package result)
  set(xxHash_target xxHash::header)
  set(absl_target absl::flat_hash_map)
  set(target ${package}::${package})
  if(DEFINED ${package}_target)
    set(target ${${package}_target})
  endif()

  set(our_modules "${CMAKE_CURRENT_FUNCTION_LIST_DIR}")
  if(NOT TARGET ${target} AND NOT EXISTS "${our_modules}/Find${package}.cmake")
    find_package(${package} QUIET)
  endif()
  # Another's module or config of the same name need not define the same target.
  if(NOT TARGET ${target})
    set(CMAKE_MODULE_PATH "${our_modules}")
    set(CMAKE_FIND_PACKAGE_PREFER_CONFIG OFF)
    set(CMAKE_FIND_PACKAGE_REDIRECTS_DIR "${our_modules}")
    find_package(${package} QUIET)
  endif()

  if(TARGET ${target})
    set(${result} TRUE PARENT_SCOPE)
  else()
    set(${result} FALSE PARENT_SCOPE)
  endif()
endfunction()

# Sets `missing` to those of the packages behind stagecraft::bmv2 that are not installed.
function(_stagecraft_find_for_bmv2 missing)
  set(absent "")
  foreach(package thrift nanomsg nlohmann_json)
    _stagecraft_find(${package} found)
    if(NOT found)
      list(APPEND absent ${package})
    endif()
  endforeach()
  find_package(Threads QUIET)
  set(${missing} "${absent}" PARENT_SCOPE)
endfunction()

set(_stagecraft_bmv2_libraries
  stagecraft::stagecraft thrift::thrift nanomsg::nanomsg nlohmann_json::nlohmann_json Threads::Threads)
set(_stagecraft_bmv2_advice "stagecraft::bmv2 needs Thrift, nanomsg and nlohmann-json (Debian and \
Ubuntu: libthrift-dev libboost-dev libnanomsg-dev nlohmann-json3-dev)")

set(_stagecraft_xdp_advice "stagecraft::xdp needs Linux and libbpf 1.0 (Debian and Ubuntu: libbpf-dev)")

# For each compiled component, the components under it, and the packages and targets that it links.
set(_stagecraft_compiled_components output traces stock replay rack experiments)
set(_stagecraft_output_packages fmt)
set(_stagecraft_output_libraries fmt::fmt)
set(_stagecraft_traces_components output)
set(_stagecraft_traces_packages zstd ZLIB LibLZMA BZip2)
set(_stagecraft_traces_libraries zstd::zstd ZLIB::ZLIB LibLZMA::LibLZMA BZip2::BZip2)
set(_stagecraft_replay_components traces stock)
set(_stagecraft_replay_packages absl Threads)
set(_stagecraft_replay_libraries absl::flat_hash_map absl::flat_hash_set Threads::Threads)
set(_stagecraft_rack_components traces)
set(_stagecraft_experiments_components traces)
set(_stagecraft_experiments_packages Threads)
set(_stagecraft_experiments_libraries Threads::Threads)
# A fused multiply-add would round differently from one machine to the next.
set(_stagecraft_experiments_options -ffp-contract=off)

# Sets `result` to all the targets that a compiled component links.
function(_stagecraft_links_of component result)
  set(below ${_stagecraft_${component}_components})
  list(TRANSFORM below PREPEND stagecraft::)
  set(${result} ${below} stagecraft::stagecraft ${_stagecraft_${component}_libraries} PARENT_SCOPE)
endfunction()
