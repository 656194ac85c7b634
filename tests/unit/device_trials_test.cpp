#include "host/study/device_trials.hpp"

#include "host/backend/kernel_source.hpp"
#include "host/support/plugins.hpp"
#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

// So a new stepper, break, observer or linear solver needs a trial in `devices --test`.
TEST(DeviceTrials, HaveEveryHeaderOfTheTrajectoriesKernels) {
  if (!hasPlugin("sbml")) GTEST_SKIP() << "only SBML has a queue of events";
  std::string sources;
  for (const study::DeviceTrial& trial : study::deviceTrials()) sources += trial.source ? trial.source() : "";
  std::vector<std::string_view> untried;
  for (const auto& [path, text] : backend::embeddedHeaders()) {
    const std::size_t start = text.find("\nnamespace ");
    const bool isOfRasters = path.starts_with("kernels/stability/") || path.ends_with("/raster.hpp");
    const bool isBuiltAhead = text.find("#include <cmath>") != text.npos;
    if (!isOfRasters && !isBuiltAhead && sources.find(text.substr(start)) == sources.npos) untried.push_back(path);
  }
  EXPECT_THAT(untried, ElementsAre());
}

}  // namespace
}  // namespace thetasweep::test
