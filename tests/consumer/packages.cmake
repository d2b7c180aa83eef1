# Checks one ROUTE that does without CMake's package. CMakeLists.txt beside this file gives the arguments.

cmake_minimum_required(VERSION 3.22)

# Runs a command, whose output must match `pattern`, and sets `output`.
function(expect pattern)
  execute_process(COMMAND ${ARGN} WORKING_DIRECTORY "${WORK_DIR}" COMMAND_ERROR_IS_FATAL ANY
    OUTPUT_VARIABLE output)
  if(NOT output MATCHES "${pattern}")
    message(FATAL_ERROR "no \"${pattern}\" in the output of ${ARGN}:\n${output}")
  endif()
  set(output "${output}" PARENT_SCOPE)
endfunction()

file(REMOVE_RECURSE "${WORK_DIR}")
file(MAKE_DIRECTORY "${WORK_DIR}")

if(ROUTE STREQUAL "deb")
  find_program(shlibdeps dpkg-shlibdeps)
  find_program(file_program file)
  if(NOT shlibdeps OR NOT file_program OR CXX MATCHES "/build-packages/")
    message("Skipped: this needs dpkg-dev and file, and libraries that dpkg has installed")
    return()
  endif()
  cmake_path(REPLACE_FILENAME CMAKE_COMMAND cpack OUTPUT_VARIABLE cpack)
  expect(generated "${cpack}" --config "${BUILD_DIR}/CPackConfig.cmake" -G DEB -B .
    -D CPACK_DEBIAN_COMPRESSION_TYPE=none)
  file(GLOB deb "${WORK_DIR}/stagecraft_${VERSION}_*.deb")
  expect("libxxhash-dev.*libstdc[+][+]6" dpkg-deb --field "${deb}" Depends)
  expect("doc/stagecraft/copyright.*zsh/vendor-completions/_stagecraft" dpkg-deb --vextract "${deb}" .)
  foreach(program capture p4 rack replay sim)
    expect(${VERSION} usr/bin/stagecraft-${program} --version)
  endforeach()
  expect("^emit" bash -c "source usr/share/bash-completion/completions/stagecraft-p4
    COMP_LINE='usr/bin/stagecraft-p4 em' COMP_POINT=99 _stagecraft stagecraft-p4 em
    echo $COMPREPLY")
  file(REMOVE_RECURSE "${WORK_DIR}") # hundreds of megabytes
elseif(ROUTE STREQUAL "pkg_config")
  find_program(pkg_config pkg-config)
  if(NOT pkg_config OR NOT COMPONENTS MATCHES "traces" OR CXX MATCHES "/build-packages/")
    message("Skipped: this needs pkg-config, and the readers' packages installed")
    return()
  endif()
  expect(stagecraft.pc "${CMAKE_COMMAND}" --install "${BUILD_DIR}" --component library --prefix first)
  file(RENAME "${WORK_DIR}/first" "${WORK_DIR}/moved")
  set(ENV{PKG_CONFIG_PATH} "moved/share/pkgconfig:$ENV{PKG_CONFIG_PATH}")
  expect("-Imoved/" "${pkg_config}" --cflags --libs stagecraft-traces)
  separate_arguments(flags UNIX_COMMAND "${output}")
  file(WRITE "${WORK_DIR}/keys.txt" "1\n2\n1\n")
  file(WRITE "${WORK_DIR}/main.cpp" [[
    #include <stagecraft/traces/trace.hpp>
    int main() { return stagecraft::traces::open_trace("keys.txt", {}) ? 0 : 1; }
  ]])
  expect("^$" "${CXX}" -std=c++20 main.cpp ${flags} -o consumer)
  expect("^$" ./consumer)
elseif(ROUTE STREQUAL "vcpkg_version")
  expect("\"version\": \"${VERSION}\"" "${CMAKE_COMMAND}" -E cat
    "${CMAKE_CURRENT_LIST_DIR}/../../cmake/vcpkg/stagecraft/vcpkg.json")
else()
  message(FATAL_ERROR "unknown route ${ROUTE}")
endif()
