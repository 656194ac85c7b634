#include "host/study/reports/method_facts.hpp"

#include <fmt/ranges.h>

#include "host/methods/composition.hpp"
#include "host/methods/nonlinear_stability.hpp"
#include "host/methods/stability.hpp"
#include "host/study/reports/coefficient_text.hpp"
#include "host/study/reports/report.hpp"

namespace thetasweep::study {
namespace {

using io::Json;

std::string fractions(const Numbers& values) {
  std::vector<std::string> texts;
  for (const double value : values) texts.push_back(asFraction(value));
  return fmt::format("{}", fmt::join(texts, ", "));
}

std::string polynomial(const Numbers& coefficients, char variable) {
  std::string text;
  for (std::size_t power = 0; power < coefficients.size(); ++power) {
    const double c = coefficients[power];
    if (c == 0) continue;
    const std::string size = asFraction(std::abs(c));
    text += text.empty() ? (c < 0 ? "-" : "") : c < 0 ? " - " : " + ";
    if (power == 0 || size != "1") text += size + (power > 0 ? " " : "");
    if (power > 0) text += power > 1 ? fmt::format("{}^{}", variable, power) : std::string(1, variable);
  }
  return text.empty() ? "0" : text;
}

std::string imaginaryInterval(double up) {
  return up == 0 ? "none" : std::isfinite(up) ? fmt::format("[-{0:.12g} i, {0:.12g} i]", up) : "the whole axis";
}

// Of a method that is made of others.
MethodFacts factsOfComposite(const methods::Method& method) {
  MethodFacts found{{{"name", method.name},
                     {"description", method.description},
                     {"family", nameOf(method.family)},
                     {"implicit", method.isImplicit()},
                     {"order", methods::orderOf(method, 0)}}};
  if (method.substeps.empty()) return found;
  const double up = methods::reachOfComposition(method.substeps);
  found.facts.update({{"substeps", method.substeps}, {"imaginary_interval", rounded(up)}, {"symplectic", true}});
  found.readable["imaginary_interval"] = imaginaryInterval(up);
  return found;
}

class FactFinder {
 public:
  explicit FactFinder(const Layer& layer)
      : method_(layer.method), theta_(layer.theta), stability_(layer.method, layer.theta) {
    facts = {{"name", method_.name}, {"description", method_.description}, {"family", nameOf(method_.family)}};
    if (method_.hasTheta()) facts["theta"] = theta_;
    for (const auto& [name, value] : method_.coefficients) facts["coefficients"][name] = value;
    facts["implicit"] = asItStands().isImplicit();
    facts["order"] = methods::orderOf(method_, theta_);
    if (methods::mayHaveHigherOrder(method_, theta_)) {
      facts["order_may_be_higher"] = true;
      readable["order_may_be_higher"] = fmt::format("yes: trees of over {} nodes are not tried", methods::kMostNodes);
    }
    if (const int digits = method_.tableau.digits; digits > 0) {
      facts["digits"] = digits;
      readable["digits"] = fmt::format("{}: the coefficients are rounded, and are judged to these digits", digits);
    }
    if (method_.hasErrorEstimate()) facts["embedded_order"] = methods::embeddedOrder(method_.tableau);
    if (!isPair()) addNumber("error_constant", methods::errorConstant(method_, theta_));
    method_.isMultistep() ? addMultistep() : addOneStep();
    addStability();
    if (method_.family != methods::Family::rosenbrock && !isPair()) addNonlinearStability();
  }

  Json facts;
  Json readable = Json::object();

 private:
  methods::Method asItStands() const {
    methods::Method fixed = method_;
    if (fixed.takesTheta()) fixed.theta = theta_;
    fixed.shape.reset();
    return fixed;
  }

  bool isPair() const { return method_.family == methods::Family::additive; }

  void addNumber(const char* key, double value) {
    facts[key] = value;
    readable[key] = asFraction(value);
  }

  void addLimit(const char* key, double value) {
    facts[key] = rounded(value);
    if (std::isinf(value)) readable[key] = "unbounded";
  }

