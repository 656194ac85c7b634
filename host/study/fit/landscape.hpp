// An objective over the unit cube, whose sides are the ranges of the free values.
#pragma once

#include "host/study/fit/objective.hpp"

namespace thetasweep::study {

struct FreeValue {
  // Throws InputError.
  FreeValue(std::string ownName, const Spec& bounds);

  // A place runs from 0 to 1, and its ends give the bounds exactly.
  double valueAt(double place) const;
  double placeOf(double value) const;
  double slopeAt(double place) const;

  std::string name;
  double low = 0, high = 0;
  bool isLog = false;
};

class Landscape {
 public:
  // The objective and the monitor must outlive it. Throws InputError.
  Landscape(const Objective& objective, const FitOptions& options, const Monitor& monitor);

  // With derivatives by the places. One that is not finite has a status that says so. There are none once the monitor
  // has asked to stop.
  std::vector<Evaluation> at(const Matrix& places);
  Numbers valuesAt(const Numbers& place) const;
  // Of a weighted residual. A misfit that is so much higher is one standard error away.
  double varianceAt(double misfit) const;
  // That of a misfit with known weights is infinite.
  double degreesOfFreedom() const;

  std::vector<FreeValue> free;
  std::int64_t iterations;
  bool isFiner = false;
  double progress = 0;  // from 0 to 1
  bool wasInterrupted = false, hasCurvature = false;

 private:
  const Objective& objective_;
  const Monitor& monitor_;
};

}  // namespace thetasweep::study
