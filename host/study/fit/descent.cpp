#include "host/study/fit/descent.hpp"

#include <algorithm>
#include <deque>

#include "host/study/fit/trust_step.hpp"

namespace thetasweep::study {
namespace {

Numbers difference(Numbers a, const Numbers& b) {
  std::ranges::transform(a, b, a.begin(), std::minus());
  return a;
}

void addOuter(Matrix& matrix, double factor, const Numbers& a, const Numbers& b) {
  for (std::size_t i = 0; i < a.size(); ++i) {
    for (std::size_t j = 0; j < b.size(); ++j) matrix[i][j] += factor * a[i] * b[j];
  }
}

Matrix blend(Matrix a, double ofA, const Matrix& b, double ofB) {
  for (std::size_t i = 0; i < a.size(); ++i) {
    for (std::size_t j = 0; j < a.size(); ++j) a[i][j] = ofA * a[i][j] + ofB * b[i][j];
  }
  return a;
}

// BFGS with Powell's damping. Over the step, the gradient has changed by `change`.
void updateWhole(Matrix& curvature, const Numbers& step, Numbers change) {
  if (dot(step, product(curvature, step)) <= 0 && dot(step, change) > 0) {
    for (std::size_t i = 0; i < step.size(); ++i) curvature[i][i] += dot(step, change) / dot(step, step);
  }
  const Numbers expected = product(curvature, step);
  const double along = dot(step, expected);
  if (!(along > 0)) return;
  const double weight = dot(step, change) >= 0.2 * along ? 1 : 0.8 * along / (along - dot(step, change));
  for (std::size_t i = 0; i < step.size(); ++i) change[i] = std::lerp(expected[i], change[i], weight);
  addOuter(curvature, -1 / along, expected, expected);
  addOuter(curvature, 1 / dot(step, change), change, change);
}

// What large residuals add to Gauss and Newton's curvature, by the update of Dennis, Gay and Welsch.
void updateRest(Matrix& rest, const Matrix& known, const Numbers& step, const Numbers& change) {
  const Numbers unexplained = difference(change, product(known, step));
  const double shrink = std::abs(dot(step, unexplained) / dot(step, product(rest, step)));
  if (shrink < 1) rest = blend(rest, shrink, rest, 0);
  const double along = dot(step, change);
  if (!(along > 0)) return;
  const Numbers missed = difference(unexplained, product(rest, step));
  addOuter(rest, 1 / along, missed, change);
  addOuter(rest, 1 / along, change, missed);
  addOuter(rest, -dot(missed, step) / along / along, change, change);
}

class TrustRegion {
 public:
  TrustRegion(const Landscape& landscape, Descent& descent)
      : trial(descent.place), landscape_(landscape), descent_(descent) {
    descent.status = Status::interrupted;
  }

  bool isOver() const { return descent_.status != Status::interrupted; }
  double progress() const { return isOver() ? 1 : 1 - 30 / (30 + static_cast<double>(descent_.iterations)); }

  // Of the trial, which then moves on.
  void take(Evaluation found) {
    step_.empty() ? begin(std::move(found)) : judge(std::move(found));
    if (!isOver()) propose();
  }

  Numbers trial;

 private:
  // Gains, in variances. The square root of one is a distance in standard errors.
  static constexpr double kNothing = 1e-8, kNotWorthRetrying = 1e-5, kHarmless = 1e-3;

  void begin(Evaluation found) {
    const Matrix zero(trial.size(), Numbers(trial.size()));
    if (found.status != Status::ok) descent_.status = found.status;
    if (!found.curvature.empty()) rest_ = zero;
    if (found.curvature.empty()) found.curvature = descent_.there.curvature.empty() ? zero : descent_.there.curvature;
    descent_.there = std::move(found);
  }

  Quadratic modelWith(const Matrix& curvature) const {
    return {descent_.place, descent_.there.gradient, curvature, descent_.held};
  }

