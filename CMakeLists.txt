cmake_minimum_required(VERSION 3.25)
project(thetasweep VERSION 0.3.0 LANGUAGES CXX
  DESCRIPTION "Ensembles of ordinary and delay differential equations on GPUs and SIMD CPUs")

option(THETASWEEP_CUDA "Build the CUDA back end if there is a toolkit" ON)
option(THETASWEEP_MPI "Build the MPI plug-in if there is an MPI" ON)
option(THETASWEEP_SBML "Build the SBML reader if there is a libSBML" ON)
option(THETASWEEP_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(THETASWEEP_BENCHMARKS "Offer the target thetasweep_bench, whose peers bench/run fetches" OFF)
option(THETASWEEP_PYTHON "Build the Python package into the build tree" OFF)
option(THETASWEEP_UNITY "Compile many sources as one: a third of the time for a whole build, but more for one change" ON)
option(THETASWEEP_WERROR "Make warnings errors" OFF)
set(THETASWEEP_KERNEL_FLAGS "" CACHE STRING "More flags for the CPU kernels that are compiled at run time")

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release)
endif()
# The time goes into the generated kernels; -O3 would only slow the build.
string(REPLACE "-O3" "-O2" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ${PROJECT_IS_TOP_LEVEL})
include(GNUInstallDirs)
include(cmake/dependencies.cmake)

# Axis values and summaries must round alike on the host and on the device.
add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:-Wall;-Wextra;-ffp-contract=off>"
  "$<$<COMPILE_LANG_AND_ID:CXX,GNU>:-Wno-restrict>"  # GCC 12 warns of std::string itself
  "$<$<AND:$<COMPILE_LANGUAGE:CXX>,$<BOOL:${THETASWEEP_WERROR}>>:-Werror>")

file(GLOB_RECURSE kernel_headers CONFIGURE_DEPENDS kernels/*.hpp)
add_custom_command(OUTPUT embedded_headers.cpp
  COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} -DOUTPUT=${PROJECT_BINARY_DIR}/embedded_headers.cpp
          -P ${PROJECT_SOURCE_DIR}/cmake/embed.cmake
  DEPENDS ${kernel_headers} include/thetasweep/status.hpp cmake/embed.cmake VERBATIM)

# The library's objects. Tests of internals link these; everything else links the shared library.
# A folder is one unit of the unity build.
file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS host/*.cpp)
list(FILTER core_sources EXCLUDE REGEX "/host/(cli/|[a-z]+/[a-z]+/plugin)")
add_library(thetasweep_core OBJECT ${core_sources} embedded_headers.cpp)
set_target_properties(thetasweep_core PROPERTIES UNITY_BUILD ${THETASWEEP_UNITY} UNITY_BUILD_MODE GROUP)
foreach(source IN LISTS core_sources)
  file(RELATIVE_PATH relative ${PROJECT_SOURCE_DIR}/host ${source})
  string(REGEX MATCH "^[a-z]+" folder ${relative})
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
endforeach()
# Eigen and CLI11 are slow to compile, and under UndefinedBehaviorSanitizer twice so.
set_source_files_properties(host/support/linear_algebra.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
  COMPILE_OPTIONS -fno-sanitize=undefined)
set_source_files_properties(host/backend/cpu/row_loops.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
  COMPILE_OPTIONS $<$<NOT:$<CONFIG:Debug>>:-O3$<SEMICOLON>-fno-trapping-math>)
set_source_files_properties(host/support/hash_wide.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
  COMPILE_OPTIONS $<$<STREQUAL:${CMAKE_SYSTEM_PROCESSOR},x86_64>:-mavx2>)
target_include_directories(thetasweep_core PUBLIC ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include)
target_compile_definitions(thetasweep_core PRIVATE THETASWEEP_VERSION="${PROJECT_VERSION}"
  THETASWEEP_KERNEL_FLAGS="${THETASWEEP_KERNEL_FLAGS}")
target_link_libraries(thetasweep_core PUBLIC fmt::fmt dragonbox::dragonbox nlohmann_json::nlohmann_json Eigen3::Eigen
  Boost::headers TBB::tbb PkgConfig::CAIRO ZLIB::ZLIB Threads::Threads ${CMAKE_DL_LIBS})

add_library(thetasweep SHARED)
add_library(thetasweep::thetasweep ALIAS thetasweep)
target_link_libraries(thetasweep PRIVATE thetasweep_core)
target_include_directories(thetasweep PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(thetasweep PUBLIC cxx_std_20)

# They are installed beside the library, which opens them when it needs them.
set(thetasweep_plugins "")
function(add_plugin name)
  add_library(${name} MODULE ${ARGN})
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include)
  set_target_properties(${name} PROPERTIES UNITY_BUILD ${THETASWEEP_UNITY} UNITY_BUILD_BATCH_SIZE 0
    INSTALL_RPATH_USE_LINK_PATH ON)  # the CUDA toolkit is seldom on the loader's path
  add_dependencies(thetasweep ${name})
  set(thetasweep_plugins ${thetasweep_plugins} ${name} PARENT_SCOPE)
endfunction()
if(thetasweep_has_cuda)
  file(GLOB cuda_sources CONFIGURE_DEPENDS host/backend/cuda/plugin/*.cpp host/backend/cuda/plugin/*.cu)
  add_plugin(thetasweep_cuda ${cuda_sources} host/backend/batch.cpp host/support/text.cpp)
  target_compile_options(thetasweep_cuda PRIVATE "$<$<COMPILE_LANGUAGE:CUDA>:${thetasweep_cuda_flags}>")
  target_link_libraries(thetasweep_cuda PRIVATE CUDA::cudart CUDA::nvrtc fmt::fmt Threads::Threads)
  target_link_options(thetasweep_cuda PRIVATE LINKER:--as-needed)  # CMake adds the driver, which a machine may lack
endif()
if(SBML_FOUND)
  file(GLOB sbml_sources CONFIGURE_DEPENDS host/readers/sbml/plugin/*.cpp)
  add_plugin(thetasweep_sbml ${sbml_sources} host/support/text.cpp)
  target_link_libraries(thetasweep_sbml PRIVATE PkgConfig::SBML fmt::fmt)
endif()
if(MPI_CXX_FOUND)
  add_plugin(thetasweep_mpi host/backend/mpi/plugin.cpp)
  target_link_libraries(thetasweep_mpi PRIVATE MPI::MPI_CXX)
endif()

file(GLOB cli_sources CONFIGURE_DEPENDS host/cli/*.cpp)
add_executable(thetasweep_cli ${cli_sources} host/support/text.cpp)
set_target_properties(thetasweep_cli PROPERTIES OUTPUT_NAME thetasweep UNITY_BUILD ${THETASWEEP_UNITY}
  UNITY_BUILD_BATCH_SIZE 0)
target_compile_options(thetasweep_cli PRIVATE $<$<NOT:$<CONFIG:Debug>>:-O1> -fno-sanitize=undefined)
target_include_directories(thetasweep_cli PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(thetasweep_cli PRIVATE thetasweep CLI11::CLI11 fmt::fmt Threads::Threads)

if(SKBUILD OR THETASWEEP_PYTHON)
  add_subdirectory(python)
endif()
if(NOT SKBUILD)
  include(cmake/install.cmake)
endif()
if(THETASWEEP_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(THETASWEEP_BENCHMARKS)
  add_subdirectory(bench)
endif()
