#include "host/engine/setup/clashes.hpp"

#include <algorithm>

#include "host/engine/setup/features.hpp"
#include "host/passes/passes.hpp"
#include "host/support/fail.hpp"

namespace thetasweep::engine {

void refuseClashes(const problem::Problem& model, const methods::Method& method, const Options& options) {
  const Side steady{options.steady.has_value(), "--steady"};
  const Side data{options.data.has_value(), "--data"};
  const Side exponents{std::ranges::any_of(options.features, isOfExponents), "--feature lyapunov"};
  const Side sensitivity{!options.sensitivity.empty(), "--sensitivity"};
  const Side peaks{!options.peaks.empty(), "--peaks"};
  const Side section{!options.section.empty(), "--section"};
  const Side noise{model.isDriven(), "noise"};

  const Side constraints{model.hasConstraints(), "algebraic equations"};
  refuse({!method.can().constraints, method.name}, constraints,
         fmt::format("it is {}explicit; use an implicit method, such as rodas5p, theta or bdf2",
                     method.isImplicit() ? "partly " : ""));
  refuse(noise, constraints, "those would have to hold for each draw");
  refuse(peaks, section, "each chooses the rows; make two runs");
  refuse({options.last && !peaks.applies && !section.applies, "--last"}, {options.saveAt.has_value(), "--save-at"},
         "each chooses the rows; make two runs");
  for (const Side points : {peaks, section}) {
    refuse(points, {options.summary, "--summary"},
           "the points of two trajectories do not belong together; use --feature");
    refuse(points, sensitivity, "derivatives are taken at fixed times, and those points move");
  }
  refuse(peaks, {noise.applies && !model.isMap, "noise"}, "a noisy path has peaks at any step; use --section");
  refuse(steady, noise, "that never settles; use --feature mean with --after");
  refuse(steady, data, "a trajectory would stop before the table's last time");
  refuse(steady, exponents, "an exponent is a mean over a long run");
  refuse(exponents, sensitivity, "they are two uses of the tangent equations; make two runs");
  using Use = problem::Tangents::Use;
  checkPasses(model, {method, exponents.applies     ? Use::exponents
                              : sensitivity.applies ? Use::sensitivities
                                                    : Use::none});
}

}  // namespace thetasweep::engine
