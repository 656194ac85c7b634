#include "host/engine/setup/clashes.hpp"

#include <algorithm>

#include "host/engine/setup/features.hpp"
#include "host/passes/passes.hpp"
#include "host/support/fail.hpp"

namespace thetasweep::engine {

std::string_view flagOfTangents(const Options& options) {
  return !options.gradient.empty()      ? "--gradient"
         : !options.sensitivity.empty() ? "--sensitivity"
                                        : "--feature lyapunov";
}

void refuseClashes(const problem::Problem& model, const methods::Method& method, const Options& options) {
  const Side steady{options.steady.has_value(), "--steady"};
  const Side exponents{std::ranges::any_of(options.features, isOfExponents), "--feature lyapunov"};
  const Side sensitivity{!options.sensitivity.empty(), "--sensitivity"};
  const Side gradient{!options.gradient.empty(), "--gradient"};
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
    for (const Side derivatives : {sensitivity, gradient})
      refuse(points, derivatives, "derivatives are taken at fixed times, and those points move");
  }
  refuse(peaks, {noise.applies && !model.isMap, "noise"}, "a noisy path has peaks at any step; use --section");
  refuse(steady, noise, "that never settles; use --feature mean with --after");
  refuse(steady, exponents, "an exponent is a mean over a long run");
  for (const Side derivatives : {sensitivity, gradient})
    refuse(exponents, derivatives, "they are two uses of the tangent equations; make two runs");
  refuse(gradient, sensitivity, "that gives the misfit's derivatives too; leave one out");
  using Use = problem::Tangents::Use;
  const Use use = exponents.applies                         ? Use::exponents
                  : sensitivity.applies || gradient.applies ? Use::sensitivities
                                                            : Use::none;
  checkPasses(model, {.method = method, .tangents = use, .flagOfTangents = flagOfTangents(options)});
}

}  // namespace thetasweep::engine
