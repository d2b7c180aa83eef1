# Finds libbpf and defines bpf::bpf. It has no CMake config.

include("${CMAKE_CURRENT_LIST_DIR}/StagecraftImportLibrary.cmake")
# No release before 0.8 has this header, and so Ubuntu 22.04's 0.5 counts as absent.
_stagecraft_import_library(bpf bpf/usdt.bpf.h)
