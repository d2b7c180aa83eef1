find_package(Threads REQUIRED)

# From bytes to keys. It stands alone so that the fuzzers can link it.
file(GLOB reader_sources CONFIGURE_DEPENDS input/*.cpp readers/*.cpp)
stagecraft_library(stagecraft_readers keys.cpp strings.cpp ${reader_sources}
  LIBRARIES stagecraft_output zstd::zstd ZLIB::ZLIB LibLZMA::LibLZMA)
set_target_properties(stagecraft_readers PROPERTIES UNITY_BUILD_BATCH_SIZE 0)

file(GLOB replay_sources CONFIGURE_DEPENDS
  figures/*.cpp measures/*.cpp policies/*.cpp report/*.cpp sizing/*.cpp systems/*.cpp)
stagecraft_library(stagecraft_replay
  clock.cpp option_values.cpp spool.cpp sweep.cpp trace.cpp ${replay_sources}
  LIBRARIES stagecraft_readers stagecraft::bench_support stagecraft_catalog
    nlohmann_json::nlohmann_json Threads::Threads)
target_compile_options(stagecraft_replay PRIVATE $<$<CONFIG:Release>:-O1>)
set_target_properties(stagecraft_replay PROPERTIES UNITY_BUILD_BATCH_SIZE 12)
# A plain sweep spends its time in these. Each is compiled alone, so that its neighbours do not use
# up the compiler's inlining budget.
set_source_files_properties(policies/lru_batched.cpp policies/p4lru_batched.cpp sweep.cpp PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS $<$<CONFIG:Release>:-O3>)

stagecraft_program(stagecraft-replay main.cpp command_line.cpp
  LIBRARIES stagecraft_replay CLI11::CLI11)
target_compile_options(stagecraft-replay PRIVATE $<$<CONFIG:Release>:-O1>)
