// Trajectories over time, or in a phase plane.
#include <algorithm>
#include <cmath>

#include "host/io/array_columns.hpp"
#include "host/io/text_formats.hpp"
#include "host/io/unstack.hpp"
#include "host/plot/recipes.hpp"
#include "host/plot/scales.hpp"
#include "host/support/fail.hpp"
#include "host/support/monitor.hpp"
#include "host/support/text.hpp"
#include "kernels/status.hpp"

namespace thetasweep::plot {
namespace {

using namespace figure;

constexpr std::int64_t kMostStatesDrawn = 128;
constexpr std::int64_t kMostStatesCompared = 9;
constexpr int kExactPoints = 1000;

struct Choice {
  std::size_t across;  // t, unless it is a phase plane
  std::vector<std::size_t> shown;
  std::vector<std::size_t> keys;  // of a comparison
};

// The rows of one trajectory.
struct Case {
  std::ptrdiff_t first, end;
  std::string label;
  double coarseness = 0;  // of its steps or its tolerance
};

std::vector<Case> casesOf(const Table& table, const Choice& choice, const RunFacts& facts) {
  std::vector<Case> cases;
  const auto status = statusOf(table);
  for (std::ptrdiff_t row = 0; row < table.shape[0]; ++row) {
    const auto repeats = [&](std::size_t key) {
      const std::vector<double>& values = table.columns[key].values;
      return values[row] == values[row - 1] || (std::isnan(values[row]) && std::isnan(values[row - 1]));
    };
    if (row > 0 && std::ranges::all_of(choice.keys, repeats)) {
      ++cases.back().end;
      continue;
    }
    std::string label;
    double coarseness = 0;
    for (const std::size_t key : choice.keys) {
      const Column& column = table.columns[key];
      const double value = column.values[row];
      if (std::isnan(value)) continue;
      if (column.name.ends_with("dt") || column.name.ends_with("tol")) coarseness += std::log(std::abs(value));
      if (column.name.ends_with("steps")) coarseness -= std::log(value);
      if (label == "theta" && column.name == "theta") label.clear();
      label += (label.empty() ? "" : ", ") +
               (io::isText(column) ? facts.titleOf(io::cellText(column, value)) : column.name + " = " + brief(value));
    }
    if (status && kernel::isFailure(table.columns[*status].values[row])) label += " (failed)";
    cases.push_back({row, row + 1, label, coarseness});
  }
  return cases;
}

double largestOf(const std::vector<double>& values) {
  const Range range = extentOf(values, false).value_or(Range{});
  return std::max(-range[0], range[1]);
}

class SolvePlot {
 public:
  SolvePlot(const Table& table, const Choice& choice, const RunFacts& facts)
      : table_(table), choice_(choice), facts_(facts), across_(table.columns[choice.across]), figure_{facts.title()} {
    const auto time = io::ourColumn(table, "t");
    span_ = time ? extentOf(table.columns[*time].values, false) : std::nullopt;
    const std::vector<double>& x = across_.values;
    scale_ = {across_.name,
              across_.name == "t" && x.size() > 3 && x.front() > 0 && x.back() > 100 * x.front() && looksLogSpaced(x)};
  }

  Figure draw() {
    if (std::ranges::any_of(facts_.cases, [](const std::string& name) { return name.ends_with("theta"); }))
      figure_.title = facts_.model;
    !choice_.keys.empty() || across_.name != "t" ? drawEachCase() : drawOverTime();
    if (!facts_.orbit.empty()) disconnect();
    return std::move(figure_);
  }

 private:
  // The rows are points of an orbit, with nothing known between them.
  void disconnect() {
    for (Panel& panel : figure_.panels) {
      for (Curve& curve : panel.curves) {
        if (curve.label != "exact") curve.style = {curve.style.color, Line::none, Marker::dot};
      }
    }
  }

  static Marker markerFor(std::size_t points) { return points <= 30 ? Marker::dot : Marker::none; }

  std::optional<Curve> exactCurve(const std::string& name) const {
    const bool overTime = across_.name == "t";
    if (!span_ || !facts_.exact.contains(name) || !(overTime || facts_.exact.contains(across_.name)))
      return std::nullopt;
    Curve curve{.x = {}, .y = {}, .style = {.line = Line::dashed, .weight = 0.7}, .label = "exact"};
    const auto [from, to] = *span_;
    for (int i = 0; i <= kExactPoints; ++i) {
      const double part = static_cast<double>(i) / kExactPoints;
      const double t = scale_.log ? from * std::pow(to / from, part) : std::lerp(from, to, part);
      curve.x.push_back(overTime ? t : facts_.exact.at(across_.name)(t));
      curve.y.push_back(facts_.exact.at(name)(t));
    }
    return curve;
  }

