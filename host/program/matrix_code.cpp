#include "host/program/matrix_code.hpp"

#include <fmt/ranges.h>

#include "host/program/elimination_code.hpp"
#include "kernels/launch.hpp"
#include "kernels/loops.hpp"

namespace thetasweep::program {
namespace {

using kernel::Index;

// Index loops take the place of straight code beyond this many operations, which would be slow to compile. Solving,
// which is done far more often, is allowed twice as many.
constexpr std::size_t kMostUnrolled = 800;
constexpr std::size_t kMostWrittenOut = 8000;  // on the CPU, factoring is straight code in parts up to here
constexpr int kMostWrittenRows = 256;          // so that a finer mesh takes no longer to compile
constexpr int kMostUnrolledRows = 100;         // of factoring; each takes as long to compile as many operations

std::string table(std::string_view type, std::string_view name, std::vector<int> values) {
  if (values.empty()) values.push_back(0);
  return fmt::format("    static constexpr {} {}[] = {{{}}};\n", type, name, fmt::join(values, ","));
}

Index bandReals(int states, int below, int above) {
  return Index{states} * (1 + kernel::bandWidth(states, below, above));
}

// The factors for the model's own states, which lie first in the scratch memory.
struct Factors {
  MatrixSource source;
  std::string type;
  std::string inRegisters;  // as an expression
  bool readsPlaces = true;  // of J's entries
};

Factors dense(int states) {
  const Index entries = Index{states} * states;
  if (states <= kernel::kRegisterMatrixLimit)
    return {{{"implicit/dense_lu"}, "", 0, entries}, fmt::format("DenseLu<Number, {}>", states), "true"};
  return {{{"implicit/band_lu"}, "", bandReals(states, states - 1, states - 1), entries},
          fmt::format("BandLu<Number, {}>", states),
          "false"};
}

Factors sparse(const Pattern& jacobian, const Elimination& elimination, bool adaptive) {
  const auto states = static_cast<int>(jacobian.size());
  std::vector<int> first{0};
  std::vector<int> columns;
  const auto append = [&](const std::vector<int>& row) {
    columns.insert(columns.end(), row.begin(), row.end());
    first.push_back(first.back() + static_cast<int>(row.size()));
  };
  for (const std::vector<int>& row : jacobian) append(row);
  first.push_back(0);
  for (const int row : elimination.order) append(elimination.lower[row]);
  for (const int row : elimination.order) append(elimination.upper[row]);
  const Band band = bandOf(jacobian);
  constexpr std::size_t kMostInRegisters = std::size_t{kernel::kRegisterMatrixLimit} * kernel::kRegisterMatrixLimit;
  const bool inRegisters = states <= kernel::kUnrollLimit && elimination.entries <= kMostInRegisters;
  const bool unrollsFactoring =
      states <= kMostUnrolledRows && elimination.entries + elimination.updates <= kMostUnrolled;
  const bool isWrittenOut =
      !unrollsFactoring && states <= kMostWrittenRows && elimination.entries + elimination.updates <= kMostWrittenOut;
  const std::string pattern = (isWrittenOut ? eliminationCode(jacobian, elimination) : "") +
                              fmt::format(
                                  "    static constexpr int states = {}, below = {}, above = {};\n"
                                  "    static constexpr bool unrollsFactoring = {}, unrollsSolving = {}, inRegisters = "
                                  "kStraight || {}, adaptive = {};\n",
                                  states, band.below, band.above, unrollsFactoring,
                                  elimination.entries <= 2 * kMostUnrolled, inRegisters, adaptive) +
                              table("short", "order", elimination.order) +
                              table("short", "place", inverseOf(elimination.order)) + table("int", "first", first) +
                              table("short", "column", columns) + table("short", "bandOrder", band.order) +
                              table("short", "bandPlace", inverseOf(band.order));
  return {{{"implicit/sparse_lu"},
           fmt::format("  struct Pattern {{\n{}  }};\n", pattern),
           first.back() + 2 * Index{states} + bandReals(states, band.below, band.above),
           static_cast<Index>(elimination.entries)},
          "SparseLu<Number, Pattern>",
          "Pattern::inRegisters",
          false};
}

// The entries of J in some of its rows.
struct Part {
  std::vector<int> rows, columns;

  Part(const Pattern& jacobian, int firstRow, int endRow) {
    for (int row = firstRow; row < endRow; ++row) {
      columns.insert(columns.end(), jacobian[row].begin(), jacobian[row].end());
      rows.resize(columns.size(), row);
    }
  }

  // As Nonzeros takes it.
  std::string declare(std::string_view name, std::string_view inRegisters, Index scratch, bool withPlaces) const {
    return fmt::format(
        "  struct {} {{\n    static constexpr int entries = {};\n    static constexpr bool inRegisters = {};\n"
        "    static constexpr Index scratch = {};\n{}  }};\n",
        name, rows.size(), inRegisters, scratch,
        withPlaces ? table("short", "row", rows) + table("short", "column", columns) : "");
  }
};

}  // namespace

MatrixSource generateMatrix(const Pattern& jacobian, int ownStates, bool adaptive, bool needsPivots, bool needsPlaces) {
  constexpr std::size_t kMostCouplingInRegisters = 48;
  const Pattern ofOwn(jacobian.begin(), jacobian.begin() + ownStates);
  const auto elimination =
      ownStates < 4 || needsPivots ? std::nullopt : eliminationOf(ofOwn, ofOwn.size() * ofOwn.size() * 3 / 4);
  auto [source, type, inRegisters, readsPlaces] =
      elimination ? sparse(ofOwn, *elimination, adaptive) : dense(ownStates);

  const Part own(jacobian, 0, ownStates);
  source.members += own.declare("OwnPart", inRegisters, source.scratch, readsPlaces || needsPlaces);
  if (source.scratch > 0) source.scratch += std::ssize(own.rows);
  const Part coupling(jacobian, ownStates, static_cast<int>(jacobian.size()));
  source.members += coupling.declare(
      "Coupling", coupling.rows.size() <= kMostCouplingInRegisters ? "true" : "kStraight", source.scratch, true);
  source.scratch += std::ssize(coupling.rows);
  if (ofOwn.size() < jacobian.size()) {
    source.members += fmt::format("  template <class Number>\n  using OwnFactors = {};\n", type);
    type = "BlockLu<Number, Model, OwnFactors<Number>, Coupling>";
    source.headers.emplace_back("implicit/block_lu");
  }
  source.members += fmt::format(
      "  using Jacobian = BlockJacobian<OwnPart, Coupling>;\n  template <class Number>\n  using Factors = {};\n", type);
  return source;
}

}  // namespace thetasweep::program
