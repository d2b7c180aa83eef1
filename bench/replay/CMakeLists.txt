find_package(Threads REQUIRED)

# From bytes to keys. It stands alone so that the fuzzers can link it.
file(GLOB reader_sources CONFIGURE_DEPENDS input/*.cpp readers/*.cpp)
stagecraft_library(stagecraft_readers keys.cpp strings.cpp ${reader_sources}
  LIBRARIES stagecraft_output zstd::zstd ZLIB::ZLIB LibLZMA::LibLZMA)

file(GLOB replay_sources CONFIGURE_DEPENDS policies/*.cpp report/*.cpp)
stagecraft_library(stagecraft_replay spool.cpp sweep.cpp trace.cpp ${replay_sources}
  LIBRARIES stagecraft_readers stagecraft::bench_support nlohmann_json::nlohmann_json
            Threads::Threads)
# Timed code is compiled alone, so that its neighbours do not use up the compiler's inlining budget.
set_source_files_properties(policies/lru.cpp policies/p4lru.cpp
  PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

stagecraft_program(stagecraft-replay main.cpp command_line.cpp
  LIBRARIES stagecraft_replay CLI11::CLI11)
target_compile_options(stagecraft-replay PRIVATE $<$<CONFIG:Release>:-O1>)
