find_package(Threads REQUIRED)
stagecraft_test(test_threads sharded_p4lru_test.cpp LIBRARIES stagecraft::bench_support Threads::Threads)
stagecraft_share_no_code(test_threads)

# ThreadSanitizer cannot join the other sanitizers, so a plain build takes it wherever it runs.
if(NOT STAGECRAFT_SANITIZE)
  include(CheckCXXSourceRuns)
  set(CMAKE_REQUIRED_FLAGS -fsanitize=thread)
  set(CMAKE_REQUIRED_QUIET ON)
  check_cxx_source_runs("int main() {}" STAGECRAFT_HAS_THREAD_SANITIZER)
  if(STAGECRAFT_HAS_THREAD_SANITIZER)
    target_compile_options(test_threads PRIVATE -fsanitize=thread -g1)
    target_link_options(test_threads PRIVATE -fsanitize=thread)
    add_test(NAME test_threads.planted_race COMMAND test_threads --no-skip --test-case=planted*)
    set_tests_properties(test_threads.planted_race PROPERTIES
      PASS_REGULAR_EXPRESSION "ThreadSanitizer: data race")
  else()
    add_test(NAME test_threads.planted_race
      COMMAND "${CMAKE_COMMAND}" -E echo "Skipped: ThreadSanitizer does not run here.")
    set_tests_properties(test_threads.planted_race PROPERTIES SKIP_REGULAR_EXPRESSION "Skipped")
  endif()
endif()
