#include "host/readers/xpp/xpp.hpp"

#include <fmt/ranges.h>

#include <cmath>
#include <nlohmann/json.hpp>

#include "host/readers/xpp/lowering.hpp"
#include "host/readers/xpp/named_arrays.hpp"
#include "host/readers/xpp/reader.hpp"
#include "host/support/text.hpp"

namespace thetasweep::xpp {
namespace {

problem::Symbol::Kind neutralKind(Symbol::Kind kind) {
  using Neutral = problem::Symbol::Kind;
  switch (kind) {
    case Symbol::Kind::state: return Neutral::state;
    case Symbol::Kind::parameter: return Neutral::parameter;
    case Symbol::Kind::number: return Neutral::constant;
    case Symbol::Kind::derived: return Neutral::derived;
    case Symbol::Kind::wiener:
    case Symbol::Kind::fixed: return Neutral::quantity;
    default: return Neutral::function;
  }
}

// Where the file is silent, these are XPPAUT's.
problem::Defaults defaultsOf(const FileOptions& file) {
  const double step = file.dt.value_or(0.05);
  return {.t0 = file.t0.value_or(0),
          .span = std::copysign(file.total.value_or(20), step),
          .step = std::abs(step),
          .rtol = file.rtol,
          .atol = file.atol,
          .maxStep = file.maxStep,
          .maxLag = file.maxLag,
          .rowInterval = file.dt,
          .stepsPerRow = file.every.value_or(1),
          .transient = file.transient.value_or(0),
          .theta = file.theta.value_or(0.5),
          .meantToAdapt = file.namesRtol,
          .seed = file.seed.value_or(0)};
}

class OdeFile final : public readers::Document {
 public:
  OdeFile(std::shared_ptr<const Written> written, const readers::Variation& variation)
      : written_(std::move(written)), definition_(readDefinition(*written_, variation)) {
    files = std::move(definition_.files);
    arrays = definition_.arrays;
    sizes = definition_.sizes;
    isWiredAtRandom = definition_.isWiredAtRandom;
    warnings = definition_.sources.warnings();
    exact = definition_.exact;
    poincare = definition_.poincare;
    method = definition_.options.method;
    methodAsWritten = "meth=" + definition_.options.writtenMethod;
    adviceOnDefaultMethod =
        "the file has no meth, so this was the theta-method, where XPPAUT would use rk4; try --method auto or rk4";
    problem = {files.front().name, std::move(definition_.graph),    {},
               definition_.states, definition_.parameters,          {},
               definition_.events, defaultsOf(definition_.options), definition_.options.isMap};
    for (const Symbol& symbol : definition_.symbols) {
      problem.symbols.push_back(
          {neutralKind(symbol.kind), symbol.name, definition_.sources.where(symbol.place), symbol.index, symbol.value});
    }
    for (const Aux& aux : definition_.auxes) problem.auxes.push_back({aux.name, aux.value});
    if (!definition_.constraints.empty()) addConstraints(problem, definition_.constraints, definition_.unknowns);
    complete();
  }

  std::string keyOf(std::string_view name) const override { return lower(name); }

  std::vector<Id> readFormulas(problem::Problem& grown, const std::string& flag,
                               const std::vector<std::string>& arguments) const override {
    Definition scope = definition_;
    scope.graph = grown.graph;
    scope.readableAuxes = grown.auxes;
    std::vector<Id> formulas;
    for (Lowering lowering(scope); const std::string& argument : arguments) {
      const Text text = scope.sources.addArgument(flag, argument);
      formulas.push_back(lowering.read(text.sub(text.str().find('=') + 1)));
    }
    grown.graph = std::move(scope.graph);
    for (std::size_t i = 0; i < scope.parameters.size(); ++i)
      grown.parameters[i].structural |= scope.parameters[i].structural;
    return formulas;
  }

  std::shared_ptr<const Document> varied(const readers::Variation& variation) const override {
    Written again = *written_;
    again.model.fileSource = readers::FileSource(files);
    return std::make_shared<OdeFile>(std::make_shared<const Written>(std::move(again)), variation);
  }

  std::vector<std::string> forEachCell(const std::string& flag, const std::string& argument) const override {
    const bool isOfArray = findArray(trim(argument.substr(0, argument.find('=')))) != nullptr;
    if (!isOfArray && argument.find('[') == std::string::npos) return {argument};
    Definition scope = definition_;
    std::vector<std::string> items;
    for (const Text& item : itemsOfCells(scope, written_->lines, scope.sources.addArgument(flag, argument)))
      items.push_back(item.str());
    return items;
  }

  nlohmann::ordered_json statements() const override {
    nlohmann::ordered_json all;
    for (const Symbol& symbol : definition_.symbols) {
      const std::string& formula = symbol.formula.str();
      switch (symbol.kind) {
        case Symbol::Kind::state:
          if (problem.states[symbol.index].isAlgebraic) break;
          all["equations"].push_back(symbol.name + (problem.isMap ? "(t+1) = " : "' = ") + formula);
          break;
        case Symbol::Kind::wiener: all["wiener"].push_back(symbol.name); break;
        case Symbol::Kind::parameter: break;
        case Symbol::Kind::network: all["networks"].push_back(symbol.name + " = " + formula); break;
        case Symbol::Kind::number: all["constants"][symbol.name] = problem.graph[symbol.value].value; break;
        case Symbol::Kind::derived: all["derived"][symbol.name] = formula; break;
        case Symbol::Kind::fixed: all["fixed"][symbol.name] = formula; break;
        case Symbol::Kind::function:
          all["functions"].push_back(
              fmt::format("{}({}) = {}", symbol.name, fmt::join(symbol.arguments, ","), formula));
          break;
        case Symbol::Kind::table:
          all["tables"].push_back(fmt::format("{}: {} points from {} to {}", symbol.name, symbol.table.points,
                                              symbol.table.low, symbol.table.high));
      }
    }
    for (const std::string& text : definition_.constraintTexts) all["equations"].push_back(text);
    for (const Aux& aux : definition_.auxes) all["aux"].push_back(aux.name + " = " + aux.formula.str());
    if (!exact.empty()) all["exact"] = exact;
    if (!definition_.eventTexts.empty()) all["events"] = definition_.eventTexts;
    for (const Preset& preset : definition_.presets) all["presets"][preset.name] = preset.items.str();
    return all;
  }

  nlohmann::ordered_json options() const override {
    const FileOptions& file = definition_.options;
    auto all = nlohmann::ordered_json::object();
    if (!file.writtenMethod.empty()) all["meth"] = file.writtenMethod;
    for (const auto& [key, item] : file.analyses) {
      if (poincare && key.starts_with("poi")) all[key] = item.value.str();
    }
    if (file.seed) all["seed"] = *file.seed;
    for (const auto& [key, value] : {std::pair{"t0", file.t0},
                                     {"total", file.total},
                                     {"dt", file.dt},
                                     {"theta", file.theta},
                                     {"nout", file.every},
                                     {"trans", file.transient},
                                     {"tol", file.rtol},
                                     {"atol", file.atol},
                                     {"dtmax", file.maxStep},
                                     {"delay", file.maxLag}}) {
      if (value) all[key] = *value;
    }
    return all;
  }

 private:
  std::shared_ptr<const Written> written_;
  Definition definition_;  // without its graph and files
};

}  // namespace

std::shared_ptr<const readers::Document> read(const std::filesystem::path& path, const std::string& content,
                                              const readers::FileSource& others) {
  return std::make_shared<OdeFile>(std::make_shared<const Written>(readText(path, content, others)),
                                   readers::Variation{});
}

}  // namespace thetasweep::xpp
