find_package(benchmark REQUIRED)
find_package(Boost REQUIRED)
find_library(CVODE_LIBRARY sundials_cvode REQUIRED)

# The peers get all that the compiler can do for them, short of -ffast-math.
add_compile_options(-O3 -march=native -ffp-contract=fast)
add_compile_definitions(NDEBUG)

add_library(thetasweep_peers STATIC odeint.cpp cvode.cpp)
set_target_properties(thetasweep_peers PROPERTIES CXX_STANDARD 17)
target_link_libraries(thetasweep_peers PRIVATE Boost::boost ${CVODE_LIBRARY})

add_executable(thetasweep_bench harness.cpp comparisons.cpp scaling.cpp)
target_compile_definitions(thetasweep_bench PRIVATE THETASWEEP_EXAMPLES="${PROJECT_SOURCE_DIR}/examples")
target_link_libraries(thetasweep_bench PRIVATE thetasweep::thetasweep thetasweep_peers benchmark::benchmark)
