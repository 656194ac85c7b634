// What the options add to a model: inputs, outputs and observers.
#pragma once

#include <thetasweep/ensemble.hpp>

#include "host/engine/setup/measurements.hpp"
#include "host/engine/setup/sections.hpp"
#include "host/methods/method.hpp"
#include "host/program/observers.hpp"

namespace thetasweep::engine {

// The distance from the exact solution is watched at every step, or is one more aux; or its signed deviations are
// the only aux. Runs that report no errors leave out the model's own solution.
enum class ErrorsAs { observer, aux, deviations, observerIfAsked };

struct Exact {
  std::string name;  // as declared
  int state;         // -1 for an aux or a fixed quantity
  problem::Id formula;
};

// A column that is the derivative of another. Both count from the first of the observers'.
struct Slope {
  std::size_t column, of;
  problem::Direction by;
};

// Of the directions of a forward pass whose curvature a kernel sums.
constexpr int kMostCurved = 32;

// What a study wants of the trajectories, beside what its options say.
struct Wants {
  ErrorsAs errors = ErrorsAs::observer;
  std::vector<std::string> weighted = {};  // the quantities of a weighted sum
  bool curvature = false;                  // of the misfit, if its gradient is by a few directions of a forward pass
};

struct Observed {
  problem::Problem problem;  // the document's, with the formulas of the options
  std::vector<program::Observer> observers = {};
  std::vector<double> inputs = {};  // of the observers, in their order
  std::size_t features = 0;         // the columns that come before the errors
  std::vector<Exact> exacts = {};
  bool exactsAreTheModels = false;
  std::vector<int> errorFields = {};  // their places in a row
  std::vector<int> savedFields = {};  // as for program::Row
  TimeTables tables = {};
  std::optional<Measurements> measurements = {};
  bool hasCurvature = false;
  std::optional<double> steady = {};
  bool needsSwitchesLocated = false;  // for its tangents
  std::optional<Section> section = {};
  std::vector<Slope> slopes = {};
  std::string slopesAtSwitches = {};  // a feature whose derivatives need its switches located
  std::size_t inputOfWeights = 0;     // among the observers'

  // Null if such a kernel saves no Poincare points.
  const Section* sectionFor(kernel::SaveMode saves) const {
    const bool holds = section && (section->isTheModels ? saves == kernel::kSaveSteps : saves != kernel::kSaveNothing);
    return holds ? &*section : nullptr;
  }

  // Of the observers so far.
  std::size_t columns() const {
    std::size_t count = 0;
    for (const program::Observer& observer : observers) count += observer.columns.size();
    return count;
  }
};

// Throws InputError.
Observed observe(const readers::Document& document, const Options& options, const methods::Method& method,
                 const Wants& wants);

}  // namespace thetasweep::engine
