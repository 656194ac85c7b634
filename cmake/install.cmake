include(CMakePackageConfigHelpers)

set_target_properties(thetasweep PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR}
  INSTALL_RPATH_USE_LINK_PATH ON)
file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(thetasweep_cli PROPERTIES INSTALL_RPATH $ORIGIN/${bin_to_lib})

install(TARGETS thetasweep EXPORT thetasweep)
install(TARGETS thetasweep_cli)
install(TARGETS ${thetasweep_plugins} DESTINATION ${CMAKE_INSTALL_LIBDIR})
install(DIRECTORY include/thetasweep TYPE INCLUDE)
install(DIRECTORY examples DESTINATION ${CMAKE_INSTALL_DATADIR}/thetasweep USE_SOURCE_PERMISSIONS)
install(DIRECTORY docs TYPE DOC)
install(FILES README.md LICENSE TYPE DOC)

# The library's own dependencies are private, so the exported target is the whole package.
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/thetasweep)
install(EXPORT thetasweep NAMESPACE thetasweep:: FILE thetasweep-config.cmake DESTINATION ${package_dir})
write_basic_package_version_file(thetasweep-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/thetasweep-config-version.cmake DESTINATION ${package_dir})

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "The thetasweep authors")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  # Models are compiled when they run, and figures need a font.
  set(CPACK_DEBIAN_PACKAGE_DEPENDS "g++ (>= 4:11), fonts-dejavu-core")
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "fonts-noto-core, fonts-wqy-microhei")  # for labels in other scripts
  include(CPack)
endif()
