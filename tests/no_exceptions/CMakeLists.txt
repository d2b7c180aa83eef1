# A program of its own: one built without exceptions must not share inline functions with one built
# with them.
stagecraft_example(no_exceptions packet_path.cpp)
target_compile_options(no_exceptions PRIVATE -fno-exceptions -fno-rtti -O0)
stagecraft_share_no_code(no_exceptions)

add_test(NAME no_exceptions.refusal COMMAND no_exceptions refuse)
set_tests_properties(no_exceptions.refusal PROPERTIES
  PASS_REGULAR_EXPRESSION "stagecraft: flows: the size must be at least 1")
