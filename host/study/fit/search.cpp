#include "host/study/fit/search.hpp"

#include <algorithm>

#include "host/engine/axes/sampling.hpp"
#include "host/study/fit/uncertainty.hpp"
#include "host/support/fail.hpp"
#include "host/support/hash.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace thetasweep::study {
namespace {

std::vector<Descent> startsOf(const std::vector<FreeValue>& free, const Numbers& usual, const FitOptions& options) {
  const std::int64_t count = options.starts.value_or(32);
  const std::int64_t most = limits::kFitBytes / (32 * (std::ssize(free) + 6) * (std::ssize(free) + 6));
  if (count < 1 || count > most)
    badInput("--starts must be from 1 to {} with {}, not {}", most, counted(std::ssize(free), "free value"), count);
  Numbers own;
  for (std::size_t i = 0; i < usual.size(); ++i) {
    if (usual[i] >= free[i].low && usual[i] <= free[i].high) own.push_back(free[i].placeOf(usual[i]));
  }
  std::vector<Descent> starts;
  if (own.size() == free.size()) starts.push_back({own});
  const std::int64_t drawn = count - std::ssize(starts);

  std::vector<engine::Values> axes(free.size(), engine::Values("uniform:0:1", ""));
  std::vector<engine::Values*> all;
  for (engine::Values& axis : axes) {
    axis.draw(std::max<std::int64_t>(drawn, 1), hash64(free[all.size()].name, options.seed));
    all.push_back(&axis);
  }
  engine::arrangeSamples(all, {.sampling = options.sampling.empty() ? "lhs" : options.sampling});
  for (std::int64_t k = 0; k < drawn; ++k) {
    Numbers& place = starts.emplace_back().place;
    for (const engine::Values& axis : axes) place.push_back(axis[k]);
  }
  return starts;
}

}  // namespace

Search::Search(const Objective& objective, const FitOptions& options, const Monitor& monitor)
    : landscape(objective, options, monitor), starts(startsOf(landscape.free, objective.usual, options)) {
  finish(starts, options.profile ? 0.6 : 0.98);
  rank();
  if (landscape.wasInterrupted && std::isnan(best().there.misfit)) throw Interrupted("interrupted");
  if (options.profile) profile();
  if (!options.check.value_or(true) || !objective.evaluateFiner || best().status != Status::ok) return;
  landscape.isFiner = true;
  std::vector again{best()};
  again[0].iterations = 0;
  descend(landscape, again, 1);
  if (!landscape.wasInterrupted) finer = again[0];
}

// A quasi-Newton method knows too little of the curvature to be sure of an optimum, or to give its errors.
void Search::finish(std::vector<Descent>& descents, double progress) {
  descend(landscape, descents, progress);
  std::vector<Descent*> unsure;
  for (Descent& descent : descents) unsure.push_back(&descent);
  for (bool isFirst = true; !landscape.hasCurvature && !unsure.empty(); isFirst = false) {
    std::vector<Descent> again;
    std::erase_if(unsure, [&](Descent* descent) {
      if (descent->status == Status::ok || (isFirst && descent->status == Status::stalled))
        descent->status = Status::ok;
      if (descent->status == Status::ok) measureCurvature(landscape, *descent);
      if (descent->status == Status::ok) again.push_back(*descent);
      return descent->status != Status::ok;
    });
    descend(landscape, again, progress);
    for (std::size_t k = 0; k < again.size(); ++k) {
      Descent& descent = *unsure[k];
      const double gain = descent.there.misfit - again[k].there.misfit;
      if (gain <= std::max(1e-3 * landscape.varianceAt(descent.there.misfit), descent.there.noise)) {
        again[k].there.curvature = std::move(descent.there.curvature);
        unsure[k] = nullptr;
      }
      descent = std::move(again[k]);
    }
    std::erase(unsure, nullptr);
  }
}

void Search::rank() {
  std::ranges::stable_sort(starts, {}, [](const Descent& start) { return std::fmin(start.there.misfit, INFINITY); });
  const bool isConfirmed =
      std::ranges::any_of(starts, [&](const Descent& start) { return start.status == Status::ok && isAsGood(start); });
  errors.clear();
  for (Descent& start : starts) {
    const bool isOnItsWay = start.status == Status::stalled || start.status == Status::maxIterations;
    if (isOnItsWay && isConfirmed && isAsGood(start) && landscape.hasCurvature) start.status = Status::ok;
    // On a plateau, no value changes the misfit.
    double steepest = 0;
    for (std::size_t i = 0; i < start.there.curvature.size(); ++i)
      steepest = std::max(steepest, start.there.curvature[i][i]);
    if (start.status == Status::ok && !isAsGood(start) && steepest < 1e-2 * landscape.varianceAt(start.there.misfit))
      start.status = Status::stalled;
    errors.push_back(start.status == Status::ok ? standardErrors(landscape, start.there)
                                                : Numbers(start.place.size(), NAN));
  }
}

void Search::profile() {
  constexpr int kMostRestarts = 10;
  for (int restart = 0; best().status == Status::ok && rise() > 0; ++restart) {
    Profiles found = profilesAround(landscape, best(), rise());
    profiles = std::move(found.ofValues);
    if (!found.betterPlace || restart == kMostRestarts) return;
    std::vector better{Descent{*found.betterPlace, -1, best().there}};
    finish(better, landscape.progress);
    starts[0] = std::move(better[0]);
    rank();
  }
  profiles.assign(best().place.size(), {.misfits = {}, .status = best().status});
}

double Search::rise() const {
  return std::pow(reachOfInterval(landscape.degreesOfFreedom()), 2) *
         std::max(landscape.varianceAt(best().there.misfit), best().there.noise);
}

bool Search::isAsGood(const Descent& start) const {
  const Evaluation& there = best().there;
  return start.there.misfit <=
         there.misfit + std::max(1e-3 * landscape.varianceAt(there.misfit), there.noise + start.there.noise);
}

}  // namespace thetasweep::study
