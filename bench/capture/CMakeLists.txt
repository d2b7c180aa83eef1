stagecraft_program(stagecraft-capture main.cpp)
target_compile_options(stagecraft-capture PRIVATE $<$<CONFIG:Release>:-O1>)
