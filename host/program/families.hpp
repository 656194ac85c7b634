// The stepper of each family of methods. Each takes the numbers of `values`. If the method's coefficients vary, it is
// called once with NaN for all that do, and then for each set of values; so how many numbers it writes must not depend
// on them.
#pragma once

#include "host/program/coefficient_writer.hpp"
#include "host/program/stepper_code.hpp"

namespace thetasweep::program {

struct StepperRequest {
  const methods::Method& values;
  bool varies;
  const problem::Problem& problem;
  bool adaptive;
  std::string name = "Coefficients";  // of its struct

  // The stepper `type`<Model, name>, from this header in kernels/steppers/.
  StepperSource stepper(std::string_view header, std::string_view type, const CoefficientWriter& coefficients,
                        std::ptrdiff_t denseTerms, Needs needs = {}) const {
    return {{fmt::format("steppers/{}", header)},
            coefficients.structNamed(name),
            fmt::format("{}<Model, {}>", type, name),
            static_cast<int>(denseTerms),
            needs,
            coefficients.written()};
  }
  // Whether these are the values with NaN.
  bool isShape() const { return varies && values.shape == nullptr; }
  // Starts with the order, and the power of the step in the estimate of the error, if there is one.
  CoefficientWriter writerWithOrders(const methods::Tableau& tableau) const;
};

constexpr Needs kOfNewton{.jacobian = true, .newton = true};

StepperSource rungeKutta(const StepperRequest& request, methods::Tableau tableau);
StepperSource manyStages(const StepperRequest& request);
StepperSource additive(const StepperRequest& request);
StepperSource splitting(const StepperRequest& request);
StepperSource automatic(const StepperRequest& request);
StepperSource fullyImplicit(const StepperRequest& request);
StepperSource rosenbrock(const StepperRequest& request);
StepperSource multistep(const StepperRequest& request);

// Of withDenseOutput().
void addInterpolant(methods::Tableau& tableau, bool varies);
Matrix denseOfFullyImplicit(const methods::Method& method);
// Takes it out of the matrix. Returns whether any of it is not 0.
bool writeDiagonal(CoefficientWriter& writer, Matrix& a);

// From a curve's distances off the chord at these fractions of the step to the terms of its dense output.
Matrix denseThrough(const Numbers& nodes);
// At equal intervals inside the step.
Matrix denseFromInside(int terms);

}  // namespace thetasweep::program