  void drawOverTime() {
    const std::vector<std::size_t>& shown = choice_.shown;
    std::vector<double> spans;
    for (const std::size_t c : shown) {
      const Range range = extentOf(table_.columns[c].values, false).value_or(Range{});
      spans.push_back(range[1] - range[0]);
    }
    // Quantities of very different sizes get a panel each, or the small ones would be flat lines.
    const double widest = *std::ranges::max_element(spans);
    const bool apart =
        shown.size() == 1 ||
        (shown.size() <= 9 && std::ranges::any_of(spans, [&](double span) { return span > 0 && span < widest / 30; }));
    const bool many = !apart && shown.size() > std::size_t{2} * kDistinctColors;
    for (std::size_t i = 0; i < shown.size(); ++i) {
      const Column& column = table_.columns[shown[i]];
      if (apart || i == 0) figure_.panels.push_back({.x = scale_, .y = {apart ? column.name : "value"}});
      Style style = many ? shadedStyle(static_cast<double>(i) / static_cast<double>(shown.size() - 1))
                         : distinctStyle(apart ? 0 : i);
      style.marker = markerFor(column.values.size());
      const bool labelled = !apart && (!many || i % (shown.size() / 8) == 0);
      const bool besideExact = apart && facts_.exact.contains(column.name);
      figure_.panels.back().curves.push_back({across_.values, column.values, style,
                                              labelled      ? column.name
                                              : besideExact ? facts_.method
                                                            : ""});
    }
    for (std::size_t i = 0; i < shown.size(); ++i) {
      if (auto exact = exactCurve(table_.columns[shown[i]].name))
        figure_.panels[apart ? i : 0].curves.push_back(std::move(*exact));
    }
  }

  void drawEachCase() {
    const std::vector<Case> cases = casesOf(table_, choice_, facts_);
    for (const std::size_t c : choice_.shown) {
      const Column& column = table_.columns[c];
      const bool isError = c == io::ourColumn(table_, "error") && extentOf(column.values, true);
      Panel& panel = figure_.panels.emplace_back(Panel{.x = scale_, .y = {column.name, isError}});
      for (const auto& [first, end, label, coarseness] : cases) {
        Style style = distinctStyle(panel.curves.size());
        style.marker = markerFor(end - first);
        panel.curves.push_back({{across_.values.begin() + first, across_.values.begin() + end},
                                {column.values.begin() + first, column.values.begin() + end},
                                style,
                                label});
      }
      if (choice_.keys.empty() && !cases.empty() && facts_.orbit.empty()) markEnds(panel);
      if (auto exact = exactCurve(column.name)) panel.curves.push_back(std::move(*exact));
      if (!choice_.keys.empty() && !isError) letBlowUpsLeave(panel, cases);
    }
  }

  static void markEnds(Panel& panel) {
    panel.curves[0].label = "trajectory";
    const Curve whole = panel.curves[0];
    panel.curves.push_back(
        {{whole.x.front()}, {whole.y.front()}, {distinctColor(2), Line::none, Marker::circle}, "start"});
    panel.curves.push_back({{whole.x.back()}, {whole.y.back()}, {distinctColor(1), Line::none, Marker::square}, "end"});
  }

  // The size that the curves should have: that of the exact one, or else the middle one of the most accurate runs.
  static double trustedSize(const Panel& panel, const std::vector<Case>& cases) {
    if (panel.curves.size() > cases.size()) return largestOf(panel.curves.back().y);
    std::map<double, std::vector<double>> sizes;
    for (std::size_t i = 0; i < cases.size(); ++i) {
      if (!cases[i].label.ends_with("(failed)") && !zigzags(panel.curves[i].y))
        sizes[cases[i].coarseness].push_back(largestOf(panel.curves[i].y));
    }
    if (sizes.empty()) return INFINITY;
    std::vector<double>& finest = sizes.begin()->second;
    std::ranges::sort(finest);
    const double middle = finest[finest.size() / 2];
    return finest.size() == 2 && middle > 1e8 * finest[0] ? finest[0] : middle;
  }

