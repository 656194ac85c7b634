// The theta-methods on U' = lambda U + mu U(t - tau), with x = h lambda, y = h mu, tau = (m - d) h.
// Their characteristic polynomial is z^m q(z) - y (b0 + b1 z + b2 z^2), with q(z) = q1 z - q0.
// K. J. in 't Hout and M. N. Spijker, The theta-methods in the numerical solution of delay
// differential equations.
#pragma once

#include "kernels/complex.hpp"
#include "kernels/launch.hpp"
#include "kernels/loops.hpp"

namespace thetasweep::kernel {

struct DelayTest {
  Real y;
  Complex q0, q1;

  TS_INLINE DelayTest(const Raster& raster, Complex point) : y(raster.realPlane ? point.im : Real(raster.hmu)) {
    const Complex x = raster.realPlane ? complexOf(point.re) : point;
    q0 = complexOf(Real(1)) + Real(1 - raster.theta) * x;
    q1 = complexOf(Real(1)) - Real(raster.theta) * x;
  }
};

// All delays at once: the larger of |root of q| and the supremum of |p / q| over the unit circle and d.
// It is below 1 exactly where every delay is stable.
template <ThetaForm Form>
class AllDelaysGrowth {
 public:
  TS_INLINE explicit AllDelaysGrowth(const Launch& launch) : raster_(launch.raster) {}

  TS_INLINE Real operator()(Complex point) const {
    const DelayTest test(raster_, point);
    const Real scale = Real(1) / max(roughSize(test.q0), roughSize(test.q1));
    const Complex q0 = scale * test.q0;
    const Complex q1 = scale * test.q1;
    // |q1|^2 - |q0|^2, without its cancellation
    const Complex x = scale * (raster_.realPlane ? complexOf(point.re) : point);
    const Real gap = abs(Real(2 * raster_.theta - 1) * squaredSize(x) - Real(2) * scale * x.re);
    // One-leg: |p| reaches |y| all round the circle. Otherwise d = 0 is worst, and p / q is a Moebius map,
    // which takes the circle to a circle.
    const Real a(raster_.theta);
    const Real b(1 - raster_.theta);
    const Real reach = Form == kOneLeg ? size(q0) + size(q1) : size(a * q1 + b * q0) + size(a * q0 + b * q1);
    const Real ratio = select(test.y == Real(0), Real(0), abs(test.y) * scale * reach / gap);
    return max(size(q0) / size(q1), ratio);
  }

 private:
  const Raster& raster_;
};

// One delay: the largest root, by bisection on the radius with the Schur-Cohn test. That keeps the
// polynomial sparse, so a test costs m operations, not m^2.
template <ThetaForm Form>
class OneDelayGrowth {
 public:
  TS_INLINE explicit OneDelayGrowth(const Launch& launch) : raster_(launch.raster) {
    const double steps = -libm::floor(-raster_.lagSteps);
    m_ = steps < 1 ? 1 : static_cast<int>(steps);
    const double d = m_ - raster_.lagSteps;
    const double theta = raster_.theta;
    const double s = theta + d;
    b_[0] = Form != kOneLeg ? (1 - theta) * (1 - d) : s <= 1 ? 1 - s : 0;
    b_[1] = Form != kOneLeg ? theta * (1 - d) + (1 - theta) * d : s <= 1 ? s : 2 - s;
    b_[2] = Form != kOneLeg ? theta * d : s <= 1 ? 0 : s - 1;
  }

  TS_INLINE Real operator()(Complex point) const {
    const DelayTest test(raster_, point);
    const Complex lead = m_ == 1 ? test.q1 - complexOf(Real(b_[2]) * test.y) : test.q1;
    const Real sumOfB = max(Real(1), Real(2 * raster_.theta - 1));                      // of their sizes
    Real high = Real(1) + (safeSize(test.q0) + sumOfB * abs(test.y)) / safeSize(lead);  // Cauchy's bound
    const Mask bounded = isFinite(high);
    high = select(bounded, high, Real(1));
    Real low(1e-18);
    for (int iteration = 0; iteration < 48; ++iteration) {
      const Real radius = sqrt(low) * sqrt(high);
      const Mask inside = allRootsWithin(test, radius);
      high = select(inside, radius, high);
      low = select(inside, low, radius);
    }
    return select(test.y == Real(0), safeSize(test.q0) / safeSize(test.q1), select(bounded, high, Real(infinity())));
  }

 private:
  // The coefficients of z^0, z^1, z^2, and of z^n, z^(n-1), z^(n-2). Where they overlap, they add.
  struct Ends {
    Complex low[3], high[3];
  };

  // One Schur step, P <- (conj(a_n) P - a_0 P*) / z, scaled by the leading coefficient.
  static TS_INLINE Mask reduce(Ends& p) {
    const Complex zero = complexOf(Real(0));
    const Complex reflection = zero - p.low[0] / conj(p.high[0]);
    const Ends old = p;
    forEach<3>([&](int j) { p.high[j] = mulAdd(reflection, conj(old.low[j]), old.high[j]); });
    forEach<2>([&](int j) { p.low[j] = mulAdd(reflection, conj(old.high[j + 1]), old.low[j + 1]); });
    p.low[2] = zero;
    return squaredSize(reflection) < Real(1);
  }

  TS_INLINE Mask allRootsWithin(const DelayTest& test, Real radius) const {
    Real power = -test.y;  // times radius^-m
    Real square = Real(1) / radius;
    for (int rest = m_; rest > 0; rest /= 2, square = square * square) {
      if (rest % 2 == 1) power = power * square;
    }
    const Real scale = Real(1) / max(radius * roughSize(test.q1), max(roughSize(test.q0), abs(power)));
    power = power * scale;
    Ends p{{complexOf(Real(b_[0]) * power), complexOf(Real(b_[1]) * power * radius),
            complexOf(Real(b_[2]) * power * radius * radius)},
           {(radius * scale) * test.q1, -scale * test.q0, complexOf(Real(0))}};

    Mask inside(true);
    for (int degree = m_ + 1; degree > 2 && any(inside); --degree) inside = inside & reduce(p);
    forEach<3>([&](int j) { p.low[j] = p.low[j] + p.high[2 - j]; });
    forEach<3>([&](int j) { p.high[j] = p.low[2 - j]; });
    inside = inside & reduce(p);
    return inside & reduce(p);
  }

  const Raster& raster_;
  int m_;
  double b_[3];
};

}  // namespace thetasweep::kernel
