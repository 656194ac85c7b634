#include "host/study/comparison.hpp"

#include <algorithm>

#include "host/engine/options/options.hpp"
#include "host/engine/plan/columns.hpp"
#include "host/engine/plan/run_record.hpp"
#include "host/study/method_list.hpp"
#include "host/study/run_facts.hpp"
#include "host/study/solution.hpp"
#include "host/support/fail.hpp"
#include "host/support/monitor.hpp"
#include "host/support/text.hpp"

namespace thetasweep::study {
namespace {

constexpr auto kMostCases = static_cast<Index>(figure::kDistinctStyles);

std::optional<engine::Values> comparedValues(const Axis& axis) {
  using Kind = Axis::Kind;
  if (axis.kind == Kind::variable || axis.kind == Kind::table || axis.kind == Kind::tEnd) return std::nullopt;
  engine::Values values(axis.values, engine::optionOf(axis.kind).flag);
  if (axis.kind == Kind::steps && !values.makeWhole()) return std::nullopt;  // the plan says what is wrong
  return values.count() > 1 && !values.isRandom() ? std::optional(std::move(values)) : std::nullopt;
}

// One for each combination of the settings, the last varying fastest.
std::vector<Options> casesOf(const Options& options, Index room) {
  std::vector<Options> cases{options};
  for (std::size_t a = 0; a < options.axes.size(); ++a) {
    const auto values = comparedValues(options.axes[a]);
    if (!values) continue;
    std::vector<Options> finer;
    for (const Options& coarse : cases) {
      for (Index i = 0; i < values->count() && std::ssize(finer) <= room; ++i)
        finer.emplace_back(coarse).axes[a].values = (*values)[i];
    }
    cases = std::move(finer);
  }
  if (std::ssize(cases) > room)
    badInput("solve compares up to {} runs; for more, use sweep with --save-at", kMostCases);
  return cases;
}

class SideBySide {
 public:
  SideBySide(const std::vector<SharedSetup>& setups, const Options& options, const Monitor& monitor)
      : options_(options), monitor_(monitor) {
    const Monitor once = withoutRepeats(monitor);
    const std::vector<Options> byMethod = optionsByMethod(options);
    for (std::size_t m = 0; m < setups.size(); ++m) {
      for (const Options& own : casesOf(byMethod[m], kMostCases - std::ssize(plans_)))
        plans_.push_back(planOfSolve(setups[m], own, once));
    }
    engine::ColumnNames names = columnNamesOf(plans_.front());
    if (setups.size() > 1) addMethodKey(names);
    for (const Axis& axis : options.axes) {
      if (comparedValues(axis)) addSettingKey(axis, names);
    }
    for (const Column& key : keys_) schema_.table.columns.push_back({key.name, key.type, {}, key.labels});
    schema_.mayBeEmpty.assign(keys_.size(), true);
    schema_.table.columns.insert(schema_.table.columns.end(), names.values.begin(), names.values.end());
    schema_.table.columns.push_back(io::statusColumn(names.ours("status")));
  }

  Table run(const Checks& checks, const Output& output) {
    const std::vector<std::string> show =
        engine::selectColumns(schema_, plans_.front(), options_.columns, keys_.size(), output, monitor_);
    plot::RunFacts facts = factsOf(plans_);
    for (const Column& key : keys_) facts.cases.push_back(key.name);
    const auto recipe = io::wantsFigure(output)
                            ? std::optional(plot::solveRecipe(schema_, {facts, show, output, monitor_}))
                            : std::nullopt;
    io::Json record = recordOf("solve", plans_.front(), options_);
    if (!options_.method.empty()) record["options"]["method"] = options_.method;
    record["cases"] = facts.cases;

    std::deque<Solution> solutions;
    for (const engine::Plan& plan : plans_)
      schema_.table.shape[0] += solutions.emplace_back(plan, monitor_).countRows(!options_.saveAt);
    note(monitor_, fmt::format("{} of {}, on {}", counted(std::ssize(plans_), "trajectory"), printable(facts.model),
                               solutions.front().job().devices()));
    for (const engine::Plan& plan : plans_) {
      if (!senseOfNoise(plan).empty()) note(monitor_, plan.describe());
    }
    io::TableWriter writer(schema_, output, std::move(record), recipe);
    writer.write(writer.begin());
    for (std::size_t i = 0; i < plans_.size(); ++i) write(i, solutions[i], writer);
    if (written_ != schema_.rows())
      runFailed("the trajectories gave {} where {} were counted; please report this", counted(written_, "row"),
                schema_.rows());
    Table table = writer.finish();
    Delivery delivery = Delivery::of(schema_, output, recipe ? recipe->shown : std::vector<std::string>{});
    delivery.onGpu = solutions.front().job().usesGpu();
    for (std::size_t i = 0; i < plans_.size(); ++i) check(i, solutions[i], checks, delivery);
    return table;
  }

