file(GLOB registrations CONFIGURE_DEPENDS structures/*.cpp)
stagecraft_library(stagecraft_catalog catalog.cpp ${registrations})
target_include_directories(stagecraft_catalog PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")
stagecraft_program(stagecraft-p4 main.cpp LIBRARIES stagecraft_catalog stagecraft::cli)

# Recording takes milliseconds either way, and its many instantiations take minutes to optimise.
target_compile_options(stagecraft_catalog PRIVATE -O0)
target_compile_options(stagecraft-p4 PRIVATE -O0)
