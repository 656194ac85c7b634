#include <algorithm>
#include <numeric>

#include "host/methods/order.hpp"
#include "host/program/families.hpp"

namespace thetasweep::program {

StepperSource multistep(const StepperRequest& request) {
  const methods::Method& method = request.values;
  const auto steps = static_cast<int>(method.steps());
  const bool isConsistent = !request.isShape() && orderOf(method, 0) > 0;
  // That of its start. No stable method needs more than this bound.
  const int order = request.varies ? steps + 1 : orderOf(method, 0);
  const int past = std::max(steps, std::min(order, 8) - 1) - 1;  // the interpolant may need more
  const double lead = method.alpha[0];
  Numbers ofValues;
  Numbers ofSlopes;
  for (int j = 1; j <= steps; ++j) {
    if (j > 1) ofValues.push_back(method.alpha[j] == 0 ? 0 : -method.alpha[j] / lead);
    ofSlopes.push_back(method.beta[j] == 0 ? 0 : method.beta[j] / lead);
  }
  Numbers behind;
  for (int j = 1; j <= past; ++j) behind.push_back(-j);
  const double excess = std::accumulate(method.alpha.begin(), method.alpha.end(), 0.0) / lead;
  CoefficientWriter writer;
  writer.count("order", std::min(order, 10)).count("pastValues", past);
  writer.number("keep", request.isShape() ? NAN : isConsistent ? 1 : 1 - excess);
  writer.number("beta0", method.beta[0] == 0 ? 0 : method.beta[0] / lead)
      .weights("Y", {ofValues})
      .weights("F", {ofSlopes});
  writer.weights("FromPast", denseThrough(behind)).weights("FromInside", denseFromInside(past));
  return request.stepper("multistep", "Multistep", writer, past, method.isImplicit() ? kOfNewton : Needs{});
}

}  // namespace thetasweep::program