  // As a method does that is unstable on a fast decay.
  static bool zigzags(const std::vector<double>& y) {
    const std::size_t n = y.size();
    return n > 3 && y[n - 2] * y[n - 3] < 0 && y[n - 3] * y[n - 4] < 0 && std::abs(y[n - 2]) > std::abs(y[n - 4]);
  }

  // One unstable run must not flatten the others.
  static void letBlowUpsLeave(Panel& panel, const std::vector<Case>& cases) {
    const double trusted = trustedSize(panel, cases);
    for (Curve& curve : panel.curves) {
      curve.setsRange = curve.label == "exact" || trusted == 0 || largestOf(curve.y) < 10 * trusted;
      if (!curve.setsRange) curve.style.weight = 0.5;
    }
  }

  const Table& table_;
  const Choice& choice_;
  const RunFacts& facts_;
  const Column& across_;
  std::optional<Range> span_;  // of time
  Scale scale_;
  Figure figure_;
};

std::vector<std::size_t> defaultColumns(const Table& table, const Choice& choice, const Request& request) {
  const RunFacts& facts = request.facts;
  std::vector<std::size_t> all;
  for (std::size_t c = 0; c < table.columns.size(); ++c) {
    const Column& column = table.columns[c];
    const bool isState =
        !facts.hasAllColumns || facts.states.empty() || std::ranges::count(facts.states, column.name) > 0;
    if (isState && c != choice.across && column.name != "t" && !io::isText(column) &&
        std::ranges::count(choice.keys, c) == 0)
      all.push_back(c);
  }
  std::vector<std::size_t> drawn;
  const bool panelEach = !choice.keys.empty() || table.columns[choice.across].name != "t";
  for (const std::int64_t i : spread(std::ssize(all), panelEach ? kMostStatesCompared : kMostStatesDrawn))
    drawn.push_back(all[i]);
  if (drawn.empty()) badInput("the table has no result for a figure to show");
  if (drawn.size() < all.size())
    warn(request.monitor,
         fmt::format("the figure shows {} of the {}; --show chooses", drawn.size(), counted(std::ssize(all), "state")));
  return drawn;
}

}  // namespace

// Two columns without t make a phase plane.
io::FigureRecipe solveRecipe(const io::Schema& schema, const Request& request) {
  if (auto picture = arrayRecipe(schema, request)) return std::move(*picture);
  const Table& table = schema.table;
  const Output& output = request.output;
  const auto time = io::ourColumn(table, "t");
  Choice choice{0, shownColumns(table, io::withCells(table, request.facts.arrays, request.show)), {}};
  for (const std::string& name : request.facts.cases) {
    const auto key = std::ranges::find(table.columns, name, &Column::name);
    if (key == table.columns.end()) badInput("the runs cannot be told apart, as --columns left out {}", quote(name));
    choice.keys.push_back(key - table.columns.begin());
  }
  if (!output.y.empty() && !output.show.empty()) badInput("--y says what --show does here; give one of them");
  if (!output.y.empty()) choice.shown = {placeOfNumbers(table, output.y, "--y")};
  if (!output.x.empty()) {
    choice.across = placeOfNumbers(table, output.x, "--x");
  } else if (output.show.size() == 2 && choice.shown.size() == 2 && choice.shown[0] != time &&
             choice.shown[1] != time) {
    choice.across = choice.shown[0];
    choice.shown.erase(choice.shown.begin());
  } else {
    choice.across = placeOfNumbers(table, "t", "a figure over time");
    std::erase(choice.shown, choice.across);
  }
  if (choice.shown.empty()) choice.shown = defaultColumns(table, choice, request);

  std::vector<std::size_t> needed = choice.shown;
  needed.push_back(choice.across);
  for (const std::size_t column : needed) requireSelected(schema, column);
  needed.insert(needed.end(), choice.keys.begin(), choice.keys.end());
  needed.insert(needed.end(), {time.value_or(choice.across), statusOf(table).value_or(choice.across)});
  io::FigureRecipe recipe = recipeOf(needed, request, [choice, facts = request.facts](const Table& rows) {
    return SolvePlot(rows, choice, facts).draw();
  });
  for (const std::size_t column : choice.shown) recipe.shown.push_back(table.columns[column].name);
  recipe.shown.push_back(table.columns[choice.across].name);
  return recipe;
}

}  // namespace thetasweep::plot
