#include "host/study/sweep_figure.hpp"

#include "host/study/run_facts.hpp"
#include "host/support/text.hpp"

namespace thetasweep::study {

io::FigureRecipe recipeOfSweep(const io::Schema& schema, const io::Json& record, plot::Request request) {
  const io::Json& given = record.at("options");
  const auto nameBefore = [](const std::string& text, char end) {
    return std::string(trim(text.substr(0, text.find(end))));
  };
  for (const std::string& derived : given.value("derive", std::vector<std::string>{}))
    request.facts.ofInterest.push_back(nameBefore(derived, '='));
  if (given.contains("best")) request.facts.ofInterest = {nameBefore(given["best"], ':')};
  request.facts.failed = record.value("failed", std::int64_t{0});
  request.facts.hasSavedTimes = given.contains("save-at");
  request.facts.follows = given.contains("follow");
  request.facts.attractors = record.value("attractors", std::vector<std::string>{});
  if (given.contains("histogram")) return plot::histogramRecipe(schema, request);
  if (given.contains("sobol")) return plot::sobolRecipe(schema.table, request);
  if (record.contains("by_point")) return plot::statisticsRecipe(schema, request);
  if (given.contains("summary")) return plot::summaryRecipe(schema.table, request);
  if (given.contains("best") || given.contains("where")) return plot::chosenRowsRecipe(schema, request);
  return plot::sweepRecipe(schema, request);
}

Table sendReduced(Table table, const io::Json& record, const Output& output, const Monitor& monitor) {
  const auto draw = [&](const Table& whole) {
    recipeOfSweep({whole}, record, {factsOfRecord(record), output.show, output, monitor}).draw(whole);
  };
  return io::writeTable(std::move(table), output, record, draw, !record.at("options").contains("best"));
}

}  // namespace thetasweep::study
