// The misfit of a model to its data, summed over the subjects, as the objective of a fit.
#pragma once

#include "host/engine/plan/plan.hpp"
#include "host/study/fit/objective.hpp"

namespace thetasweep::study {

class ModelMisfit {
 public:
  // Throws InputError.
  ModelMisfit(Model model, FitOptions given, const Monitor& monitor);

  // It refers to this.
  Objective objective() const;
  io::Json record() const;

  FitOptions options;  // with the cells of any array that is free

 private:
  void chooseSteps(const Monitor& monitor);
  void findSubjects();
  Options optionsAt(Options run, const Matrix& points) const;
  std::vector<Evaluation> evaluate(const Options& run, const Matrix& points, const Monitor& monitor) const;
  std::vector<Overlay> overlays(const Numbers& point) const;

  Model model_;
  Options run_;  // without the free values
  std::optional<Options> finer_;
  std::optional<engine::Plan> plan_;  // of one point
  // Of each of its trajectories.
  std::vector<std::vector<engine::Measurements::Cell>> cells_;
  std::vector<std::string> ids_;
  double sizeOfData_ = 0;  // the root of the misfit of a model that is 0
};

}  // namespace thetasweep::study