  void judge(Evaluation found) {
    Evaluation& there = descent_.there;
    const double gain = there.misfit - found.misfit;
    const double length = std::sqrt(dot(step_, step_));
    const bool isBetter = gain > 0;
    ++descent_.iterations;
    failures_ = isBetter ? 0 : failures_ + 1;
    radius_ = !(gain > 0.25 * expected_) ? length / 4
              : gain > 0.75 * expected_  ? std::max(radius_, 2 * length)
                                         : radius_;

    if (!rest_.empty() && (isBetter || -gain < landscape_.varianceAt(there.misfit))) {
      const double plain = modelWith(there.curvature).gainOf(step_);
      usesRest_ = std::abs(plain - dot(step_, product(rest_, step_)) / 2 - gain) < std::abs(plain - gain);
      updateRest(rest_, blend(there.curvature, 0.5, found.curvature, 0.5), step_,
                 difference(found.gradient, there.gradient));
    }
    if (!isBetter) return;
    if (rest_.empty()) {
      found.curvature = std::move(there.curvature);
      updateWhole(found.curvature, step_, difference(found.gradient, there.gradient));
    }
    descent_.place = trial;
    there = std::move(found);
  }

  void propose() {
    const Evaluation& there = descent_.there;
    const Matrix whole = rest_.empty() ? there.curvature : blend(there.curvature, 1, rest_, 1);
    const auto tryWith = [&](const Matrix& curvature) {
      step_ = modelWith(curvature).stepWithin(radius_);
      expected_ = modelWith(curvature).gainOf(step_);
      return expected_ > 0;
    };
    if (!usesRest_ || !tryWith(whole)) tryWith(there.curvature);
    for (std::size_t i = 0; i < trial.size(); ++i) trial[i] = std::clamp(descent_.place[i] + step_[i], 0.0, 1.0);

    const double variance = landscape_.varianceAt(there.misfit);
    const double rounding = 1e-14 * std::abs(there.misfit);
    const double harmless = std::max({kHarmless * variance, there.noise, rounding});
    const double promise = expected_ > harmless ? expected_ : promiseWith(whole);
    const bool isStuck = expected_ <= std::max(kNothing * variance / 100, rounding) || trial == descent_.place;
    const bool wasLevel = std::exchange(isLevel_, promise <= kNothing * variance);
    if ((wasLevel && isLevel_) || (failures_ > 0 && promise <= kNotWorthRetrying * variance) ||
        ((isStuck || failures_ >= 4) && promise <= harmless)) {
      descent_.status = Status::ok;
    } else if (isStuck && (failures_ > 0 || trial == descent_.place)) {
      descent_.status = Status::stalled;
    } else if (descent_.iterations >= landscape_.iterations) {
      descent_.status = promise <= kNotWorthRetrying * variance ? Status::ok : Status::maxIterations;
    }
  }

  // What is left to gain in the whole cube. Either curvature may be too low along some valley.
  double promiseWith(const Matrix& whole) const {
    const auto gainWith = [&](const Matrix& curvature) {
      return modelWith(curvature).gainOf(modelWith(curvature).stepWithin(1));
    };
    const double plain = gainWith(descent_.there.curvature);
    const double other = rest_.empty() ? plain : gainWith(whole);
    return other > 0 ? std::min(plain, other) : plain;
  }

  const Landscape& landscape_;
  Descent& descent_;
  Matrix rest_;  // of the curvature; none in a quasi-Newton method
  Numbers step_;
  double radius_ = 0.1, expected_ = 0;
  int failures_ = 0;
  bool usesRest_ = false, isLevel_ = false;
};

}  // namespace

void descend(Landscape& landscape, std::vector<Descent>& descents, double progress) {
  std::deque<TrustRegion> regions;
  std::vector<TrustRegion*> running;
  running.reserve(descents.size());
  for (Descent& descent : descents) running.push_back(&regions.emplace_back(landscape, descent));
  const double before = landscape.progress;
  while (!running.empty() && !landscape.wasInterrupted) {
    Matrix trials;
    for (const TrustRegion* region : running) trials.push_back(region->trial);
    std::vector<Evaluation> found = landscape.at(trials);
    for (std::size_t k = 0; k < found.size(); ++k) running[k]->take(std::move(found[k]));
    std::erase_if(running, [](const TrustRegion* region) { return region->isOver(); });
    double done = 0;
    for (const TrustRegion& region : regions) done += region.progress() / static_cast<double>(regions.size());
    landscape.progress = std::lerp(before, progress, done);
  }
}

}  // namespace thetasweep::study
