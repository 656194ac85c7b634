// The ensembles of a convergence study, and the times at which they are compared with the truth.
#pragma once

#include <deque>

#include "host/engine/plan/plan.hpp"

namespace thetasweep::study {

using kernel::Index;

class ConvergencePlan {
 public:
  ConvergencePlan(const Model& model, const ConvergeOptions& options, const Monitor& monitor);

  // The step numbers at which a fixed-step trajectory is compared, with their places in `times`.
  struct MeshPoint {
    Index step, time;
  };
  struct Mesh {
    double h, span;
    std::vector<MeshPoint> points;
  };

  std::vector<Options> byMethod;
  std::deque<engine::Plan> plans;  // one per method, without paths
  std::optional<Index> paths;      // for a model with noise
  Options problems;                // with the axes that are not the solver's
  Index problemCount = 1;
  Axis::Kind refined = Axis::Kind::steps;
  std::vector<double> times;  // ascending
  bool savesRows = true;      // at those; not where that could change the steps whose work is measured

  Index problemOf(const engine::Plan& plan, Index trajectory) const;
  // The dimension that is refined.
  engine::Dimension ladderOf(const engine::Plan& plan) const;
  // An adaptive trajectory gets evenly spaced points.
  const Mesh& meshOf(const engine::Plan& plan, Index trajectory) const;

 private:
  using MeshKey = std::array<double, 3>;  // the end, dt and steps

  static MeshKey keyOf(const engine::Plan& plan, Index trajectory);
  void chooseTimes();

  std::map<MeshKey, Mesh> meshes_;
};

}  // namespace thetasweep::study
