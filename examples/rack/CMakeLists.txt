stagecraft_program(stagecraft-rack NO_INSTALL main.cpp LIBRARIES stagecraft::rack)
target_compile_options(stagecraft-rack PRIVATE -O0)

# The test consumer.rack builds and runs it. It is declared here so that clang-tidy sees it.
stagecraft_library(own_system own_system.cpp LIBRARIES stagecraft::rack)
set_target_properties(own_system PROPERTIES EXCLUDE_FROM_ALL ON)
