// Methods as data.
#pragma once

#include <cmath>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "host/support/linear_algebra.hpp"
#include "kernels/launch.hpp"

namespace thetasweep::methods {

enum class Family { theta, rungeKutta, rosenbrock, multistep, additive, splitting, automatic };
std::string_view nameOf(Family family);

// Of a Runge-Kutta or a Rosenbrock method; the formulas are in kernels/steppers/.
struct Tableau {
  Matrix a;
  Numbers b, c = {};
  Numbers e = {};     // b minus the embedded weights, if there are any
  Matrix dense = {};  // the stages' weights in each term of the interpolant, if it has its own
  double gamma = 0;
  Matrix coupling = {};
  Numbers d = {};
  Numbers coarseE = {};  // as e, for weights of a still lower order, with which the estimate is sharpened
  int digits = 0;        // to which a file's coefficients are rounded, a multistep method's too; 0 if they are not
  bool estimatesByDefect = false;  // of its collocation polynomial at the start of the step, in place of e
  // Of an additive pair, for the terms that are not stiff.
  Matrix explicitA = {};
  Numbers explicitB = {}, explicitE = {};

  bool isAdditive() const { return !explicitB.empty(); }
  bool estimatesError() const { return !e.empty() || estimatesByDefect; }
  std::size_t stages() const { return b.size(); }
  Numbers embedded() const;
  double rounding() const { return digits > 0 ? 5 * std::pow(10, -digits) : 0; }  // relative
};

// What a method's stepper can integrate. Refusals, and the choice of a method for a model, follow from this.
struct Abilities {
  bool adaptiveSteps = false;  // and a grid of unequal ones
  bool delays = false;
  bool delaysAtFixedSteps = false;
  bool noise = false;
  bool splitsNoise = false;  // into drift and diffusion; other methods freeze it through the step
  bool constraints = false;
  bool massMatrix = false;  // so each step ends on them by itself
  bool reverse = false;     // its steps can be reversed, for a gradient
};

// Values by their names.
using Coefficients = std::vector<std::pair<std::string, double>>;

struct Method {
  std::string name;
  std::string description;
  Family family = Family::theta;
  kernel::ThetaForm form = kernel::kTwoPoint;
  std::optional<double> theta = {};  // if the name fixes it
  Tableau tableau = {};
  Numbers alpha = {}, beta = {};  // newest first
  std::string fileContent = {};
  bool milstein = false;                   // of a theta-method with noise
  std::vector<std::string> warnings = {};  // of its file
  Numbers substeps = {};           // of a splitting method: the parts of the step that Verlet's method takes in turn
  Coefficients coefficients = {};  // that its file names and uses
  // If there are any: the method with NaN for all that depends on them. That is what kernels are made for.
  std::shared_ptr<const Method> shape = {};

  // For figures: the `name` in its file, if there is one.
  std::string title() const;
  bool isImplicit() const;
  bool isFullyImplicit() const;
  bool hasErrorEstimate() const { return tableau.estimatesError(); }
  Abilities can() const;
  // Roughly, beside that of a usual method.
  int costOfStep() const;
  bool isThetaMethod() const { return family == Family::theta; }
  bool isMultistep() const { return !alpha.empty(); }
  bool hasTheta() const { return isThetaMethod() || (family == Family::additive && tableau.b.empty()); }
  bool takesTheta() const { return hasTheta() && !theta; }
  // Its place among the coefficients, whatever its case.
  std::optional<std::size_t> findCoefficient(std::string_view wanted) const;
  std::size_t steps() const { return isMultistep() ? alpha.size() - 1 : 1; }
};

const std::vector<Method>& builtInMethods();

// Throws InputError unless theta may lie anywhere between these.
void checkThetas(double low, double high);

// What iterates a map, which to all else is an explicit method.
Method discrete();

// By name, or from a JSON file. Throws InputError.
Method findMethod(const std::string& name);
// Such as "; our nearest to it is tsit5" for another library's name, else nothing.
std::string adviceOnForeignName(std::string_view name);
// Names with commas between them.
std::vector<std::string> splitMethodList(const std::string& list);
std::vector<Method> findMethods(const std::string& list);
Method parseMethodFile(const std::filesystem::path& path, const std::string& content);
// Throws InputError if that is no method.
Method withCoefficients(const Method& method, const Coefficients& changed);
// Such as "g = 0.25, d = 1".
std::string describe(const Coefficients& coefficients);

// Makes the matrices square, and c the row sums if it is empty.
Tableau completed(Tableau tableau);
// The Runge-Kutta method that an additive pair is without stiff terms.
Tableau explicitPart(const Tableau& pair);
// The Runge-Kutta or Rosenbrock form of a one-step method. That of `auto` is the one that it has at fixed steps.
Tableau tableauOf(const Method& method, double theta);

// The dense output of cubic Hermite interpolation, given the stages that are f at the two ends.
Matrix hermiteWeights(const Numbers& b, std::size_t first, std::size_t last);

Tableau dopri5();
Tableau dop853();
Tableau tsit5();
Tableau trbdf2();
Tableau kvaerno5();
Tableau gauss(int stages);
Tableau radau(int stages);
Tableau rodas4();
Tableau rodas5p();

}  // namespace thetasweep::methods
