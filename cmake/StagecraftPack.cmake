# What CPack makes: a .tar.gz by default, and a Debian package with `-G DEB`.

set(CPACK_GENERATOR TGZ)
set(CPACK_RESOURCE_FILE_LICENSE "${PROJECT_SOURCE_DIR}/LICENSE")
set(CPACK_PACKAGE_CONTACT "The stagecraft authors" CACHE STRING "The maintainer that a .deb names")
set(CPACK_STRIP_FILES ON)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
  OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
set(CPACK_PRE_BUILD_SCRIPTS "${CMAKE_CURRENT_LIST_DIR}/debian_layout.cmake")
set(CPACK_SOURCE_GENERATOR TGZ)
set(CPACK_SOURCE_IGNORE_FILES "/[.]git/" "^${PROJECT_SOURCE_DIR}/build(-[^/]*)?/")
set(CPACK_VERBATIM_VARIABLES ON)

set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION libdevel)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION "\
A C++20 library in which a data structure is written once, and is then run on
a CPU, checked against a switch's rules and printed as P4, or as C for XDP. The
package has the headers, the compiled components and the command-line programs.")
# The programs' shared libraries join the core's one header. The components' packages are optional.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "libxxhash-dev (>= 0.8)")
set(recommended "g++ (>= 4:12) | g++-12 | clang (>= 1:14)" "cmake (>= 3.22)" python3
  libcli11-dev libfmt-dev libzstd-dev zlib1g-dev liblzma-dev libbz2-dev libabsl-dev)
set(suggested bash-completion pkgconf
  libbpf-dev libhiredis-dev libthrift-dev libboost-dev libnanomsg-dev nlohmann-json3-dev)
list(JOIN recommended ", " CPACK_DEBIAN_PACKAGE_RECOMMENDS)
list(JOIN suggested ", " CPACK_DEBIAN_PACKAGE_SUGGESTS)

include(CPack)
