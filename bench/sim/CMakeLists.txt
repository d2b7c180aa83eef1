find_package(Threads REQUIRED)

file(GLOB system_sources CONFIGURE_DEPENDS systems/*.cpp)
stagecraft_library(stagecraft_simulator
  figures.cpp flags.cpp page.cpp run.cpp scenario_flags.cpp seeds.cpp systems.cpp twitter.cpp
  ${system_sources}
  LIBRARIES stagecraft_output nlohmann_json::nlohmann_json Threads::Threads)
# A fused multiply-add would round differently from one machine to the next.
target_compile_options(stagecraft_simulator PRIVATE -ffp-contract=off $<$<CONFIG:Release>:-O1>)
# Only these run simulations.
set(timed_sources ${system_sources})
list(FILTER timed_sources EXCLUDE REGEX "_studies[.]cpp$")
set_source_files_properties(${timed_sources} PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O3>)
set_target_properties(stagecraft_simulator PROPERTIES UNITY_BUILD OFF)

stagecraft_program(stagecraft-sim main.cpp LIBRARIES stagecraft_simulator CLI11::CLI11)
target_compile_options(stagecraft-sim PRIVATE $<$<CONFIG:Release>:-O0>)
