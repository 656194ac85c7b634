#include "host/program/matrix_code.hpp"

#include <fmt/ranges.h>

#include "host/program/elimination.hpp"
#include "kernels/launch.hpp"
#include "kernels/loops.hpp"

namespace thetasweep::program {
namespace {

using kernel::Index;

// Index loops take the place of straight code beyond this many operations, which would be slow to compile. Solving,
// which is done far more often, is allowed twice as many.
constexpr std::size_t kMostUnrolled = 800;
constexpr int kMostUnrolledRows = 100;  // of factoring; each takes as long to compile as many operations

std::string table(std::string_view type, std::string_view name, std::vector<int> values) {
  if (values.empty()) values.push_back(0);
  return fmt::format("    static constexpr {} {}[] = {{{}}};\n", type, name, fmt::join(values, ","));
}

Index bandReals(int states, int below, int above) {
  return Index{states} * (1 + kernel::bandWidth(states, below, above));
}

MatrixSource dense(int states) {
  const Index entries = Index{states} * states;
  if (states <= kernel::kRegisterMatrixLimit)
    return {"dense_lu", fmt::format("  using OwnMatrix = DenseLu<{}>;\n", states), 0, entries};
  return {"band_lu", fmt::format("  using OwnMatrix = BandLu<{}>;\n", states),
          bandReals(states, states - 1, states - 1), entries};
}

MatrixSource sparse(const Pattern& jacobian, const Elimination& elimination, bool adaptive) {
  const auto states = static_cast<int>(jacobian.size());
  std::vector<int> first{0};
  std::vector<int> columns;
  const auto append = [&](const std::vector<int>& row) {
    columns.insert(columns.end(), row.begin(), row.end());
    first.push_back(static_cast<int>(columns.size()));
  };
  for (const std::vector<int>& row : jacobian) append(row);
  for (const int row : elimination.order) append(elimination.lower[row]);
  for (const int row : elimination.order) append(elimination.upper[row]);
  const Band band = bandOf(jacobian);
  constexpr std::size_t kMostInRegisters = std::size_t{kernel::kRegisterMatrixLimit} * kernel::kRegisterMatrixLimit;
  const std::string pattern =
      fmt::format(
          "    static constexpr int states = {}, below = {}, above = {};\n"
          "    static constexpr bool unrollsFactoring = {}, unrollsSolving = {}, inRegisters = {}, adaptive = {};\n",
          states, band.below, band.above,
          states <= kMostUnrolledRows && elimination.entries + elimination.updates <= kMostUnrolled,
          elimination.entries <= 2 * kMostUnrolled,
          states <= kernel::kUnrollLimit && elimination.entries <= kMostInRegisters, adaptive) +
      table("short", "order", elimination.order) + table("short", "place", inverseOf(elimination.order)) +
      table("int", "first", first) + table("short", "column", columns) + table("short", "bandOrder", band.order) +
      table("short", "bandPlace", inverseOf(band.order));
  return {"sparse_lu", fmt::format("  struct Pattern {{\n{}  }};\n  using OwnMatrix = SparseLu<Pattern>;\n", pattern),
          std::ssize(columns) + 2 * Index{states} + bandReals(states, band.below, band.above),
          static_cast<Index>(elimination.entries)};
}

MatrixSource withCoupling(MatrixSource own, const Pattern& jacobian, int ownStates) {
  std::vector<int> rows;
  std::vector<int> columns;
  for (int row = ownStates; row < std::ssize(jacobian); ++row) {
    columns.insert(columns.end(), jacobian[row].begin(), jacobian[row].end());
    rows.resize(columns.size(), row);
  }
  own.members += fmt::format(
      "  struct Coupling {{\n    static constexpr int states = {}, entries = {};\n    static constexpr Index scratch = "
      "{};\n{}{}  }};\n"
      "  using Matrix = BlockLu<OwnMatrix, Coupling>;\n",
      ownStates, rows.size(), own.scratch, table("short", "row", rows), table("short", "column", columns));
  own.scratch += std::ssize(rows);
  return own;
}

}  // namespace

MatrixSource generateMatrix(const Pattern& jacobian, int ownStates, bool adaptive) {
  const Pattern own(jacobian.begin(), jacobian.begin() + ownStates);
  const auto elimination = ownStates < 4 ? std::nullopt : eliminationOf(own, own.size() * own.size() * 3 / 4);
  MatrixSource source = elimination ? sparse(own, *elimination, adaptive) : dense(ownStates);
  if (own.size() < jacobian.size()) return withCoupling(std::move(source), jacobian, ownStates);
  source.members += "  using Matrix = OwnMatrix;\n";
  return source;
}

// An algebraic equation may have nothing on the diagonal, so this needs pivots.
MatrixSource generateMassMatrix(int states) {
  MatrixSource source = dense(states);
  source.members += "  using Matrix = MassLu<OwnMatrix, Model>;\n";
  return source;
}

MatrixSource unusedMatrix() { return {"linear_solver", "  using Matrix = NoMatrix;\n"}; }

}  // namespace thetasweep::program
