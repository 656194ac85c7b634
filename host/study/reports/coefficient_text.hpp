// A method's coefficients, as people write them.
#pragma once

#include "host/methods/method.hpp"

namespace thetasweep::study {

// Such as "-1/3", if a fraction of modest size is exact.
std::string asFraction(double value);

// In LaTeX without packages. Numbers that are no fractions have so many digits, or with 0 all of theirs.
std::string butcherTableau(const methods::Tableau& tableau, int digits);

}  // namespace thetasweep::study
