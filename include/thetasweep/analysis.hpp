#pragma once

#include <array>
#include <optional>
#include <string>
#include <thetasweep/ensemble.hpp>
#include <vector>

namespace thetasweep {

// The options of stability().
struct StabilityOptions {
  std::string method = {};  // names or JSON files, with commas
  std::optional<Spec> theta = {};
  std::optional<std::array<double, 2>> re = {};  // the window; chosen to show the region if unset
  std::optional<std::array<double, 2>> im = {};
  std::optional<std::array<std::int64_t, 2>> size = {};  // width and height
  std::optional<std::array<double, 2>> at = {};          // one point in place of a raster
  bool measured = false;                                 // run the stepper in place of the formula
  bool locus = false;                                    // the boundary locus in place of a raster
  bool orderStar = false;                                // divide the growth by |e^z|
  bool bare = false;                                     // PNG files get one pixel per sample, and no axes
  bool delay = false;                                    // the delay test equation
  std::optional<double> hmu = {};                        // without it, the ordinate is h mu
  std::optional<double> lagSteps = {};                   // without it, all delays at once
  std::optional<Model> model = {};                       // marks dt times its Jacobian's eigenvalues
  std::optional<double> dt = {};
  Compute compute = {};                                  // where it runs
  std::vector<std::pair<std::string, double>> set = {};  // parameters and start values of `model`
  std::string layout = {};  // of a figure: "overlay" or "panels"; by default, what suits the regions
  bool noise = false;       // mean-square growth over (h lambda, h mu^2)
  std::vector<std::pair<std::string, Spec>> coefficient = {};  // values of those that a method's file names
};

// What stability() returns.
struct Stability {
  // A row per method and theta, with its stable area; or the points of `at` or `locus`.
  Table table;
  // At pixel centres, in C order of `shape`: (H, W) or (layers, H, W). Both axes ascend.
  std::vector<float> growth;
  std::vector<std::int64_t> shape;
  std::array<double, 2> re{};  // the ends of the window, across
  std::array<double, 2> im{};  // and up
};

// The growth factor of methods over a window of the plane.
THETASWEEP_API Stability stability(const StabilityOptions& options = {}, const Output& output = {},
                                   const Monitor& monitor = {});

// Facts in two forms: to read, and one JSON object.
struct Report {
  std::string text;  // for people
  std::string json;  // for programs
};

// The built-in methods.
THETASWEEP_API Table listMethods(const Output& output = {}, const Monitor& monitor = {});

// A method's coefficients, order and stability, all computed. `name` may be a JSON file.
THETASWEEP_API Report method(const std::string& name, std::optional<double> theta = {}, const Output& output = {},
                             const Monitor& monitor = {});

// The options of analyse().
struct MethodOptions {
  std::string method = {};  // a name, or a JSON file
  std::optional<Spec> theta = {};
  std::vector<std::pair<std::string, Spec>> coefficient = {};
};

// Only one of the two is filled.
struct MethodAnalysis {
  Report report;  // as method() gives it, if theta and each coefficient have one number
  Table table;    // else a row of facts for each combination of their values
};

// As method(), over any values of theta and of coefficients.
THETASWEEP_API MethodAnalysis analyse(const MethodOptions& options, const Output& output = {},
                                      const Monitor& monitor = {});

// What was read, the Jacobian's eigenvalues, and the largest stable step of options.method.
THETASWEEP_API Report inspect(const Model& model, const Options& options = {}, const Output& output = {},
                              const Monitor& monitor = {});

// The self-contained source that sweep() would compile.
THETASWEEP_API std::string kernelSource(const Model& model, const Options& options = {});

}  // namespace thetasweep
