#include "host/program/elimination_code.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace thetasweep::program {
namespace {

constexpr std::ptrdiff_t kLinesOfPart = 200;

// The numbers of entries, as SparseLu has them.
struct Places {
  Places(const Pattern& jacobian, const Elimination& elimination)
      : ofJacobian(jacobian.size()), lower(jacobian.size()), upper(jacobian.size()), pivot(jacobian.size()) {
    for (std::size_t row = 1; row < jacobian.size(); ++row)
      ofJacobian[row] = ofJacobian[row - 1] + jacobian[row - 1].size();
    std::size_t next = 0;
    for (const int row : elimination.order) lower[row] = std::exchange(next, next + elimination.lower[row].size());
    for (const int row : elimination.order) upper[row] = std::exchange(next, next + elimination.upper[row].size());
    for (const int row : elimination.order) pivot[row] = next++;
  }

  std::vector<std::size_t> ofJacobian, lower, upper, pivot;  // the first of each row
};

std::string rowCode(int row, const Pattern& jacobian, const Elimination& elimination, const Places& at) {
  std::string code = fmt::format("Real w{} = lu.diagonal();\n", row);
  for (const Pattern* part : {&elimination.lower, &elimination.upper}) {
    for (const int j : (*part)[row]) code += fmt::format("Real w{}(0); ", j);
  }
  for (std::size_t entry = at.ofJacobian[row]; const int j : jacobian[row])
    code += fmt::format("w{0} = lu.shifted({1}, w{0});\n", j, entry++);
  code += fmt::format("const Real first = w{};\n", row);
  for (std::size_t entry = at.lower[row]; const int k : elimination.lower[row]) {
    code += fmt::format("lu.keep({}, w{} * lu.kept({}));\n", entry++, k, at.pivot[k]);
    for (std::size_t above = at.upper[k]; const int j : elimination.upper[k]) {
      code += fmt::format("w{0} = fnma(w{1}, lu.kept({2}), w{0});\n", j, k, above++);
      if (j == row) code += fmt::format("lu.watch(w{}, first);\n", row);
    }
  }
  code += fmt::format("const Real inverse = lu.keepInverse({}, w{});\n", at.pivot[row], row);
  for (std::size_t entry = at.upper[row]; const int j : elimination.upper[row])
    code += fmt::format("lu.keep({}, w{} * inverse);\n", entry++, j);
  return "{\n" + code + "}\n";
}

}  // namespace

std::string eliminationCode(const Pattern& jacobian, const Elimination& elimination) {
  const Places places(jacobian, elimination);
  std::vector<std::string> parts;
  for (const int row : elimination.order) {
    if (parts.empty() || std::ranges::count(parts.back(), '\n') > kLinesOfPart) parts.emplace_back();
    parts.back() += rowCode(row, jacobian, elimination, places);
  }
  std::string functions;
  std::string calls;
  for (std::size_t k = 0; k < parts.size(); ++k) {
    functions +=
        fmt::format("    static TS_OUTLINE void eliminate{}(auto& __restrict__ lu) {{\n{}    }}\n", k, parts[k]);
    calls += fmt::format(" eliminate{}(lu);", k);
  }
  return fmt::format("#if TS_SIMD && !TS_QUICK\n{}    static TS_INLINE void eliminate(auto& lu) {{{} }}\n#endif\n",
                     functions, calls);
}

}  // namespace thetasweep::program
