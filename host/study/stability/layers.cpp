#include "host/study/stability/layers.hpp"

#include "host/engine/axes/method_axes.hpp"
#include "host/engine/options/options.hpp"
#include "host/engine/options/values.hpp"
#include "host/plot/recipes.hpp"

namespace thetasweep::study {
namespace {

std::vector<Axis> axesOf(const MethodOptions& options) {
  std::vector<Axis> axes;
  if (options.theta) axes.push_back(Axis::theta(*options.theta));
  for (const auto& [name, values] : options.coefficient) axes.push_back(Axis::coefficient(name, values));
  return axes;
}

engine::Values valuesOf(const Axis& axis) {
  const std::string_view flag = engine::optionOf(axis.kind).flag;
  engine::Values values(axis.values, flag);
  if (values.isRandom()) badInput("{} must be numbers, or a range", flag);
  if (axis.kind == Axis::Kind::theta) methods::checkThetas(values.low(), values.high());
  return values;
}

std::vector<Layer> along(const std::vector<Layer>& coarse, const Axis& axis, const engine::Values& values) {
  std::vector<Layer> finer;
  for (const Layer& layer : coarse) {
    for (std::int64_t i = 0; i < values.count(); ++i) {
      Layer& next = finer.emplace_back(layer);
      if (axis.kind == Axis::Kind::theta) {
        next.theta = values[i];
        continue;
      }
      const std::string& name = layer.method.coefficients[*layer.method.findCoefficient(axis.name)].first;
      if (std::ranges::count(layer.given, name, &methods::Coefficients::value_type::first) > 0)
        badInput("--coefficient {} is given twice; give it once, with all its values", name);
      next.given.emplace_back(name, values[i]);
    }
  }
  return finer;
}

}  // namespace

std::string Layer::label() const {
  return plot::labelOfMethod(method.title(), method.takesTheta() ? theta : NAN, given);
}

std::vector<Layer> layersOver(const MethodOptions& options, std::int64_t most) {
  const std::vector<methods::Method> listed = methods::findMethods(options.method.empty() ? "theta" : options.method);
  std::vector<Layer> all;
  const auto requireRoom = [&](std::int64_t count, std::int64_t times) {
    if (count > (most - std::ssize(all)) / times)
      badInput("the methods, thetas and coefficients are limited to {} combinations in all", most);
  };
  for (const methods::Method& method : listed) {
    std::vector<Layer> own{{method, method.theta.value_or(0.5)}};
    requireRoom(1, 1);
    for (const Axis& axis : axesOf(options)) {
      const engine::Values values = valuesOf(axis);
      if (engine::isForOthers(method, listed, axis)) continue;
      if (!engine::takes(method, axis.kind, axis.name)) engine::refuseAxis(method, axis.kind, axis.name);
      requireRoom(values.count(), std::ssize(own));
      own = along(own, axis, values);
    }
    for (const Layer& layer : own) all.push_back({withCoefficients(method, layer.given), layer.theta, layer.given});
  }
  return all;
}

std::vector<std::pair<std::string, std::int64_t>> sizesOfAxes(const MethodOptions& options, const Monitor& monitor) {
  std::vector<std::pair<std::string, std::int64_t>> sizes;
  for (const Axis& axis : axesOf(options)) {
    const engine::Values values = valuesOf(axis);
    values.warnIfSuspect(monitor);
    if (!values.isSingle()) sizes.emplace_back(axis.kind == Axis::Kind::theta ? "theta" : axis.name, values.count());
  }
  return sizes;
}

}  // namespace thetasweep::study
