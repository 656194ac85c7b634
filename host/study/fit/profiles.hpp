// Profile intervals: how far each value can move, while the others follow, before the misfit has risen by a limit.
#pragma once

#include <array>
#include <map>

#include "host/study/fit/descent.hpp"

namespace thetasweep::study {

struct Profile {
  std::map<double, double> misfits;      // by the value's place
  std::array<double, 2> ends{NAN, NAN};  // places; 0 or 1 if the misfit stays below the limit
  Status status = Status::ok;
};

struct Profiles {
  std::vector<Profile> ofValues;
  std::optional<Numbers> betterPlace;  // than the optimum; they are then not finished
};

// All sides advance together.
Profiles profilesAround(Landscape& landscape, const Descent& optimum, double rise);

}  // namespace thetasweep::study
