#include "host/study/fit/profiles.hpp"

#include <algorithm>

#include "host/study/fit/uncertainty.hpp"

namespace thetasweep::study {
namespace {

// One side of a profile. Its height is the root of the misfit's rise over the limit, and so nearly straight.
class ProfileWalk {
 public:
  ProfileWalk(const Descent& optimum, int held, int side, double firstStride, Profile& profile)
      : inner_{optimum.place, 0}, other_(inner_), held_(held), side_(side), stride_(firstStride), profile_(&profile) {
    if (placeOf(inner_) == side) profile.ends.at(side) = side, isOver = true;
  }

  // The others start from the last point, and from the line through the last two.
  std::array<Numbers, 2> guesses() const {
    const double inner = placeOf(inner_);
    const double share = std::isnan(other_.height) || sameSides_ >= 2 ? 0.5 : shareOfCrossing();
    const double next = isBracketed_ ? std::lerp(inner, placeOf(other_), share)
                                     : std::clamp(inner + (side_ == 0 ? -stride_ : stride_), 0.0, 1.0);
    std::array places{inner_.place, inner_.place};
    for (std::size_t i = 0; i < inner_.place.size() && placeOf(other_) != inner; ++i) {
      places[1][i] =
          std::clamp(std::lerp(inner_.place[i], other_.place[i], (next - inner) / (placeOf(other_) - inner)), 0.0, 1.0);
    }
    places[0][held_] = places[1][held_] = next;
    return places;
  }

  int held() const { return held_; }

  void take(const Descent& found, double height) {
    constexpr double kPace = 0.25, kLongestStride = 0.1, kNearEnough = 1e-3;
    constexpr int kMostPoints = 100;
    const bool isInside = height < 1;
    profile_->misfits[found.place[held_]] = found.there.misfit;
    sameSides_ = isBracketed_ && isInside == wasInside_ && sameSides_ < 2 ? sameSides_ + 1 : 0;
    wasInside_ = isInside;
    if (isInside) {
      stride_ = std::min(stride_ * std::clamp(kPace / std::abs(height - inner_.height), 0.3, 3.0), kLongestStride);
      if (!isBracketed_) other_ = inner_;
      inner_ = {found.place, height};
    } else {
      other_ = {found.place, height};
      isBracketed_ = true;
      statusOutside_ = found.status;  // a misfit that could be lower would make the interval too short
    }
    const bool isNarrow = std::abs(placeOf(other_) - placeOf(inner_)) <= 1e-4 * stride_;
    if (placeOf(inner_) == side_) {
      finish(side_, Status::ok);
    } else if (isBracketed_ && (isNarrow || std::abs(height - 1) < kNearEnough)) {
      finish(std::lerp(placeOf(inner_), placeOf(other_), shareOfCrossing()), statusOutside_);
    } else if (++points_ >= kMostPoints) {
      finish(NAN, Status::maxIterations);
    }
  }

  void finish(double end, Status status) {
    profile_->ends.at(side_) = end;
    if (status != Status::ok) profile_->status = status;
    isOver = true;
  }

  bool isOver = false;

 private:
  struct Point {
    Numbers place;
    double height;
  };

  double placeOf(const Point& point) const { return point.place[held_]; }
  double shareOfCrossing() const { return (1 - inner_.height) / (other_.height - inner_.height); }

  Point inner_, other_;  // the second comes before the first, until one lies outside
  int held_, side_;
  double stride_;
  Profile* profile_;
  Status statusOutside_ = Status::ok;
  int points_ = 0, sameSides_ = 0;
  bool isBracketed_ = false, wasInside_ = true;
};

}  // namespace

Profiles profilesAround(Landscape& landscape, const Descent& optimum, double rise) {
  const Numbers errors = standardErrors(landscape, optimum.there);
  const double best = optimum.there.misfit;
  Profiles profiles{std::vector<Profile>(errors.size()), {}};
  std::vector<ProfileWalk> walks;
  for (int i = 0; i < std::ssize(errors); ++i) {
    profiles.ofValues[i].misfits[optimum.place[i]] = best;
    const double alone = std::sqrt(2 * rise / optimum.there.curvature[i][i]);  // its reach if the others stay
    const double stride = std::fmin(std::fmax(std::isfinite(errors[i]) ? errors[i] / 2 : 0, alone / 4), 0.02);
    for (const int side : {0, 1}) walks.emplace_back(optimum, i, side, stride, profiles.ofValues[i]);
  }
  while (std::erase_if(walks, [](const ProfileWalk& walk) { return walk.isOver; }), !walks.empty()) {
    std::vector<Descent> descents;
    for (const ProfileWalk& walk : walks) {
      for (Numbers& guess : walk.guesses()) descents.push_back({std::move(guess), walk.held(), optimum.there});
    }
    descend(landscape, descents, std::lerp(landscape.progress, 1.0, 0.15));
    for (std::size_t k = 0; k < walks.size(); ++k) {
      const Descent& first = descents[2 * k];
      const Descent& second = descents[2 * k + 1];
      const Descent& found =
          second.there.misfit < first.there.misfit || std::isnan(first.there.misfit) ? second : first;
      const double above = found.there.misfit - best;
      if (above < -std::max(rise / 200, optimum.there.noise)) profiles.betterPlace = found.place;
      landscape.wasInterrupted || profiles.betterPlace
          ? walks[k].finish(NAN, landscape.wasInterrupted ? Status::interrupted : Status::stalled)
          : walks[k].take(found, above < 0 ? 0 : std::sqrt(above / rise));
    }
  }
  return profiles;
}

}  // namespace thetasweep::study
