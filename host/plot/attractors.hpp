// Telling the points and the cycles apart that trajectories have settled on.
#pragma once

#include <string>
#include <vector>

namespace thetasweep::plot {

// The lowest and the highest value of each state. They are equal for a point.
struct Extent {
  std::vector<double> low, high;
};

class Attractors {
 public:
  // The tolerance is that of --steady.
  Attractors(double tolerance, double startSize);

  // From 1, in the order in which they are first met; 0 once there are too many.
  int numberOf(const Extent& extent);
  std::size_t count() const { return known_.size(); }
  // Each by the states that tell it from the others.
  std::vector<std::string> labels(const std::vector<std::string>& states) const;

 private:
  bool isNear(double a, double b, double swing = 0) const;
  bool agree(const Extent& a, const Extent& b, std::size_t state) const;

  double tolerance_, floor_;
  std::vector<Extent> known_;
};

}  // namespace thetasweep::plot
