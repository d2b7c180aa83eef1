# Install rules for the headers, the compiled components, the CMake package and completion.

include(CMakePackageConfigHelpers)
set(package_dir "${CMAKE_INSTALL_DATADIR}/cmake/stagecraft")
set(bundled_dir "${CMAKE_INSTALL_DATADIR}/stagecraft/xxhash")
set(archive_dir "${CMAKE_INSTALL_LIBDIR}")

configure_package_config_file(cmake/stagecraftConfig.cmake.in stagecraftConfig.cmake
  INSTALL_DESTINATION "${package_dir}"
  PATH_VARS bundled_dir archive_dir)
write_basic_package_version_file(stagecraftConfigVersion.cmake
  COMPATIBILITY SameMinorVersion ARCH_INDEPENDENT)

set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME library)
install(DIRECTORY include/stagecraft TYPE INCLUDE PATTERN *.cpp EXCLUDE)
# The headers can be installed without a build. The package then says which components it lacks.
foreach(component IN LISTS _stagecraft_compiled_components)
  if(TARGET stagecraft_${component})
    install(TARGETS stagecraft_${component} ARCHIVE DESTINATION "${archive_dir}" OPTIONAL)
  endif()
endforeach()
install(FILES LICENSE TYPE DOC)
install(DIRECTORY examples/lessons DESTINATION "${CMAKE_INSTALL_DATADIR}/stagecraft" OPTIONAL)
install(TARGETS stagecraft EXPORT stagecraftTargets)
install(EXPORT stagecraftTargets NAMESPACE stagecraft:: DESTINATION "${package_dir}")
install(FILES
  "${PROJECT_BINARY_DIR}/stagecraftConfig.cmake"
  "${PROJECT_BINARY_DIR}/stagecraftConfigVersion.cmake"
  cmake/Findbpf.cmake
  cmake/Findhiredis.cmake
  cmake/Findnanomsg.cmake
  cmake/Findthrift.cmake
  cmake/FindxxHash.cmake
  cmake/Findzstd.cmake
  cmake/StagecraftFind.cmake
  cmake/StagecraftImportLibrary.cmake
  DESTINATION "${package_dir}")
if(STAGECRAFT_FETCHED_XXHASH)
  install(FILES "${STAGECRAFT_FETCHED_XXHASH}/xxhash.h" DESTINATION "${bundled_dir}")
endif()

include(StagecraftPkgConfig)

# These also serve users' own programs, so they come with the library.
install(PROGRAMS cmake/completion/candidates DESTINATION "${CMAKE_INSTALL_DATADIR}/stagecraft")
install(FILES cmake/completion/_stagecraft DESTINATION "${CMAKE_INSTALL_DATADIR}/zsh/site-functions")
install(FILES cmake/completion/stagecraft.bash DESTINATION "${_stagecraft_bash_completions}")

if(PROJECT_IS_TOP_LEVEL)
  include(StagecraftPack)
endif()
