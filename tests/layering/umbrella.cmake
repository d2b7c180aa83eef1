# Fails unless stagecraft/stagecraft.hpp includes the core's public headers, and no others.
#   cmake -DINCLUDE_DIR=include -P tests/layering/umbrella.cmake

cmake_minimum_required(VERSION 3.22)

cmake_path(ABSOLUTE_PATH INCLUDE_DIR)
file(GLOB core RELATIVE "${INCLUDE_DIR}" "${INCLUDE_DIR}/stagecraft/*/*.hpp")
list(FILTER core INCLUDE REGEX "/(pipeline|check|emit|keys|structures|flows|measures|control)/")
list(FILTER core EXCLUDE REGEX "/control/(bmv2|xdp)") # optional components
list(APPEND core stagecraft/version.hpp)

file(STRINGS "${INCLUDE_DIR}/stagecraft/stagecraft.hpp" included REGEX "^#include")
list(TRANSFORM included REPLACE "^#include .(.*).$" "\\1")

foreach(header IN LISTS core)
  if(NOT header IN_LIST included)
    message(SEND_ERROR "stagecraft.hpp lacks ${header}")
  endif()
endforeach()
foreach(header IN LISTS included)
  if(NOT header IN_LIST core)
    message(SEND_ERROR "not of the core: ${header}")
  endif()
endforeach()
