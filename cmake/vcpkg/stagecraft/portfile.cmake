# An overlay port of the core. It installs the checkout that it lies in.

get_filename_component(SOURCE_PATH "${CURRENT_PORT_DIR}/../../.." ABSOLUTE)
set(VCPKG_BUILD_TYPE release) # only headers

vcpkg_check_features(OUT_FEATURE_OPTIONS features FEATURES cli STAGECRAFT_CLI)
vcpkg_cmake_configure(SOURCE_PATH "${SOURCE_PATH}"
  OPTIONS -DSTAGECRAFT_PROGRAMS=OFF -DSTAGECRAFT_EXAMPLES=OFF -DSTAGECRAFT_TESTS=OFF ${features})
vcpkg_cmake_install()
vcpkg_fixup_pkgconfig()

# vcpkg refuses empty folders, which the compiled components' sources leave behind.
file(GLOB_RECURSE entries LIST_DIRECTORIES ON "${CURRENT_PACKAGES_DIR}/include/*")
foreach(entry IN LISTS entries)
  file(GLOB_RECURSE inside "${entry}/*")
  if(IS_DIRECTORY "${entry}" AND NOT inside)
    file(REMOVE_RECURSE "${entry}")
  endif()
endforeach()

file(REMOVE_RECURSE "${CURRENT_PACKAGES_DIR}/share/doc")
vcpkg_install_copyright(FILE_LIST "${SOURCE_PATH}/LICENSE")
file(INSTALL "${CURRENT_PORT_DIR}/usage" DESTINATION "${CURRENT_PACKAGES_DIR}/share/${PORT}")
