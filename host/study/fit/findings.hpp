// What a fit says of its result.
#pragma once

#include "host/study/fit/search.hpp"

namespace thetasweep::study {

void tellFindings(const Search& search, const Objective& objective, const Monitor& monitor);

}  // namespace thetasweep::study
