find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module ${SKBUILD_SABI_COMPONENT})
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir OUTPUT_VARIABLE nanobind_ROOT
  OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

set_property(DIRECTORY PROPERTY COMPILE_OPTIONS "")  # our warnings are not for nanobind's sources
nanobind_add_module(_core STABLE_ABI NB_SUPPRESS_WARNINGS bindings.cpp)
target_include_directories(_core PRIVATE ${PROJECT_SOURCE_DIR})  # for the option table
target_link_libraries(_core PRIVATE thetasweep::thetasweep)

if(SKBUILD)
  set(wheel_targets _core thetasweep thetasweep_cli ${thetasweep_plugins})
  set_target_properties(${wheel_targets} PROPERTIES INSTALL_RPATH $ORIGIN INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS ${wheel_targets} DESTINATION thetasweep)
else()
  # With PYTHONPATH=BUILD/python, the package runs from the build tree.
  set(package ${CMAKE_CURRENT_BINARY_DIR}/thetasweep)
  set_target_properties(_core PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package})
  file(MAKE_DIRECTORY ${package})
  file(GLOB package_files CONFIGURE_DEPENDS thetasweep/*.py thetasweep/petab)
  foreach(file IN LISTS package_files ITEMS ${PROJECT_BINARY_DIR}/thetasweep)
    cmake_path(GET file FILENAME name)
    file(CREATE_LINK ${file} ${package}/${name} SYMBOLIC)
  endforeach()
endif()
