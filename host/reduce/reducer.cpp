#include "host/reduce/kinds.hpp"
#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::reduce {
namespace {

struct Kind {
  std::string_view flag;
  bool (*isAskedFor)(const Options&);
  std::unique_ptr<Reducer> (*make)(const Request&);
  std::unique_ptr<Reducer> (*remake)(const io::Json&);
};

constexpr std::array<Kind, 4> kKinds{
    {{"--summary", [](const Options& options) { return options.summary; }, summary, summary},
     {"--histogram", [](const Options& options) { return !options.histogram.empty(); }, histogram, histogram},
     {"--best", [](const Options& options) { return !options.best.empty(); }, bestRows, bestRows},
     {"--sobol", [](const Options& options) { return options.sobol; }, sobolIndices, sobolIndices}}};

const Kind* kindOf(const Options& options) {
  if (!options.quantiles.empty() && !options.summary) badInput("--quantiles are columns of a summary; add --summary");
  const Kind* chosen = nullptr;
  for (const Kind& kind : kKinds) {
    if (!kind.isAskedFor(options)) continue;
    if (chosen != nullptr)
      refuse({true, chosen->flag}, {true, kind.flag}, "each takes the place of the rows; make two runs");
    chosen = &kind;
  }
  return chosen;
}

}  // namespace

std::string_view flagOfReducer(const Options& options) {
  const Kind* kind = kindOf(options);
  return kind != nullptr ? kind->flag : "";
}

std::unique_ptr<Reducer> makeReducer(const Request& request) {
  const Kind* kind = kindOf(request.options);
  if (kind == nullptr) return nullptr;
  std::unique_ptr<Reducer> reducer = kind->make(request);
  reducer->layout["kind"] = kind->flag.substr(2);
  return reducer;
}

std::unique_ptr<Reducer> remake(const io::Json& layout) {
  const std::string flag = "--" + layout.at("kind").get<std::string>();
  const auto* kind = std::ranges::find(kKinds, flag, &Kind::flag);
  if (kind == kKinds.end()) badInput("this release cannot merge the shards of {}; update thetasweep", printable(flag));
  return kind->remake(layout);
}

bool isByPoint(const engine::Plan& plan, const Options& options) {
  return (options.summary || !options.histogram.empty()) && options.paths && plan.space.dimensions.size() > 1;
}

Index unitOfShards(const engine::Plan& plan, const Options& options) {
  if (options.sobol) return plan.space.size / options.samples.value();
  return isByPoint(plan, options) ? plan.space.paths() : 1;
}

}  // namespace thetasweep::reduce
