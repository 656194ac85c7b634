// Beside ourselves, and beside the core's own limit.
#include <benchmark/benchmark.h>

#include "harness.hpp"

namespace bench {
namespace {

using thetasweep::Axis;

#if defined(__AVX512F__)
using Vector = double __attribute__((vector_size(64)));
#else
using Vector = double __attribute__((vector_size(32)));
#endif

// Twelve independent chains of fused multiply-adds. An item is one operation on one lane.
void peakRate(benchmark::State& state) {
  constexpr long kRounds = 100'000'000;
  std::array<Vector, 12> chains{};
  benchmark::DoNotOptimize(chains);
  for ([[maybe_unused]] const auto iteration : state) {
    std::array<Vector, 12> local = chains;
    for (long round = 0; round < kRounds; ++round) {
#pragma GCC unroll 12
      for (Vector& chain : local) chain = chain * chain + chain;
    }
    chains = local;
    benchmark::DoNotOptimize(chains);
  }
  state.SetItemsProcessed(state.iterations() * kRounds * std::ssize(chains) *
                          static_cast<long>(sizeof(Vector) / sizeof(double)));
}

}  // namespace

void addScaling() {
  benchmark::RegisterBenchmark("fma/peak", peakRate)->UseRealTime()->Iterations(1)->Unit(benchmark::kMillisecond);
  const thetasweep::Options rk4{.method = "rk4", .axes = {Axis::steps(1000)}};
  thetasweep::Options twoCores = rk4;
  twoCores.compute.threads = 2;
  thetasweep::Options single = rk4;
  single.precision = "f32";
  add("lorenz_rk4/two_cores", ours(Lorenz::family, twoCores), 400'000, {});
  add("lorenz_rk4/f32", ours(Lorenz::family, single), 400'000, {});

  const Family vanDerPol{"vanderpol.ode", "mu", 1, 1000, 100};
  const thetasweep::Options stiff{.method = "rodas5p", .axes = {Axis::rtol(1e-6)}};
  add("van_der_pol/sorted", ours(vanDerPol, stiff), 100'000, {});
  add("van_der_pol/shuffled", ours(vanDerPol, stiff, 0, "uniform:1:1000"), 100'000, {});
}

}  // namespace bench
