// The starts of a fit, and what comes of them.
#pragma once

#include "host/study/fit/profiles.hpp"

namespace thetasweep::study {

struct Search {
  // Runs it. Throws InputError, or Interrupted if that comes before any result.
  Search(const Objective& objective, const FitOptions& options, const Monitor& monitor);

  const Descent& best() const { return starts[0]; }
  // Of the misfit above the best one, to the ends of a 95% interval.
  double rise() const;
  // Whether its misfit is the best one, for all purposes.
  bool isAsGood(const Descent& start) const;

  Landscape landscape;
  std::vector<Descent> starts;    // best first
  Matrix errors;                  // of each, as standardErrors() gives them; NaN unless it is at an optimum
  std::vector<Profile> profiles;  // if they were asked for
  std::optional<Descent> finer;   // where smaller steps take the best one

 private:
  void finish(std::vector<Descent>& descents, double progress);
  void rank();
  void profile();
};

}  // namespace thetasweep::study
