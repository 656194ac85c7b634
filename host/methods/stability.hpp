// A method on y' = lambda y, with z = h lambda.
#pragma once

#include <functional>

#include "host/methods/order.hpp"

namespace thetasweep::methods {

class LinearStability {
 public:
  // That of an additive pair's implicit part.
  LinearStability(const Method& method, double theta);
  // On y' = lambda y + stiff(mu y), over h lambda. Throws InputError at a pole.
  LinearStability(const Tableau& pair, double hmu);

  // Constant first: P and Q of R = P / Q, or rho and sigma.
  const Numbers& first() const { return first_; }
  const Numbers& second() const { return second_; }
  bool isOneStep() const { return oneStep_; }

  // With many stages, the terms of P and Q cancel to nothing far from 0. R is then evaluated stage by stage, in this
  // lower triangular form. Null otherwise.
  const LinearForm* staged() const { return staged_ ? &form_ : nullptr; }

  double growth(Complex z) const;
  // The z at which e^(i angle) is a root. The region's boundary lies on these.
  std::vector<Complex> locus(double angle) const;
  // With many stages each angle takes long, and gives many points.
  int anglesInPlaceOf(int usual) const { return hasManyStages() ? std::max(usual / 32, 8) : usual; }
  // How far from 0 the ray in this direction has growth <= 1; infinite if all the way.
  double reach(Complex direction) const;

  // The limit of R, or of a multistep method's growth.
  double atInfinity() const;

  bool isZeroStable() const;
  double alphaDegrees() const;
  bool isAStable() const;
  bool isLStable() const;

 private:
  Numbers marginAlong(Complex unit) const;
  double oneStepReach(Complex unit) const;
  double firstExcess(Complex unit, double end, const std::function<double(double)>& next) const;
  bool hasManyStages() const;
  double scannedReach(Complex unit) const;
  std::vector<double> locusCrossings(Complex unit) const;
  double wedgeAt(double angle) const;
  double widestWedge() const;

  bool oneStep_;
  double rounding_;  // what is left of a sum that cancels, at most
  Numbers first_, second_;
  LinearForm form_;
  bool staged_ = false;
  mutable std::optional<double> alpha_;
};

// The theta that minimises the maximum over z < 0 of |e^z - R(z)|, and that maximum.
std::pair<double, double> linigerOptimum();

// The largest real part of the roots s of s = x + y exp(-s lag): the delay equation itself, with h = 1.
double delayEquationAbscissa(Complex x, double y, double lag);

}  // namespace thetasweep::methods
