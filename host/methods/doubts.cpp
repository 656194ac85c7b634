#include "host/methods/doubts.hpp"

#include <fmt/format.h>

#include "host/methods/stability.hpp"

namespace thetasweep::methods {

std::vector<std::string> doubtsAbout(const Method& method) {
  std::vector<std::string> doubts;
  const int order = orderOf(method, 0.5);
  Method asWritten = method;
  if (std::exchange(asWritten.tableau.digits, 0) > 0 && orderOf(asWritten, 0.5) < order) {
    doubts.push_back(fmt::format(
        "has order {} only to the {} digits of its coefficients, which limit its accuracy; give more, or fractions",
        order, method.tableau.digits));
  }
  if (order == 0) doubts.emplace_back("has order 0, so it does not converge; check its coefficients");
  if (method.isMultistep() && !LinearStability(method, 0).isZeroStable())
    doubts.emplace_back("is not zero-stable, so its errors grow as the step shrinks");
  return doubts;
}

}  // namespace thetasweep::methods
