// Runge-Kutta methods whose stages all depend on one another.
#include <algorithm>
#include <numeric>

#include "host/methods/order.hpp"
#include "host/program/families.hpp"

namespace thetasweep::program {
namespace {

using methods::Tableau;

// Of a matrix for all stages at once.
constexpr kernel::Index kMostUnknowns = 96;
constexpr std::size_t kMostDenseTerms = 8;

Matrix transposed(const Matrix& matrix) {
  Matrix columns(matrix[0].size());
  for (const Numbers& row : matrix) {
    for (std::size_t j = 0; j < row.size(); ++j) columns[j].push_back(row[j]);
  }
  return columns;
}

Matrix unknown(std::size_t rows, std::size_t columns) { return Matrix(rows, Numbers(columns, NAN)); }

// Returns the real matrices that its factors take. Which eigenvalues are real can change with the coefficients, so
// where those vary there is a complex system for each stage.
int writeModes(CoefficientWriter& writer, const StepperRequest& request) {
  const std::size_t stages = request.values.tableau.stages();
  Numbers values(2 * stages, NAN);
  Matrix toModes = unknown(2 * stages, stages);
  Matrix columns = toModes;
  std::size_t reals = 0;
  if (!request.isShape()) {
    const Modes modes = modesOf(request.values.tableau.a);
    values = modes.real;
    for (const Complex value : modes.complex) values.insert(values.end(), {value.real(), value.imag()});
    toModes = inverse(modes.basis);
    columns = transposed(modes.basis);
    reals = modes.real.size();
  }
  if (request.varies) {
    for (; reals > 0; --reals) {
      const auto after = static_cast<std::ptrdiff_t>(reals);
      values.insert(values.begin() + after, 0);
      for (Matrix* rows : {&toModes, &columns}) rows->insert(rows->begin() + after, Numbers(stages));
    }
    values.resize(2 * stages);
    for (Matrix* rows : {&toModes, &columns}) rows->resize(2 * stages, Numbers(stages));
  }
  const auto realModes = static_cast<int>(reals);
  const int complexModes = (static_cast<int>(values.size()) - realModes) / 2;
  writer.count("realModes", realModes).count("complexModes", complexModes).numbers("eigenvalues", values);
  writer.weights("ToModes", toModes).weights("FromModes", transposed(columns));
  return std::max(realModes, 1) + 2 * complexModes;
}

// The polynomial through the stages inside the step. Stages of order 1 are no better than the chord.
Matrix interpolantOf(const Tableau& tableau, bool varies, bool isShape) {
  const std::size_t most = std::min(tableau.stages(), kMostDenseTerms);
  if (isShape) return unknown(most, tableau.stages());
  constexpr double kApart = 0.01;
  Numbers nodes;
  for (const double c : stageOrder(tableau) > 1 ? tableau.c : Numbers{}) {
    if (c > kApart && c < 1 - kApart &&
        std::ranges::all_of(nodes, [&](double other) { return std::abs(c - other) > kApart; }))
      nodes.push_back(c);
  }
  std::ranges::sort(nodes);
  Numbers spread(std::min(nodes.size(), most));
  for (std::size_t k = 0; k < spread.size(); ++k) spread[k] = nodes[(2 * k + 1) * nodes.size() / (2 * spread.size())];
  Matrix terms(varies ? most : std::max<std::size_t>(spread.size(), 1), Numbers(tableau.stages()));
  const Matrix through = denseThrough(spread);
  for (std::size_t m = 0; m < spread.size(); ++m) {
    for (std::size_t k = 0; k < spread.size(); ++k)
      terms[m][std::ranges::find(tableau.c, spread[k]) - tableau.c.begin()] = through[m][k];
  }
  return terms;
}

// h sum_j weights_j f_j, as weights of the stages' rises and of what those leave to the rates.
std::pair<Numbers, Numbers> byRises(const Tableau& tableau, Numbers weights) {
  const std::size_t stages = tableau.stages();
  Numbers ofRises(stages);
  if (weights.empty()) return {ofRises, ofRises};
  if (const auto row = std::ranges::find(tableau.a, weights); row != tableau.a.end()) {
    ofRises[row - tableau.a.begin()] = 1;
    return {ofRises, Numbers(stages)};
  }
  const Matrix columns = transposed(tableau.a);
  ofRises = leastSquares(columns, weights);
  // A matrix that is nearly singular would magnify the rounding of the rises.
  if (std::ranges::any_of(ofRises, [](double weight) { return std::abs(weight) > 1e4; }))
    return {Numbers(stages), weights};
  for (std::size_t j = 0; j < stages; ++j) {
    weights[j] -= std::inner_product(ofRises.begin(), ofRises.end(), columns[j].begin(), 0.0);
    if (std::abs(weights[j]) < 1e-13) weights[j] = 0;
  }
  return {ofRises, weights};
}

void writeResult(CoefficientWriter& writer, const StepperRequest& request) {
  const Tableau& tableau = request.values.tableau;
  Matrix ofRises = unknown(2, tableau.stages());
  Matrix ofRates = ofRises;
  if (!request.isShape()) {
    std::tie(ofRises[0], ofRates[0]) = byRises(tableau, tableau.b);
    std::tie(ofRises[1], ofRates[1]) = byRises(tableau, request.adaptive ? tableau.e : Numbers{});
  }
  writer.weights("OfRises", ofRises).weights("OfRates", ofRates);
}

// The coefficients of the polynomial that is 0 at the start and has the stages' rises, in powers of the distance from
// `origin`.
Matrix powersAround(const Numbers& nodes, double origin) {
  Matrix rows(nodes.size() + 1);
  for (const double node : nodes) {
    std::vector<long double> lagrange{origin / node, 1.0L / node};
    for (const double other : nodes) {
      if (other == node) continue;
      lagrange.push_back(0);
      for (std::size_t m = lagrange.size(); m-- > 0;)
        lagrange[m] = ((m > 0 ? lagrange[m - 1] : 0) + (origin - other) * lagrange[m]) / (node - other);
    }
    for (std::size_t m = 0; m < rows.size(); ++m) rows[m].push_back(static_cast<double>(lagrange[m]));
  }
  return rows;
}

void writeAdaptation(CoefficientWriter& writer, const Numbers& nodes) {
  const double between = (nodes[nodes.size() / 2 - 1] + nodes[nodes.size() / 2]) / 2;
  const Matrix inside = powersAround(nodes, between);
  const Matrix ahead = powersAround(nodes, 1);
  // From the error of interpolation there to that of the slope at the end, which decides a stiff component's.
  double toEnd = 1 / between;
  for (const double node : nodes) toEnd *= (node == 1 ? 1 : 1 - node) / std::abs(between - node);
  writer.number("between", between).number("toEnd", toEnd).weights("Between", {inside[0]});
  writer.weights("Slopes", {powersAround(nodes, 0)[1], inside[1]}).weights("Ahead", {ahead.begin() + 1, ahead.end()});
}

}  // namespace

Matrix denseOfFullyImplicit(const methods::Method& method) {
  const Tableau& tableau = method.tableau;
  Matrix dense;
  for (const Numbers& ofRises : interpolantOf(tableau, false, false)) {
    Numbers& term = dense.emplace_back(tableau.stages());
    for (std::size_t i = 0; i < term.size(); ++i) {
      for (std::size_t j = 0; j < term.size(); ++j)
        term[j] += ofRises[i] * (tableau.a[i][j] - tableau.c[i] * tableau.b[j]);
    }
  }
  return dense;
}

StepperSource fullyImplicit(const StepperRequest& request) {
  const Tableau& tableau = request.values.tableau;
  const Matrix dense = interpolantOf(tableau, request.varies, request.isShape());
  CoefficientWriter writer = request.writerWithOrders(tableau);
  writer.count("stages", std::ssize(tableau.b)).count("denseTerms", std::ssize(dense));
  writer.numbers("c", tableau.c).weights("A", tableau.a).weights("Q", dense);
  Needs needs{
      .jacobian = true, .matrices = writeModes(writer, request), .keptStages = static_cast<int>(tableau.stages())};
  if (request.adaptive && tableau.estimatesByDefect) {
    writeAdaptation(writer, tableau.c);
    return request.stepper("radau", "Radau", writer, std::ssize(dense), needs);
  }
  const kernel::Index unknowns = std::ssize(tableau.b) * std::ssize(request.problem.states);
  needs.newton = needs.magnitudes = true;
  needs.places = unknowns <= kMostUnknowns;
  if (needs.places) needs.scratch = unknowns * (unknowns + 1);
  writeResult(writer.flag("hasWholeMatrix", needs.places), request);
  return request.stepper("fully_implicit", "FullyImplicit", writer, std::ssize(dense), needs);
}

}  // namespace thetasweep::program
