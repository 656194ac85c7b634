# A project of its own, as it needs clang and only the parsers. scripts/fuzz builds and runs it.
cmake_minimum_required(VERSION 3.25)
project(thetasweep_fuzz CXX)
set(CMAKE_CXX_STANDARD 20)
set(root ${PROJECT_SOURCE_DIR}/../..)
find_package(fmt REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)
add_compile_options(-O1 -gline-tables-only -fsanitize=address,undefined,fuzzer-no-link -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)

file(GLOB sources ${root}/host/support/text*.cpp ${root}/host/problem/*.cpp ${root}/host/passes/*.cpp
  ${root}/host/readers/*.cpp ${root}/host/readers/xpp/*.cpp ${root}/host/readers/sbml/*.cpp ${root}/host/support/plugins.cpp
  ${root}/host/support/installation.cpp ${root}/host/program/*.cpp ${root}/host/methods/*.cpp)
add_library(parsers STATIC ${sources} ${root}/host/io/delimited.cpp ${root}/host/io/headings.cpp
  ${root}/host/io/grid_file.cpp ${root}/host/io/input_tables.cpp ${root}/host/engine/options/values.cpp
  ${root}/host/engine/options/row_formula.cpp ${root}/host/backend/device_column.cpp ${root}/host/backend/cuda/loader.cpp
  ${root}/host/support/linear_algebra.cpp)
set_source_files_properties(${root}/host/support/linear_algebra.cpp PROPERTIES COMPILE_OPTIONS -fno-sanitize=all)
target_include_directories(parsers PUBLIC ${root} ${root}/include)
target_link_libraries(parsers PUBLIC fmt::fmt Eigen3::Eigen)

foreach(name model tables method)
  add_executable(fuzz_${name} ${name}.cpp)
  target_link_libraries(fuzz_${name} PRIVATE parsers -fsanitize=address,undefined,fuzzer)
endforeach()
