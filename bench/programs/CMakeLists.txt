# The installed programs. Their work is in the library, where users' programs get it too.

stagecraft_program(stagecraft-p4 p4.cpp LIBRARIES stagecraft::stock stagecraft::cli)
stagecraft_program(stagecraft-replay replay.cpp LIBRARIES stagecraft::replay)
stagecraft_program(stagecraft-rack rack.cpp LIBRARIES stagecraft::rack)
# What these files hold, such as the printers, takes milliseconds either way and minutes to optimise.
stagecraft_unoptimised(stagecraft-p4)
foreach(program replay rack)
  target_compile_options(stagecraft-${program} PRIVATE -O0)
endforeach()

# Naming the simulations' objects puts their optimised inline functions first for every linker.
stagecraft_program(stagecraft-sim $<TARGET_OBJECTS:stagecraft_simulations> sim.cpp
  LIBRARIES stagecraft::experiments)
stagecraft_leave_unsanitized(stagecraft-sim)

stagecraft_program(stagecraft-capture capture.cpp)
target_compile_options(stagecraft-capture PRIVATE $<$<CONFIG:Release>:-O1>)
