#include "host/engine/options/output_checks.hpp"
#include "host/io/table_builder.hpp"
#include "host/io/table_writer.hpp"
#include "host/methods/order.hpp"
#include "host/plot/grid.hpp"
#include "host/plot/publish.hpp"
#include "host/plot/recipes.hpp"
#include "host/study/reports/coefficient_text.hpp"
#include "host/study/reports/method_facts.hpp"
#include "host/study/reports/report.hpp"
#include "host/study/stability/raster.hpp"
#include "host/support/fail.hpp"
#include "host/support/limits.hpp"
#include "host/support/monitor.hpp"
#include "host/support/text.hpp"

namespace thetasweep {
namespace study {
namespace {

using Axes = std::vector<std::pair<std::string, Index>>;

// Those that are one number. Null stands for what is unbounded.
void addFacts(const io::Json& facts, io::TableBuilder& table) {
  constexpr std::string_view kColumns =
      "order embedded_order stage_order error_constant error_norm zero_stable a_stable l_stable r_infinity "
      "a_alpha_degrees "
      "real_interval imaginary_interval explicit_real_interval explicit_imaginary_interval ssp_coefficient "
      "algebraically_stable symplectic";
  for (const std::string_view column : split(kColumns, ' ')) {
    const std::string key(column);
    if (!facts.contains(key)) continue;
    const io::Json& value = facts[key];
    value.is_boolean()          ? table.boolean(key, value)
    : value.is_number_integer() ? table.integer(key, value)
    : value.is_null()           ? table.real(key, key.ends_with("real_interval") ? -INFINITY : INFINITY)
                                : table.real(key, value);
  }
}

void drawFacts(const Table& table, std::size_t axes, const plot::Request& request) {
  plot::Roles roles{plot::placesFrom(0, axes)};
  const bool hasNorm = std::ranges::count(table.columns, "error_norm", &Column::name) > 0;
  roles.choose(
      table,
      plot::shownColumns(table, {"a_alpha_degrees", "order", "r_infinity", hasNorm ? "error_norm" : "error_constant"}),
      request);
  plot::publish(figureOf(plot::Grid(table, roles, request)), request.output, request.monitor);
}

Table tableOfFacts(const std::vector<Layer>& layers, const Axes& axes, const Output& output, const Monitor& monitor) {
  io::TableBuilder builder;
  for (const Layer& layer : layers) {
    builder.addRow();
    for (const auto& axis : axes) {
      const auto coefficient = layer.method.findCoefficient(axis.first);
      builder.real(axis.first, coefficient ? layer.method.coefficients[*coefficient].second : layer.theta);
    }
    addFacts(factsOf(layer).facts, builder);
    reportProgress(monitor, &layer - layers.data() + 1, std::ssize(layers));
  }
  Table table = builder.build();
  for (const auto& [name, size] : axes) {
    table.dimensions.push_back(name);
    table.shape.push_back(size);
  }
  const plot::Request request{
      {"Properties", plot::labelOfMethod(layers[0].method.name, NAN)}, output.show, output, monitor};
  return io::writeTable(std::move(table), output, io::newRecord("method"),
                        [&](const Table& whole) { drawFacts(whole, axes.size(), request); });
}

Report reportOn(const Layer& layer, const Output& output, const Monitor& monitor) {
  if (io::wantsFigure(output) && (!output.show.empty() || !output.x.empty() || !output.y.empty()))
    badInput("--show, --x and --y need several values of --theta or of a --coefficient");
  const MethodFacts found = factsOf(layer);
  const methods::Tableau tableau = methods::tableauOf(layer.method, layer.theta);
  std::string typeset;
  if (tableau.stages() > 0 && tableau.gamma == 0 && layer.method.family != methods::Family::automatic)
    typeset = butcherTableau(tableau, output.digits.value_or(0));
  if (tableau.isAdditive()) typeset += butcherTableau(explicitPart(tableau), output.digits.value_or(0));
  if (io::wantsFigure(output)) checkLayer({}, layer);
  const auto draw = [&] {
    plot::publish(stabilityFigure({}, {layer}, windowOf({}, {layer}, {}), {}, "", monitor), output, monitor);
  };
  return writeReport(found.facts, found.readable, output, draw, typeset);
}

}  // namespace
}  // namespace study

Table listMethods(const Output& output, const Monitor& monitor) {
  engine::validate(output, monitor);
  io::TableBuilder table;
  for (const methods::Method& method : methods::builtInMethods()) {
    table.addRow()
        .text("method", method.name)
        .text("family", std::string(nameOf(method.family)))
        .integer("order", methods::orderOf(method, 0.5));
    table.boolean("implicit", method.isImplicit())
        .boolean("error_estimate", method.hasErrorEstimate())
        .boolean("delays", method.can().delays);
    table.text(
        "description",
        method.description + (method.takesTheta() && method.isThetaMethod() ? "; order 1 unless theta = 1/2" : ""));
  }
  return io::writeTable(table.build(), output, io::newRecord("method"));
}

MethodAnalysis analyse(const MethodOptions& options, const Output& output, const Monitor& monitor) {
  engine::validate(output, monitor, std::vector<std::filesystem::path>{options.method});
  if (methods::splitMethodList(options.method).size() > 1) badInput("method describes one method; give one name");
  const std::vector<study::Layer> layers = study::layersOver(options, limits::kAnalysedSets);
  for (const std::string& warning : layers[0].method.warnings) warn(monitor, warning);
  const study::Axes axes = study::sizesOfAxes(options, monitor);
  if (axes.empty()) return {study::reportOn(layers[0], output, monitor), {}};
  return {{}, study::tableOfFacts(layers, axes, output, monitor)};
}

Report method(const std::string& name, std::optional<double> theta, const Output& output, const Monitor& monitor) {
  return analyse({name, theta}, output, monitor).report;
}

}  // namespace thetasweep
