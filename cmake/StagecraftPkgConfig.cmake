# Installs stagecraft.pc, and stagecraft-NAME.pc for each component that is configured. Their paths
# start from the file's own folder, so an installation can be moved.

# What pkg-config calls each target that a component links. The last two have no file there.
set(pc_of_fmt::fmt fmt)
set(pc_of_zstd::zstd libzstd)
set(pc_of_ZLIB::ZLIB zlib)
set(pc_of_LibLZMA::LibLZMA liblzma)
set(pc_of_absl::flat_hash_map absl_flat_hash_map)
set(pc_of_absl::flat_hash_set absl_flat_hash_set)
set(pc_of_CLI11::CLI11 CLI11)
set(pc_of_nlohmann_json::nlohmann_json nlohmann_json)
set(pc_of_hiredis::hiredis hiredis)
set(pc_of_thrift::thrift thrift)
set(pc_of_nanomsg::nanomsg nanomsg)
set(pc_of_bpf::bpf libbpf)
set(pc_of_BZip2::BZip2 -lbz2)
set(pc_of_Threads::Threads -pthread)

set(pc_dir "${CMAKE_INSTALL_FULL_DATADIR}/pkgconfig")
file(RELATIVE_PATH pc_includedir "${pc_dir}" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
file(RELATIVE_PATH pc_libdir "${pc_dir}" "${CMAKE_INSTALL_FULL_LIBDIR}")

function(_stagecraft_install_pc name)
  list(JOIN ARGN "\n" fields)
  file(CONFIGURE OUTPUT "pkgconfig/${name}.pc" @ONLY CONTENT [[
includedir=${pcfiledir}/@pc_includedir@
libdir=${pcfiledir}/@pc_libdir@

Name: @name@
Description: @PROJECT_DESCRIPTION@ (needs C++20)
Version: @PROJECT_VERSION@
@fields@
]])
  install(FILES "${PROJECT_BINARY_DIR}/pkgconfig/${name}.pc"
    DESTINATION "${CMAKE_INSTALL_DATADIR}/pkgconfig")
endfunction()

# The remaining arguments are the targets that the component links.
function(_stagecraft_install_component_pc component)
  set(requires "")
  set(libs "")
  if(component IN_LIST _stagecraft_compiled_components)
    set(libs " -L\${libdir} -lstagecraft_${component}")
  endif()
  foreach(target IN LISTS ARGN)
    if(target MATCHES "^stagecraft::(.*)")
      string(REPLACE "-stagecraft" "" name "stagecraft-${CMAKE_MATCH_1}")
      string(APPEND requires " ${name}")
    elseif(NOT DEFINED pc_of_${target})
      message(FATAL_ERROR "${CMAKE_CURRENT_FUNCTION_LIST_FILE} has no name for ${target}")
    elseif(pc_of_${target} MATCHES "^-")
      string(APPEND libs " ${pc_of_${target}}")
    else()
      string(APPEND requires " ${pc_of_${target}}")
    endif()
  endforeach()
  _stagecraft_install_pc(stagecraft-${component}
    "Requires:${requires}" "Cflags: ${_stagecraft_${component}_options}" "Libs:${libs}")
endfunction()

# xxHash is inlined, so only its header is wanted.
if(STAGECRAFT_FETCHED_XXHASH)
  _stagecraft_install_pc(stagecraft "Cflags: -I\${includedir} -I\${pcfiledir}/../stagecraft/xxhash")
else()
  _stagecraft_install_pc(stagecraft "Requires.private: libxxhash" "Cflags: -I\${includedir}")
endif()

foreach(component cli bmv2 xdp)
  if(TARGET stagecraft_${component})
    get_target_property(targets stagecraft_${component} INTERFACE_LINK_LIBRARIES)
    _stagecraft_install_component_pc(${component} ${targets})
  endif()
endforeach()
foreach(component IN LISTS _stagecraft_compiled_components)
  if(TARGET stagecraft_${component})
    _stagecraft_links_of(${component} targets)
    _stagecraft_install_component_pc(${component} ${targets})
  endif()
endforeach()
