# One program must print the same with the tuned paths, without them, and on Arm.

foreach(build tuned portable)
  add_executable(digest_${build} digest.cpp)
  _stagecraft_configure(digest_${build})
  target_compile_options(digest_${build} PRIVATE $<$<CONFIG:Release>:-O2>)
endforeach()
target_compile_definitions(digest_portable PRIVATE STAGECRAFT_PORTABLE)
stagecraft_share_no_code(digest_portable)

set(compare "${CMAKE_COMMAND}" "-DEXPECTED=$<TARGET_FILE:digest_portable>")
set(script -P "${CMAKE_CURRENT_SOURCE_DIR}/compare.cmake")
add_test(NAME digest.tuned COMMAND ${compare} "-DACTUAL=$<TARGET_FILE:digest_tuned>" ${script})

find_program(STAGECRAFT_ARM_CXX aarch64-linux-gnu-g++)
find_program(STAGECRAFT_QEMU_ARM qemu-aarch64)
foreach(architecture armv8-a armv8-a+crc+crypto)
  set(name digest.${architecture})
  if(STAGECRAFT_ARM_CXX AND STAGECRAFT_QEMU_ARM AND NOT STAGECRAFT_SANITIZE)
    add_test(NAME ${name} COMMAND ${compare} "-DACTUAL=${CMAKE_CURRENT_BINARY_DIR}/${name}"
      "-DCOMPILER=${STAGECRAFT_ARM_CXX}" -DARCHITECTURE=${architecture}
      "-DEMULATOR=${STAGECRAFT_QEMU_ARM}" "-DSOURCE_DIR=${PROJECT_SOURCE_DIR}" ${script})
  else()
    add_test(NAME ${name} COMMAND "${CMAKE_COMMAND}" -E echo
      "Skipped: it needs aarch64-linux-gnu-g++ and qemu-aarch64, and no sanitizer.")
    set_tests_properties(${name} PROPERTIES SKIP_REGULAR_EXPRESSION "Skipped")
  endif()
endforeach()
