find_package(benchmark REQUIRED)
find_package(Boost REQUIRED)
find_library(CVODE_LIBRARY sundials_cvodes REQUIRED)  # CVODE, with sensitivities
find_library(CVODE_KLU_LIBRARY sundials_sunlinsolklu REQUIRED)
find_path(KLU_INCLUDE_DIR klu.h PATH_SUFFIXES suitesparse REQUIRED)

# The peers get all that the compiler can do for them, short of -ffast-math.
add_compile_options(-O3 -march=native -ffp-contract=fast)
add_compile_definitions(NDEBUG)

add_library(thetasweep_peers STATIC odeint.cpp cvode.cpp)
set_target_properties(thetasweep_peers PROPERTIES CXX_STANDARD 17)
set_source_files_properties(odeint.cpp PROPERTIES COMPILE_OPTIONS $<$<CXX_COMPILER_ID:GNU>:-Wno-uninitialized$<SEMICOLON>-Wno-maybe-uninitialized>)  # in Boost
target_link_libraries(thetasweep_peers PRIVATE Boost::boost ${CVODE_LIBRARY} ${CVODE_KLU_LIBRARY})
target_include_directories(thetasweep_peers SYSTEM PRIVATE ${KLU_INCLUDE_DIR})

add_executable(thetasweep_bench harness.cpp comparisons.cpp scaling.cpp)
target_compile_definitions(thetasweep_bench PRIVATE THETASWEEP_EXAMPLES="${PROJECT_SOURCE_DIR}/examples")
target_link_libraries(thetasweep_bench PRIVATE thetasweep::thetasweep thetasweep_peers benchmark::benchmark)
