// A fit's table, its record and its figure.
#include <algorithm>

#include "host/engine/options/output_checks.hpp"
#include "host/io/table_builder.hpp"
#include "host/io/table_writer.hpp"
#include "host/plot/fit_plot.hpp"
#include "host/study/fit/findings.hpp"
#include "host/study/fit/model_misfit.hpp"
#include "host/support/fail.hpp"
#include "host/support/monitor.hpp"

namespace thetasweep {
namespace study {
namespace {

Table tableOfStarts(const Search& search) {
  const std::vector<FreeValue>& free = search.landscape.free;
  const auto ours = [&](std::string name) {
    while (std::ranges::count(free, name, &FreeValue::name) > 0) name.insert(0, "solver_");
    return name;
  };
  Table table{{}, {std::ssize(search.starts)}, {"start"}};
  for (const FreeValue& value : free) table.columns.push_back({value.name});
  table.columns.push_back({ours("misfit")});
  for (const FreeValue& value : free) table.columns.push_back({ours(value.name + "_se")});
  table.columns.push_back({ours("iterations"), Column::Type::integer});
  table.columns.push_back(io::statusColumn(ours("status")));
  for (std::size_t row = 0; row < search.starts.size(); ++row) {
    const Descent& start = search.starts[row];
    Numbers cells = search.landscape.valuesAt(start.place);
    cells.push_back(start.there.misfit);
    for (std::size_t i = 0; i < free.size(); ++i)
      cells.push_back(search.errors[row][i] * free[i].slopeAt(start.place[i]));
    cells.insert(cells.end(), {static_cast<double>(start.iterations), static_cast<double>(start.status)});
    for (std::size_t c = 0; c < cells.size(); ++c) table.columns[c].values.push_back(cells[c]);
  }
  return table;
}

Table tableOfProfiles(const Search& search) {
  io::TableBuilder table;
  for (std::size_t i = 0; i < search.profiles.size(); ++i) {
    const FreeValue& value = search.landscape.free[i];
    const Profile& profile = search.profiles[i];
    table.addRow().text("parameter", value.name);
    table.real("lower", value.valueAt(profile.ends[0])).real("upper", value.valueAt(profile.ends[1]));
    table.real("value", std::isnan(search.best().there.misfit) ? NAN : value.valueAt(search.best().place[i]));
    table.put(io::statusColumn("status"), static_cast<double>(profile.status));
  }
  return table.build();
}

// As plot::drawFit() reads it.
io::Json pictureOf(const Search& search, const Objective& objective) {
  using io::Json;
  const Descent& best = search.best();
  Json picture{
      {"title", objective.name}, {"data", Json::array()}, {"starts", Json::array()}, {"profiles", Json::array()}};
  if (std::isnan(best.there.misfit)) return picture;
  picture["rise"] = search.rise();
  for (const Descent& start : search.starts) {
    if (!std::isnan(start.there.misfit))
      picture["starts"].push_back({{"misfit", start.there.misfit}, {"ok", start.status == Status::ok}});
  }
  for (std::size_t i = 0; i < search.profiles.size(); ++i) {
    const FreeValue& value = search.landscape.free[i];
    Json& own = picture["profiles"].emplace_back(
        Json{{"name", value.name}, {"log", value.isLog}, {"values", Json::array()}, {"misfits", Json::array()}});
    for (const auto& [place, misfit] : search.profiles[i].misfits) {
      own["values"].push_back(value.valueAt(place));
      own["misfits"].push_back(misfit);
    }
  }
  if (search.landscape.wasInterrupted) return picture;  // there is no time for another kernel
  for (const Overlay& overlay : objective.overlays(search.landscape.valuesAt(best.place))) {
    picture["data"].push_back({{"title", overlay.title},
                               {"name", overlay.name},
                               {"t", overlay.times},
                               {"values", overlay.values},
                               {"deviations", overlay.deviations},
                               {"t_of_curve", overlay.timesOfCurve},
                               {"curve", overlay.curve}});
  }
  return picture;
}

Table fitWithRecord(const Objective& objective, const FitOptions& options, io::Json record, const Output& output,
                    const Monitor& monitor) {
  plot::partsOfFit(output, options.profile);
  const Monitor once = withoutRepeats(monitor);
  const Search search(objective, options, once);
  if (!search.landscape.wasInterrupted) goesOn(monitor, 1, 1);
  tellFindings(search, objective, monitor);

  io::Json& given = record["options"];
  for (const FreeValue& value : search.landscape.free)
    given["free " + value.name] = fmt::format("{}:{}{}", value.low, value.high, value.isLog ? ":log" : "");
  given.update({{"starts", search.starts.size()},
                {"iterations", search.landscape.iterations},
                {"profile", options.profile},
                {"sampling", options.sampling.empty() ? "lhs" : options.sampling},
                {"seed", options.seed}});
  const bool isStored = std::ranges::any_of(output.files, [](const auto& file) { return io::formatOf(file) == "npy"; });
  if (output.keep || isStored || io::wantsFigure(output)) record["figure"] = pictureOf(search, objective);
  return io::writeTable(options.profile ? tableOfProfiles(search) : tableOfStarts(search), output, record,
                        [&](const Table& /*rows*/) { plot::drawFit(record["figure"], output, monitor); });
}

}  // namespace

Table fit(const Objective& objective, const FitOptions& options, const Output& output, const Monitor& monitor) {
  engine::validate(output, monitor);
  if (options.free.empty()) badInput("{} has nothing to estimate", objective.name);
  return fitWithRecord(objective, options, io::newRecord("fit"), output, monitor);
}

}  // namespace study

Table fit(const Model& model, const FitOptions& options, const Output& output, const Monitor& monitor) {
  engine::validate(output, monitor, options);
  const study::ModelMisfit misfit(model, options, monitor);
  return study::fitWithRecord(misfit.objective(), misfit.options, misfit.record(), output, monitor);
}

}  // namespace thetasweep
