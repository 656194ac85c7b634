// The observers that a kernel may have. A new one is a header in kernels/observers/, and a function here.
#pragma once

#include <optional>
#include <string>
#include <thetasweep/table.hpp>
#include <vector>

#include "host/problem/graph.hpp"
#include "kernels/launch.hpp"

namespace thetasweep::program {

// How a result of one run is held against that of a more accurate one.
enum class Compared {
  asValue,
  asCount,     // it may gain or lose the one at its very end
  asExponent,  // it is uncertain by some units over the time that it is a mean of
  asSlope,     // by a parameter, so it may well be 0
  never
};

// The kernel gets `type<Model, Spec>`. Spec has the `count` of the quantities and a function to `read` them, the
// observer's first `input` and first `column`, and the members given here.
struct Observer {
  enum class Reads { atStepEnds, atPoints, alongSteps };  // along steps, it gets the quantities' rates too

  std::string header, type;
  std::vector<problem::Id> quantities = {};
  Reads reads = Reads::atStepEnds;
  std::vector<Column> columns = {};  // without values
  int inputs = 0;
  std::string members = {};
  bool needsJacobian = false;
  std::vector<Compared> compared = {};  // for each column; by default as its type says
  bool countsWork = false;
  bool findsSteadyState = false;  // at which the rates are 0, whatever the time
  bool isLoss = false;            // its first column is one, and the others are its derivatives
};

struct Feature {
  kernel::FeatureKind kind;
  std::string column;
  problem::Id quantity;
};

// It has an input for each feature: its level.
Observer featureObserver(const std::vector<Feature>& features, bool ofMap);
// Of those features, with the same inputs. `tangents` has those of their quantities in each direction, and then each
// direction's scale; and there is a column for each of the former. Fixed steps give none for a feature that `jumps`.
Observer featureSlopeObserver(const std::vector<Feature>& features, const std::vector<problem::Id>& tangents,
                              const std::vector<int>& jumps, const std::vector<std::string>& columns);
// The columns `error` and `max_error`, from the deviations of some quantities from their exact values.
Observer errorObserver(std::vector<problem::Id> deviations);
// A column for each event.
Observer firingObserver(std::size_t events);
// The columns `evaluations`, `jacobians` and `factorizations`.
Observer workObserver();
// Of as many free directions as the problem has.
Observer exponentObserver(const std::vector<std::string>& columns);
// Its input is the tolerance.
Observer steadyObserver(bool dependsOnTime, bool asksJacobian);
// Some quantities, then their derivatives in each direction; and the columns of their loss and of its derivatives.
struct LossOf {
  std::size_t measured;
  std::vector<problem::Id> quantities;
  std::vector<std::string> columns;
  bool hasCurvature = false;  // whose columns then follow
};
// kernels/observers/misfit.hpp says how these are laid out. With subjects it has an input.
struct TablesOfMisfit {
  int cells;
  int keys = -1, firsts = -1;
};
Observer misfitObserver(TablesOfMisfit tables, LossOf loss);
// kernels/observers/weighted_sum.hpp says what its input is.
Observer weightedSumObserver(LossOf loss);

// As kernels/observers/poincare.hpp has them.
struct PoincareMap {
  bool ofPeaks;
  problem::Id quantity;
  int sign = 1;
  int most = 0;     // if positive, the trajectory stops after so many
  int marked = -1;  // the place in a saved row that tells its points from rows at listed times
};

struct Saving {
  kernel::SaveMode mode = kernel::kSaveNothing;
  std::vector<int> fields = {};  // as for Row
  std::optional<PoincareMap> map = {};
  bool alsoListed = false;  // rows at listed times, beside those of the map
};

Observer saveObserver(const Saving& saving);

}  // namespace thetasweep::program
