#include "host/problem/random_tables.hpp"

#include <cmath>
#include <numbers>

#include "kernels/noise/philox.hpp"

namespace thetasweep::problem {

void drawTables(const Graph& graph, std::uint64_t seed, std::span<double> values) {
  unsigned source = kernel::kFirstTableSource;
  for (const TableRange& table : graph.tables) {
    if (!table.law) continue;
    for (std::size_t i = 0; i < table.size; ++i) {
      const auto words = kernel::randomBlock(seed, 0U, source, static_cast<unsigned>(i), 0U);
      const auto uniform = [&](int k) { return (words.of[k] + 0.5) * 0x1p-32; };
      values[table.offset + i] = *table.law == kernel::kUniformLaw ? uniform(0)
                                                                   : std::sqrt(-2 * std::log(uniform(0))) *
                                                                         std::cos(2 * std::numbers::pi * uniform(1));
    }
    ++source;
  }
}

}  // namespace thetasweep::problem
