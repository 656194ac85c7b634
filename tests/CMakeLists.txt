find_package(GTest 1.11 REQUIRED)
include(GoogleTest)

file(GLOB test_sources CONFIGURE_DEPENDS unit/*.cpp studies/*.cpp)
add_executable(thetasweep_tests main.cpp ${test_sources})
target_link_libraries(thetasweep_tests PRIVATE thetasweep_core GTest::gmock)
# The tests hold the library's objects, which look for the plug-ins beside them.
foreach(plugin IN ITEMS thetasweep_cuda thetasweep_sbml)
  if(TARGET ${plugin})
    add_dependencies(thetasweep_tests ${plugin})
    file(CREATE_LINK ../lib${plugin}.so ${CMAKE_CURRENT_BINARY_DIR}/lib${plugin}.so SYMBOLIC)
  endif()
endforeach()
# Their time goes into kernels, so optimising or fully sanitizing the tests themselves would only slow the build.
target_compile_options(thetasweep_tests PRIVATE -O0 -fno-sanitize=undefined)
set_target_properties(thetasweep_tests PROPERTIES UNITY_BUILD ${THETASWEEP_UNITY} UNITY_BUILD_BATCH_SIZE 6)

set(simulator "")
if(thetasweep_has_cuda AND CUDAToolkit_VERSION_MAJOR EQUAL 13)
  add_subdirectory(ptxsim)
  add_dependencies(thetasweep_tests ptxsim)
  set(simulator ${CMAKE_CURRENT_BINARY_DIR}/ptxsim/run)
endif()
target_compile_definitions(thetasweep_tests PRIVATE THETASWEEP_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
  THETASWEEP_TEST_DIR="${CMAKE_CURRENT_BINARY_DIR}" THETASWEEP_PTXSIM="${simulator}")
gtest_discover_tests(thetasweep_tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 NO_PRETTY_VALUES PROPERTIES TIMEOUT 600)
