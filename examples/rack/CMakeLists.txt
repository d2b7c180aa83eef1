stagecraft_program(stagecraft-rack NO_INSTALL main.cpp LIBRARIES stagecraft::rack)
target_compile_options(stagecraft-rack PRIVATE -O0)
