#include "host/problem/constraints.hpp"

#include <map>
#include <span>

#include "host/problem/calculus.hpp"
#include "host/problem/probe.hpp"
#include "host/support/fail.hpp"
#include "host/support/linear_algebra.hpp"

namespace thetasweep::problem {
namespace {

constexpr std::string_view kHigherIndex =
    "equations of a higher index are not supported; differentiate the constraint until it can be solved for one";

// By augmenting paths, which never drop an unknown that has an equation.
class Matching {
 public:
  Matching(const std::vector<JacobianEntry>& entries, std::size_t equations) : unknownOf(equations, -1) {
    for (const JacobianEntry& entry : entries) equationsOf_[entry.column].push_back(entry.row);
  }

  bool appears(int unknown) const { return equationsOf_.contains(unknown); }

  bool add(int unknown) {
    std::vector<bool> tried(unknownOf.size());
    return appears(unknown) && place(unknown, tried);
  }

  std::vector<int> unknownOf;

 private:
  bool place(int unknown, std::vector<bool>& tried) {
    for (const int equation : equationsOf_[unknown]) {
      if (tried[equation]) continue;
      tried[equation] = true;
      if (unknownOf[equation] >= 0 && !place(unknownOf[equation], tried)) continue;
      unknownOf[equation] = unknown;
      return true;
    }
    return false;
  }

  std::map<int, std::vector<int>> equationsOf_;
};

bool isSingular(Matrix matrix) {
  for (Numbers& row : matrix) {
    const double size = std::abs(*std::ranges::max_element(row, {}, [](double entry) { return std::abs(entry); }));
    if (!std::isnormal(size)) return false;  // a branch or a domain that the point has missed
    for (double& entry : row) entry /= size;
  }
  for (std::size_t column = 0; column < matrix.size(); ++column) {
    const auto rest = std::span(matrix).subspan(column);
    std::swap(rest[0], *std::ranges::max_element(rest, {}, [&](const Numbers& row) { return std::abs(row[column]); }));
    if (rest[0][column] == 0) return true;
    for (Numbers& row : rest.subspan(1)) {
      const double factor = row[column] / rest[0][column];
      for (std::size_t j = column; j < row.size() && factor != 0; ++j) {
        const double left = row[j] - factor * rest[0][j];
        row[j] = std::abs(left) < 1e-13 * std::abs(row[j]) ? 0 : left;
      }
    }
  }
  return false;
}

// Such as 0 = y + z - x beside 0 = 2 y + 2 z - 1, whose structure looks sound.
bool areDependent(const Problem& problem, const std::vector<JacobianEntry>& entries, const std::vector<int>& unknowns) {
  std::vector<Id> slopes;
  slopes.reserve(entries.size());
  for (const JacobianEntry& entry : entries) slopes.push_back(entry.value);
  const Evaluator evaluator(problem.graph, slopes);
  return std::ranges::all_of(std::array{0, 1}, [&](int number) {
    const Numbers values = evaluator(genericPoint(problem, number));
    Matrix matrix(unknowns.size(), Numbers(unknowns.size()));
    for (std::size_t i = 0; i < entries.size(); ++i) {
      const auto column = std::ranges::find(unknowns, entries[i].column);
      if (column != unknowns.end()) matrix[entries[i].row][column - unknowns.begin()] = values[i];
    }
    return isSingular(std::move(matrix));
  });
}

}  // namespace

std::vector<int> addConstraints(Problem& problem, const std::vector<Constraint>& constraints,
                                const std::vector<int>& candidates) {
  constexpr std::size_t kMostConstraints = 362;  // as many as dense factors have room for
  if (constraints.size() > kMostConstraints)
    badInput("{}: a model is limited to {} algebraic equations", constraints[kMostConstraints].place, kMostConstraints);
  std::vector<Id> residuals;
  residuals.reserve(constraints.size());
  for (const Constraint& constraint : constraints) residuals.push_back(constraint.residual);
  const std::vector<JacobianEntry> entries = jacobian(problem.graph, residuals);
  Matching matching(entries, constraints.size());
  std::vector<int> leftOver;
  for (const int candidate : candidates) {
    if (!matching.add(candidate) && matching.appears(candidate)) leftOver.push_back(candidate);
  }
  for (std::size_t k = 0; k < constraints.size(); ++k) {
    if (matching.unknownOf[k] < 0)
      badInput("{}: no unknown is left for this algebraic equation to decide, and {}", constraints[k].place,
               kHigherIndex);
    problem.states[matching.unknownOf[k]].rate = residuals[k];
    problem.states[matching.unknownOf[k]].isAlgebraic = true;
  }
  if (areDependent(problem, entries, matching.unknownOf))
    badInput("{}: the algebraic equations do not decide their unknowns, and {}", constraints[0].place, kHigherIndex);
  return leftOver;
}

}  // namespace thetasweep::problem