 private:
  void addMethodKey(engine::ColumnNames& names) {
    Column& key = keys_.emplace_back(Column{names.ours("method"), Column::Type::text});
    for (const engine::Plan& plan : plans_) {
      if (std::ranges::count(key.labels, plan.method.name) == 0) key.labels.push_back(plan.method.name);
      key.values.push_back(static_cast<double>(std::ranges::find(key.labels, plan.method.name) - key.labels.begin()));
    }
  }

  void addSettingKey(const Axis& axis, engine::ColumnNames& names) {
    const bool isCoefficient = axis.kind == Axis::Kind::coefficient;
    Column& key =
        keys_.emplace_back(Column{names.ours(isCoefficient ? axis.name : engine::optionOf(axis.kind).keyword()),
                                  axis.kind == Axis::Kind::steps ? Column::Type::integer : Column::Type::real});
    for (const engine::Plan& plan : plans_) {
      const auto coefficient = plan.method.findCoefficient(axis.name);
      const int input = !isCoefficient ? engine::inputOfSetting(axis.kind)
                        : coefficient  ? plan.space.coefficientInput(*coefficient)
                                       : -1;
      key.values.push_back(input >= 0 && plan.space.isGiven(input) ? plan.space.low(input) : NAN);
    }
  }

  void write(std::size_t index, Solution& solution, io::TableWriter& writer) {
    const std::vector<int>& fields = plans_[index].setup->row.savedFields;
    solution.forEachWindow(!options_.saveAt, [&](Solution::Columns columns) {
      const std::size_t rows = columns[0].size();
      io::Block block{std::exchange(written_, written_ + static_cast<Index>(rows)), static_cast<Index>(rows),
                      std::vector<const double*>(schema_.table.columns.size())};
      if (written_ > schema_.rows()) return;
      for (std::size_t place = 0; place < fields.size(); ++place)
        block.columns[keys_.size() + fields[place]] = columns[place].data();
      for (std::size_t k = 0; k < keys_.size(); ++k)
        block.columns[k] = columns.emplace_back(rows, keys_[k].values[index]).data();
      block.columns.back() = columns.emplace_back(rows, solution.status()).data();
      writer.write(writer.prepare(block));
    });
  }

  // Their accuracy is what is being compared, so they are repeated only on request.
  void check(std::size_t index, const Solution& solution, Checks checks, const Delivery& delivery) const {
    std::string name = plans_[index].method.name;
    for (const Column& key : keys_) {
      if (!io::isText(key) && !std::isnan(key.values[index]))
        name += fmt::format(", {} = {}", key.name, key.values[index]);
    }
    if (kernel::isFailure(solution.status()))
      return warn(monitor_, fmt::format("{}: the trajectory ended at t = {} as {}", name, solution.endTime(),
                                        kStatuses.at(solution.status()).name));
    checks.repeats = checks.repeats.value_or(false);
    checks.run(plans_[index], {solution.sample()}, delivery,
               {.warning = [&](const std::string& message) { warn(monitor_, name + ": " + message); },
                .progress = monitor_.progress});
  }

  const Options& options_;
  const Monitor& monitor_;
  std::deque<engine::Plan> plans_;
  std::vector<Column> keys_;  // with a value per plan
  io::Schema schema_{{{}, {0}, {"row"}}};
  Index written_ = 0;
};

}  // namespace

bool comparesSettings(const Options& options) {
  return std::ranges::any_of(options.axes, [](const Axis& axis) { return comparedValues(axis).has_value(); });
}

Table compare(const std::vector<SharedSetup>& setups, const Options& options, const Checks& checks,
              const Output& output, const Monitor& monitor) {
  return SideBySide(setups, options, monitor).run(checks, output);
}

}  // namespace thetasweep::study
