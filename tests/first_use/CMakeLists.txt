stagecraft_library(first_use comparison.cpp)
