// Methods at each of the values of theta and of their coefficients.
#pragma once

#include <thetasweep/analysis.hpp>

#include "host/methods/stability.hpp"

namespace thetasweep::study {

struct Layer {
  methods::Method method;
  double theta;
  methods::Coefficients given = {};  // which the method has in place of its file's
  double hmu = 0;                    // of the stiff terms, for an additive pair

  std::string label() const;
  // Of its region.
  methods::LinearStability stability() const {
    return method.family == methods::Family::additive ? methods::LinearStability(tableauOf(method, theta), hmu)
                                                      : methods::LinearStability(method, theta);
  }
};

// The last coefficient varies fastest. Throws InputError for more than `most`.
std::vector<Layer> layersOver(const MethodOptions& options, std::int64_t most);
// Of each axis that is more than one number.
std::vector<std::pair<std::string, std::int64_t>> sizesOfAxes(const MethodOptions& options, const Monitor& monitor);

}  // namespace thetasweep::study
