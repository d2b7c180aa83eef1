# CPack runs this on the installed files. It moves two of them to where Debian looks.

if(CPACK_GENERATOR STREQUAL "DEB")
  set(share "${CPACK_TEMPORARY_DIRECTORY}${CPACK_PACKAGING_INSTALL_PREFIX}/share")
  file(RENAME "${share}/zsh/site-functions" "${share}/zsh/vendor-completions")
  file(RENAME "${share}/doc/stagecraft/LICENSE" "${share}/doc/stagecraft/copyright")
endif()
