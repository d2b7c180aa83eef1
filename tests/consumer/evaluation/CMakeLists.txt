# A project that links one compiled COMPONENT of the installed package.

cmake_minimum_required(VERSION 3.22)
project(evaluation LANGUAGES CXX)

find_package(stagecraft 0.1 REQUIRED COMPONENTS ${COMPONENT})

add_executable(consumer "${EXAMPLE}")
target_link_libraries(consumer PRIVATE stagecraft::${COMPONENT})
