// Which damping gives Van der Pol's oscillator the period 10? Thrust makes the candidates and searches the results, and
// neither leaves the GPU.
//
//   nvcc -std=c++20 -cudart shared nearest_period.cu -lthetasweep && ./a.out vanderpol.ode
#include <thrust/tabulate.h>
#include <thrust/transform_reduce.h>

#include <iostream>
#include <thetasweep/thrust.hpp>

constexpr int kCandidates = 501;

struct Damping {
  __device__ double operator()(int i) const { return 5.0 * i / (kCandidates - 1); }
};

struct Miss {
  double distance, mu;
};

struct MissOf {
  const double *mu, *period;

  __device__ Miss operator()(int i) const { return {isnan(period[i]) ? INFINITY : fabs(period[i] - 10), mu[i]}; }
};

struct Nearer {
  __device__ Miss operator()(Miss a, Miss b) const { return b.distance < a.distance ? b : a; }
};

int main(int argc, char** argv) {
  using namespace thetasweep;
  const Solver solver(Model::fromFile(argc > 1 ? argv[1] : "vanderpol.ode"),
                      {.method = "tsit5", .axes = {Axis::tEnd(50)}, .features = {"period:x"}, .after = 20});
  const Monitor monitor{.warning = [](const std::string& message) { std::cerr << message << '\n'; }};

  cudaStream_t stream = nullptr;
  cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking);
  const auto onStream = thrust::cuda::par_nosync.on(stream);

  thrust::device_vector<double> mu(kCandidates), period;
  thrust::tabulate(onStream, mu.begin(), mu.end(), Damping());
  sweep(solver, {{"mu", mu}}, {{"x_period", period}}, stream, {}, monitor);

  const thrust::counting_iterator<int> first(0);
  const Miss best =
      thrust::transform_reduce(onStream, first, first + kCandidates, MissOf{mu.data().get(), period.data().get()},
                               Miss{INFINITY, NAN}, Nearer());
  std::cout << "mu = " << best.mu << '\n';
  cudaStreamDestroy(stream);
}
