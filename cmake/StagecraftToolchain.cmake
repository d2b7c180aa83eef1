# Build-wide defaults. They apply only when stagecraft is the top-level project.

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

find_program(STAGECRAFT_CCACHE ccache)
if(STAGECRAFT_CCACHE AND NOT DEFINED CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER "${STAGECRAFT_CCACHE}")
endif()

# g++ collects its garbage from 128 MB on. From 1 GB on, it is some 6% faster.
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND STAGECRAFT_SHARE_CODE)
  add_compile_options(--param=ggc-min-heapsize=1000000)
endif()

include(CheckLinkerFlag)
foreach(linker mold lld)
  check_linker_flag(CXX -fuse-ld=${linker} STAGECRAFT_HAS_${linker})
  if(STAGECRAFT_HAS_${linker})
    add_link_options(-fuse-ld=${linker})
    break()
  endif()
endforeach()
