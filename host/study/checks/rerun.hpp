// Some trajectories of a run once more, by the same kernel: as they were, or far more accurately.
#pragma once

#include "host/study/checks/samples.hpp"

namespace thetasweep::study {

// A trajectory, up to a part of its interval.
struct Lane {
  Index trajectory;
  double part;
};

// Its rows for each lane: that of its end first, and then those of some saved times.
using RowsOfLane = std::vector<std::vector<double>>;

class Rerun {
 public:
  // An adaptive lane may take up to `mostSteps`.
  Rerun(const engine::Plan& plan, const std::vector<Lane>& lanes, Index mostSteps);

  // Gives each lane a path of its own, which it keeps at half the step.
  void couplePaths();
  // By this part of each start value or, if all are 0, of each state's size.
  void scatterStarts(double part, const std::function<double(int state)>& sizeOf);
  // By this part of each, up or down.
  void nudge(const std::vector<int>& inputs, double part);
  void halveSteps();
  // `smallest` is the size of the smallest state.
  void tightenTolerances(double smallest);
  double input(int which, Index lane) const { return plan_.space.valueOf(which, lane); }

  std::vector<RowsOfLane> run(const Monitor& monitor) const;

 private:
  void setInput(int which, const std::function<double(Index)>& ofLane);

  engine::Plan plan_;
};

}  // namespace thetasweep::study
