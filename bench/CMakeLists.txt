# bench/run fetches the peers into this folder. Nothing here is part of the default target.
set(peers ${PROJECT_BINARY_DIR}/peers)
set_directory_properties(PROPERTIES EXCLUDE_FROM_ALL ON)

enable_language(Fortran)
find_package(benchmark REQUIRED)
find_package(Boost REQUIRED)
find_package(Python REQUIRED COMPONENTS Interpreter)
set(sundials ${peers}/sundials)

# The peers get all that the compiler can do for them, short of -ffast-math.
set(peer_flags -O3 -march=native -mprefer-vector-width=512 -ffp-contract=fast -fno-math-errno -fno-trapping-math
  -fno-semantic-interposition)
add_compile_options(${peer_flags} $<$<COMPILE_LANGUAGE:CXX>:-fopenmp-simd>)
add_compile_options("$<$<COMPILE_LANG_AND_ID:CXX,GNU>:-Wno-uninitialized;-Wno-maybe-uninitialized>")  # in Boost and libstdc++
add_compile_definitions(NDEBUG)
include_directories(${PROJECT_SOURCE_DIR})
include_directories(SYSTEM ${CMAKE_CURRENT_BINARY_DIR} ${sundials}/include ${sundials}/include/suitesparse)

list(JOIN peer_flags " " flags)
file(CONFIGURE OUTPUT compilers.json CONTENT [[{
  "c++": "g++ @CMAKE_CXX_COMPILER_VERSION@", "fortran": "gfortran @CMAKE_Fortran_COMPILER_VERSION@",
  "flags": "@flags@", "boost": "@Boost_VERSION@"
}]] @ONLY)

# Each is a library of its own, as they have routines of the same names.
function(add_fortran_peer name)
  list(TRANSFORM ARGN PREPEND ${peers}/assimulo/assimulo/thirdparty/ OUTPUT_VARIABLE sources)
  add_library(${name} SHARED ${sources})
  target_compile_options(${name} PRIVATE -std=legacy -w -flto)
  target_link_options(${name} PRIVATE -w -flto=auto -Wl,-Bsymbolic)
endfunction()
add_fortran_peer(rodas hairer/rodas_decsol.f)
add_fortran_peer(radau5 hairer/radau_decsol.f)
add_fortran_peer(lsoda odepack/opkdmain.f odepack/opkda1.f odepack/opkda2.f)
add_fortran_peer(radau5_extended hairer/radau_decsol.f)
target_compile_options(radau5_extended PRIVATE -freal-8-real-10 -fno-underscoring)

add_custom_command(OUTPUT stiff_problems.hpp DEPENDS generate.py stiff_models.py VERBATIM
  COMMAND Python::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/generate.py stiff_problems.hpp)

add_library(thetasweep_odeint STATIC odeint.cpp stiff_problems.hpp)
set_target_properties(thetasweep_odeint PROPERTIES CXX_STANDARD 17)
target_link_libraries(thetasweep_odeint PRIVATE Boost::boost)

add_executable(thetasweep_bench harness.cpp smooth_jobs.cpp stiff_jobs.cpp scaling.cpp stiff_problems.hpp)
target_compile_definitions(thetasweep_bench PRIVATE THETASWEEP_EXAMPLES="${PROJECT_SOURCE_DIR}/examples")
target_link_libraries(thetasweep_bench PRIVATE thetasweep::thetasweep thetasweep_odeint benchmark::benchmark
  nlohmann_json::nlohmann_json rodas radau5 radau5_extended lsoda)
foreach(library IN ITEMS cvodes sunlinsolklu core)
  target_link_libraries(thetasweep_bench PRIVATE ${sundials}/lib/libsundials_${library}.so)
endforeach()
