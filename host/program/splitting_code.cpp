#include "host/methods/order.hpp"
#include "host/problem/groups.hpp"
#include "host/program/families.hpp"

namespace thetasweep::program {

StepperSource splitting(const StepperRequest& request) {
  const methods::Method& method = request.values;
  Numbers ends{0};
  for (const double part : method.substeps) ends.push_back(ends.back() + part);
  ends.back() = 1;
  CoefficientWriter writer;
  writer.number("order", orderOf(method, 0)).count("substeps", std::ssize(method.substeps));
  writer.numbers("parts", method.substeps)
      .numbers("ends", ends)
      .flags("isPosition", positionsOf(request.problem, method.name));
  return request.stepper("splitting", "Splitting", writer, 2);
}

}  // namespace thetasweep::program
