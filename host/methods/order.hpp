// Order, from the order conditions.
#pragma once

#include "host/methods/method.hpp"

namespace thetasweep::methods {

// Of the largest trees that are tried. Higher orders are found only where Butcher's simplifying assumptions hold.
constexpr int kMostNodes = 16;

int orderOf(const Tableau& tableau);
int orderOf(const Method& method, double theta);
bool mayHaveHigherOrder(const Method& method, double theta);
// The nearest multistep method that has the order exactly, which rounded coefficients have only nearly.
Method withoutRounding(Method method);
// The order to which each stage that the result depends on approximates the solution, up to that of the quadrature.
int stageOrder(const Tableau& tableau);
int embeddedOrder(const Tableau& tableau);
// The power of h with which the estimate of a step's error shrinks.
int errorPowerOf(const Tableau& tableau);

// C in the local error C h^(p+1) y^(p+1) on linear problems; a multistep method is scaled to alpha_0 = 1.
double errorConstant(const Method& method, double theta);

// The 2-norm of the coefficients of the elementary differentials in the leading term of the local error. Nothing if
// its trees have more than kMostNodes nodes.
std::optional<double> errorNorm(const Tableau& tableau);

// The part of the step at which the method sees the diffusion of noise: 0 for Ito's, and 1/2 for Stratonovich's.
double pointOfDiffusion(const Method& method, double theta);

// Of a Rosenbrock method: the c and d with which it treats t as one more state.
std::pair<Numbers, Numbers> weightsOfTime(const Tableau& tableau);

// Weights of the stages for an interpolant of this order (see DenseOutput in kernels/step.hpp), if there are any.
std::optional<Matrix> interpolantWeights(const Tableau& tableau, int order);

// On y' = lambda y, every one-step method is the Runge-Kutta method with this matrix and these weights.
struct LinearForm {
  Matrix matrix;
  Numbers weights;
};
LinearForm linearForm(const Tableau& tableau);
// That form, without the stages that serve only an error estimate or an interpolant.
Tableau withoutIdleStages(const Tableau& tableau);

// The first coefficients of R(z), constant first.
std::vector<long double> growthSeries(const LinearForm& form, std::size_t terms);

}  // namespace thetasweep::methods
