// Small runs that between them use every family of kernels.
#pragma once

#include <functional>
#include <thetasweep/ensemble.hpp>

namespace thetasweep::study {

constexpr const char* kOscillatorText = "x'=y\ny'=mu*(1-x^2)*y-x\npar mu=1\ninit x=2\n@ total=2";

struct DeviceTrial {
  std::string name;
  double tolerance;
  std::function<std::vector<double>(const Compute&, const Monitor&)> run;
  std::function<std::string()> source = {};  // of its kernel, unless that is a raster's
};

std::vector<DeviceTrial> deviceTrials();

}  // namespace thetasweep::study
