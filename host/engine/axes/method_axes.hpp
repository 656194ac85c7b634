// The axes that only some methods have: theta, and the coefficients that a file names.
#pragma once

#include <thetasweep/ensemble.hpp>

#include "host/methods/method.hpp"
#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::engine {

inline bool takes(const methods::Method& method, Axis::Kind kind, const std::string& name) {
  return kind == Axis::Kind::theta ? method.takesTheta()
                                   : kind != Axis::Kind::coefficient || method.findCoefficient(name).has_value();
}

// Whether the axis is meant for others of the listed methods.
inline bool isForOthers(const methods::Method& method, const std::vector<methods::Method>& listed, const Axis& axis) {
  const auto takesIt = [&](const methods::Method& one) { return takes(one, axis.kind, axis.name); };
  return !takesIt(method) && std::ranges::any_of(listed, takesIt);
}

[[noreturn]] inline void refuseAxis(const methods::Method& method, Axis::Kind kind, const std::string& name) {
  if (kind == Axis::Kind::theta)
    badInput(
        "--theta goes with theta, theta-one-leg, theta-mixed, theta-milstein and imex-theta, not with {}; leave out "
        "one of the two",
        method.name);
  std::vector<std::string> names;
  for (const auto& coefficient : method.coefficients) names.push_back(coefficient.first);
  badInput("--coefficient: {} uses no coefficient {}; {}", method.name, quote(name),
           names.empty() ? "a method's file can name some under \"coefficients\"" : "it has " + inBrief(names));
}

}  // namespace thetasweep::engine
