# Builds and runs the lessons' installed copy by its own CMakeLists.txt, as the index tells a reader
# to. For time it takes only the first: the next two link the same target.

cmake_minimum_required(VERSION 3.22)

file(REMOVE_RECURSE "${WORK_DIR}")
execute_process(COMMAND_ERROR_IS_FATAL ANY OUTPUT_QUIET
  COMMAND "${CMAKE_COMMAND}" --install "${BUILD_DIR}" --component library --prefix "${WORK_DIR}")

set(lessons "${WORK_DIR}/${DATA_DIR}/stagecraft/lessons")
set(there WORKING_DIRECTORY "${lessons}" COMMAND_ERROR_IS_FATAL ANY)
execute_process(${there} COMMAND "${CMAKE_COMMAND}" -B build -G "${GENERATOR}"
  "-DCMAKE_PREFIX_PATH=${WORK_DIR}" "-DCMAKE_CXX_COMPILER=${CXX}" "-DxxHash_INCLUDE_DIR=${XXHASH_DIR}")
execute_process(${there} COMMAND "${CMAKE_COMMAND}" --build build --target lesson_01)
execute_process(${there} COMMAND "${lessons}/build/lesson_01")
