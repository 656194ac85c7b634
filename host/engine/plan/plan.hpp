// The values of one run, checked, with every default filled in.
#pragma once

#include "host/engine/axes/space.hpp"
#include "host/engine/plan/weights.hpp"
#include "host/engine/setup/setup.hpp"
#include "host/support/monitor.hpp"

namespace thetasweep::engine {

struct Plan {
  // The setup is of these options, or of others that choose the same kernel. Throws InputError. Warnings go to the
  // monitor.
  Plan(std::shared_ptr<const Setup> given, const Options& options, const Monitor& monitor);
  Plan(const Model& model, const Options& options, const Monitor& monitor)
      : Plan(std::make_shared<const Setup>(model, options, monitor, Wants{ErrorsAs::observerIfAsked}), options,
             monitor) {}

  std::shared_ptr<const Setup> setup;
  const problem::Problem& problem;
  const methods::Method& method;
  Space space;
  bool adaptive = false;
  kernel::Ensemble settings{};
  Index historyOnGpu = 0;  // in place of that of the settings
  std::vector<double> grid;
  std::shared_ptr<const Numbers> coefficients;  // as kernel::findCoefficients() reads them, if the method has any
  std::optional<Values> saveAt;                 // and last, infinity for each Poincare point that is kept
  std::shared_ptr<const Weights> weights;       // of a weighted sum; they have taken the place of the saved times
  std::optional<Index> last;                    // of --last
  bool savesSteps = false;                      // where there are no listed times
  std::string_view whyOnCpu;                    // if `auto` keeps it there
  bool isSmallJob = false;                      // on the CPU, and over sooner than the best kernel would be compiled
  bool isBriefOnGpu = false;                    // a few seconds at most, so it needs no progress and no checkpoint
  Index outputColumns = 0;                      // of a sweep's rows
  int axisOfAttractors = -1;                    // among a batch's, if the rows have that column
  bool follows = false;                         // so the starts are not the model's
  int gpu = -1;                                 // if it has columns on one, and so must run there

  // Where its options lead to one GPU, it runs there whatever its size; and on that of its parameters, if it may.
  void takeOneGpu();
  // Columns on a GPU are then copied to the host. Only `auto` heeds it.
  void keepOnCpu(std::string_view reason);
  void keepPoints(Index count);
  // Throws InputError.
  void weigh(Table table);
  Variant variant() const;
  // Those that the options give, and the method with them.
  methods::Coefficients coefficientsOf(Index trajectory) const;
  methods::Method methodOf(Index trajectory) const { return withCoefficients(method, coefficientsOf(trajectory)); }
  // As in Traits::workPerStep.
  double workOfStep() const;
  // From the start to the farthest end, in either direction.
  double longestSpan() const;
  // Null unless its saved rows are Poincare points.
  const Section* section() const { return setup->observed.sectionFor(variant().saves); }
  // The model's own does not hold from another start.
  bool hasExactSolution() const;
  // What a saved time takes, on the device or as a row of this many columns.
  Index cellsPerSavedTime(Index outputColumns) const {
    return std::max<Index>(setup->row.at.savedWidth, outputColumns);
  }
  // Such as "theta = 0.5, fixed steps, f64".
  std::string describe() const;
};

// The column to show as points, where the rows are Poincare points or a map's last iterates; else nothing.
std::string orbitOf(const Plan& plan);

// Chooses fixed or adaptive steps, and fills in their defaults. Throws InputError.
void setSteps(Plan& plan, const Options& options, const Monitor& monitor);
// Of any trajectory, on a uniform mesh.
double mostUniformSteps(const Plan& plan);

// Throws InputError for what a map or noise rules out.
void checkNoiseAndMaps(const Plan& plan, const Options& options, const Monitor& monitor);
// Such as "Ito's noise". Empty where all methods tend to one solution.
std::string_view senseOfNoise(const Plan& plan);

// Once the kind of steps is known. Throws InputError.
Numbers tableOfCoefficients(const Plan& plan, const Monitor& monitor);

// Sets the length of the history ring and the longest lag allowed.
void sizeHistory(Plan& plan, std::optional<Index> askedSteps);
// Of a reverse pass.
void sizeTape(Plan& plan, std::optional<Index> askedSteps);

}  // namespace thetasweep::engine
