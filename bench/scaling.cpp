// Beside ourselves, and beside the core's own limit.
#include <benchmark/benchmark.h>

#include <thread>

#include "harness.hpp"

namespace bench {
namespace {

using thetasweep::Axis;

#if defined(__AVX512F__)
using Vector = double __attribute__((vector_size(64)));
#else
using Vector = double __attribute__((vector_size(32)));
#endif

constexpr long kRounds = 100'000'000;
constexpr int kChains = 12;

// Independent chains of fused multiply-adds.
void multiplyAndAdd() {
  std::array<Vector, kChains> chains{};
  benchmark::DoNotOptimize(chains);
  std::array<Vector, kChains> local = chains;
  for (long round = 0; round < kRounds; ++round) {
#pragma GCC unroll 12
    for (Vector& chain : local) chain = chain * chain + chain;
  }
  chains = local;
  benchmark::DoNotOptimize(chains);
}

// An item is one operation on one lane.
void peakRate(benchmark::State& state, int threads) {
  for ([[maybe_unused]] const auto iteration : state) {
    std::vector<std::jthread> running(threads);
    for (std::jthread& thread : running) thread = std::jthread(multiplyAndAdd);
  }
  state.SetItemsProcessed(state.iterations() * threads * kRounds * kChains * long{sizeof(Vector) / sizeof(double)});
}

}  // namespace

void addScaling() {
  for (const auto& [name, threads] : {std::pair{"fma/one_core", 1}, {"fma/two_cores", 2}})
    benchmark::RegisterBenchmark(name, peakRate, threads)->UseRealTime()->Iterations(1)->Unit(benchmark::kMillisecond);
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