  void addList(const char* key, const Numbers& values) {
    if (values.empty()) return;
    facts[key] = values;
    readable[key] = fractions(values);
  }

  void addMatrix(const char* key, const Matrix& rows) {
    for (const Numbers& row : rows) {
      facts[key].push_back(row);
      readable[key].push_back(fractions(row));
    }
  }

  void addOneStep() {
    const methods::Tableau tableau = methods::tableauOf(method_, theta_);
    if (const auto norm = methods::errorNorm(tableau)) facts["error_norm"] = rounded(*norm);
    if (tableau.gamma == 0 && !isPair()) facts["stage_order"] = methods::stageOrder(tableau);
    facts["stages"] = tableau.stages();
    if (tableau.gamma != 0) addNumber("gamma", tableau.gamma);
    addMatrix("a", tableau.a);
    addMatrix("C", tableau.coupling);
    addList("b", tableau.b);
    addList("b_embedded", tableau.embedded());
    addList("c", tableau.c);
    addList("d", tableau.d);
    addMatrix("a_explicit", tableau.explicitA);
    addList("b_explicit", tableau.explicitB);
    addList("b_explicit_embedded", explicitPart(tableau).embedded());
    const std::string above = polynomial(stability_.first(), 'z');
    facts["R(z)"] = stability_.second().size() == 1
                        ? above
                        : fmt::format("({}) / ({})", above, polynomial(stability_.second(), 'z'));
    addList("numerator", stability_.first());
    addList("denominator", stability_.second());
  }

  void addMultistep() {
    facts["steps"] = method_.steps();
    addList("alpha", method_.alpha);
    addList("beta", method_.beta);
    facts["rho"] = polynomial(stability_.first(), 'r');
    facts["sigma"] = polynomial(stability_.second(), 'r');
  }

  void addIntervals(const methods::LinearStability& stability, const std::string& prefix) {
    const double left = -stability.reach(-1) + 0.0;
    const double up = stability.reach({0, 1});
    facts[prefix + "real_interval"] = std::isfinite(left) ? Json(left) : Json();
    facts[prefix + "imaginary_interval"] = std::isfinite(up) ? Json(up) : Json();
    readable[prefix + "real_interval"] = left == 0             ? "none"
                                         : std::isfinite(left) ? fmt::format("[{}, 0]", asFraction(left))
                                                               : "the whole negative axis";
    readable[prefix + "imaginary_interval"] = imaginaryInterval(up);
  }

  void addStability() {
    facts["zero_stable"] = stability_.isZeroStable();
    facts["a_stable"] = stability_.isAStable();
    facts["l_stable"] = stability_.isLStable();
    addLimit("r_infinity", stability_.atInfinity());
    facts["a_alpha_degrees"] = rounded(stability_.alphaDegrees());
    addIntervals(stability_, "");
    if (isPair()) addIntervals({tableauOf(method_, theta_), 0}, "explicit_");
    if (!method_.takesTheta() || isPair()) return;
    const auto [theta, error] = methods::linigerOptimum();
    facts["liniger_theta"] = rounded(theta);
    facts["liniger_error"] = rounded(error);
  }

  void addNonlinearStability() {
    addLimit("ssp_coefficient", methods::sspCoefficient(method_, theta_));
    if (method_.isMultistep()) return;
    const methods::Tableau tableau = methods::tableauOf(method_, theta_);
    facts["algebraically_stable"] = methods::isAlgebraicallyStable(tableau);
    facts["symplectic"] = methods::isSymplectic(tableau);
  }

  const methods::Method& method_;
  double theta_;
  methods::LinearStability stability_;
};

}  // namespace

MethodFacts factsOf(const Layer& layer) {
  using methods::Family;
  if (layer.method.family == Family::splitting || layer.method.family == Family::automatic)
    return factsOfComposite(layer.method);
  FactFinder found(layer);
  return {std::move(found.facts), std::move(found.readable)};
}

}  // namespace thetasweep::study
