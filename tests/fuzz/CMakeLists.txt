# A project of its own, as it needs clang and only the parsers. scripts/fuzz builds and runs it.
cmake_minimum_required(VERSION 3.25)
project(thetasweep_fuzz CXX)
set(CMAKE_CXX_STANDARD 20)
set(root ${PROJECT_SOURCE_DIR}/../..)
find_package(fmt REQUIRED)
find_package(dragonbox REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)
add_compile_options(-O1 -gline-tables-only -fsanitize=address,undefined,fuzzer-no-link -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)

file(GLOB sources ${root}/host/support/text*.cpp ${root}/host/problem/*.cpp ${root}/host/passes/*.cpp
  ${root}/host/readers/*.cpp ${root}/host/readers/xpp/*.cpp ${root}/host/readers/sbml/*.cpp ${root}/host/support/plugins.cpp
  ${root}/host/support/installation.cpp ${root}/host/program/*.cpp ${root}/host/methods/*.cpp)
set(of_doses engine/setup/dosing engine/setup/measurements engine/setup/scope engine/setup/time_tables
  engine/axes/subjects io/user_table io/npy_reader io/npy io/encoder support/file support/hash support/hash_wide)
# The parsers call one function of each of these. The linker drops the others, which would need the whole library.
set(in_part engine/axes/parameter_table io/text_formats io/shortest io/record io/state io/outputs)
foreach(names of_doses in_part)
  list(TRANSFORM ${names} REPLACE ".+" "${root}/host/\\0.cpp")
endforeach()
set_source_files_properties(${in_part} PROPERTIES COMPILE_OPTIONS "-fno-sanitize=all;-ffunction-sections;-fdata-sections")
set_source_files_properties(${root}/host/io/record.cpp PROPERTIES COMPILE_DEFINITIONS THETASWEEP_VERSION="")
add_link_options(-Wl,--gc-sections)
add_library(parsers STATIC ${sources} ${root}/host/io/delimited.cpp ${root}/host/io/headings.cpp
  ${root}/host/io/grid_file.cpp ${root}/host/io/input_tables.cpp ${root}/host/engine/options/values.cpp
  ${root}/host/engine/options/row_formula.cpp ${root}/host/backend/device_column.cpp ${root}/host/backend/cuda/loader.cpp
  ${root}/host/support/linear_algebra.cpp ${of_doses} ${in_part})
set_target_properties(parsers PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
foreach(source IN LISTS sources)
  string(REGEX MATCH "/host/([a-z]+)/" folder ${source})
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${CMAKE_MATCH_1})
endforeach()
set_source_files_properties(${root}/host/support/linear_algebra.cpp PROPERTIES COMPILE_OPTIONS -fno-sanitize=all)
target_include_directories(parsers PUBLIC ${root} ${root}/include)
target_link_libraries(parsers PUBLIC fmt::fmt dragonbox::dragonbox Eigen3::Eigen)

foreach(name model tables doses method)
  add_executable(fuzz_${name} ${name}.cpp)
  target_link_libraries(fuzz_${name} PRIVATE parsers -fsanitize=address,undefined,fuzzer)
endforeach()
