# The controller of tests/control, against a running bmv2.

set(no_control "${no_bmv2}")
if(NOT TARGET stagecraft::bmv2)
  set(no_control "Thrift or nanomsg")
endif()

set(control_test "")
if(TARGET stagecraft::bmv2)
  toolchain_program(control_on_bmv2 "${no_control}" control_on_bmv2.cpp)
  target_link_libraries(control_on_bmv2 PUBLIC stagecraft_test_main stagecraft::bmv2)
  target_compile_options(control_on_bmv2 PRIVATE -UNDEBUG)
  set(control_test
    "${Python3_EXECUTABLE}" "${here}/control_test.py" $<TARGET_FILE:control_on_bmv2> ${bmv2_tools})
endif()
toolchain_test(bmv2.control "${no_control}" ${control_test})
toolchain_test(bmv2.control.planted "${no_control}" ${control_test} --plant "cell + 1" "cell + 2")
toolchain_test(bmv2.control.module "${no_control}" ${control_test} --module)
toolchain_test(bmv2.control.module.planted "${no_control}"
  ${control_test} --module --plant "cell + 1" "cell + 2")
