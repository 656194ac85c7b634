// IMEX methods.
#include <algorithm>

#include "host/program/families.hpp"

namespace thetasweep::program {
namespace {

void writePart(CoefficientWriter& writer, std::string_view name, const methods::Tableau& part, bool withError) {
  Matrix rows = part.a;
  rows.insert(rows.end(), {part.b, withError && !part.e.empty() ? part.e : Numbers(part.stages())});
  std::vector<bool> uses(part.stages());
  for (std::size_t j = 0; j < uses.size(); ++j)
    uses[j] = std::ranges::any_of(rows, [&](const Numbers& row) { return row[j] != 0; });
  writer.weights(name, rows).flags(fmt::format("uses{}", name), uses);
}

}  // namespace

StepperSource additive(const StepperRequest& request) {
  constexpr Needs kNeeds{.newton = true};
  if (request.values.hasTheta()) return {{"steppers/imex_theta"}, "", "ImexTheta<Model>", 0, kNeeds};
  methods::Tableau stiff = request.values.tableau;
  const methods::Tableau other = explicitPart(stiff);
  CoefficientWriter writer = request.writerWithOrders(stiff);
  writer.count("stages", std::ssize(stiff.b)).numbers("c", stiff.c).numbers("cOfOther", other.c);
  writer.flag("endsOnLastStage", stiff.a.back() == stiff.b && other.a.back() == other.b);
  writeDiagonal(writer, stiff.a);
  writePart(writer, "Stiff", stiff, request.adaptive);
  writePart(writer, "Other", other, request.adaptive);
  return request.stepper("additive", "Additive", writer, 2, kNeeds);
}

}  // namespace thetasweep::program
