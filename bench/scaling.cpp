// Beside ourselves, and beside the core's own limit.
#include <benchmark/benchmark.h>

#include <thread>

#include "bench/harness.hpp"
#include "bench/smooth_problems.hpp"

namespace bench {
namespace {

using thetasweep::Axis;

#if defined(__AVX512F__)
using Vector = double __attribute__((vector_size(64)));
#else
using Vector = double __attribute__((vector_size(32)));
#endif

constexpr long kRounds = 10'000'000;
constexpr int kChains = 12;

// Independent chains of one operation.
template <bool Divides>
void operate() {
  std::array<Vector, kChains> chains;
  chains.fill(Vector{} + (Divides ? 0.7 : 0));
  benchmark::DoNotOptimize(chains);
  std::array<Vector, kChains> local = chains;
  for (long round = 0; round < kRounds; ++round) {
#pragma GCC unroll 12
    for (Vector& chain : local) chain = Divides ? 1.3 / chain : chain * chain + chain;
  }
  chains = local;
  benchmark::DoNotOptimize(chains);
}

// An item is one operation on one lane.
void addPeakRate(const char* name, void (*work)(), int threads) {
  const auto run = [=](benchmark::State& state) {
    for ([[maybe_unused]] const auto iteration : state) {
      std::vector<std::jthread> running(threads);
      for (std::jthread& thread : running) thread = std::jthread(work);
    }
    state.SetItemsProcessed(state.iterations() * threads * kRounds * kChains * long{sizeof(Vector) / sizeof(double)});
  };
  benchmark::RegisterBenchmark(name, run)->UseRealTime()->Iterations(1)->Unit(benchmark::kMillisecond);
}

}  // namespace

void addScaling() {
  addPeakRate("fma/one_core", operate<false>, 1);
  addPeakRate("fma/two_cores", operate<false>, 2);
  addPeakRate("division/one_core", operate<true>, 1);
  const thetasweep::Options rk4{.method = "rk4", .axes = {Axis::steps(kFixedSteps)}};
  thetasweep::Options twoCores = rk4;
  twoCores.compute.threads = 2;
  thetasweep::Options single = rk4;
  single.precision = "f32";
  add("lorenz_rk4/two_cores", ours(Lorenz<>::family, twoCores));
  add("lorenz_rk4/f32", ours(Lorenz<>::family, single));

  const Family vanDerPol{"vanderpol.ode", "mu", 1, 1000, 100};
  const thetasweep::Options stiff{.method = "rodas5p", .axes = {Axis::rtol(1e-6)}};
  add("van_der_pol/sorted", ours(vanDerPol, stiff));
  add("van_der_pol/shuffled", ours(vanDerPol, stiff, "uniform:1:1000"));
}

}  // namespace bench
