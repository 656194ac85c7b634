#include "host/engine/plan/run_record.hpp"

#include "host/engine/options/options.hpp"
#include "host/io/array_columns.hpp"

namespace thetasweep::engine {
namespace {

using io::Json;

template <class Value>
void put(Json& record, const Option& option, const Value& value) {
  record[option.key()] = value;
}

void put(Json& record, const Option& option, const Spec& spec) {
  record[option.key()] = Values(spec, option.flag).toJson();
}

void put(Json& record, const Option& option, const decltype(Options::set)& values) {
  for (const auto& [name, value] : values) record[option.key() + " " + name] = value;
}

void put(Json& record, const Option& option, const Model& model) {
  record[option.key()] = readers::documentOf(model)->problem.name;
}

void put(Json& record, const Option& option, const GridSource& grid) { record[option.key()] = grid.string(); }

// The setup has read these, and knows their contents.
void put(Json& /*record*/, const Option& /*option*/, const TableSource& /*table*/) {}
void put(Json& /*record*/, const Option& /*option*/, const decltype(Options::input)& /*tables*/) {}
// The layers of a region have these.
void put(Json& /*record*/, const Option& /*option*/, const decltype(StabilityOptions::coefficient)& /*values*/) {}

template <class Value>
void put(Json& record, const Option& option, const std::optional<Value>& value) {
  put(record, option, *value);
}

template <class Owner>
void putOptions(Json& record, const Owner& options) {
  forEachOptionOf<Owner>([&]<class Field>(const Option& option, Field field) {
    if constexpr (MemberOf<Field, Owner>) {
      if (!option.has(kNotRecorded) && !option.has(kOfAnotherLine) &&
          (option.has(kAlwaysRecorded) || isGiven(options, field)))
        put(record, option, memberOf(options, field));
    }
  });
}

void putAxes(Json& record, const Plan& plan, const Options& options) {
  std::size_t table = 0;
  for (const Axis& axis : options.axes) {
    const bool isTable = axis.kind == Axis::Kind::table;
    std::string name = optionOf(axis.kind).key();
    if (axis.kind == Axis::Kind::variable || axis.kind == Axis::Kind::coefficient) name += " " + axis.name;
    if (isTable && table > 0) name += " " + std::to_string(table + 1);
    record["axes"].push_back(name);
    record[name] = isTable ? plan.space.tables[table++] : Values(axis.values, name).toJson();
  }
}

// Files are recorded by their contents, and the method as it was chosen.
template <class Owner>
Json ensembleRecord(std::string_view command, const Plan& plan, const Owner& options) {
  Json record = io::newRecord(command);
  for (const readers::SourceFile& file : plan.setup->document->files)
    record["model"].push_back({{"name", file.name}, {"text", file.content}});
  io::putArrays(record, plan.setup->document->arrays);

  Json& given = record["options"] = {{"method", ""}, {"precision", ""}, {"axes", Json::array()}};
  if (!plan.method.fileContent.empty()) given["method_file"] = plan.method.fileContent;
  putAxes(given, plan, options);
  putOptions(given, options);
  given.update(plan.setup->observed.tables.recorded);
  given["method"] = plan.method.name;
  if (const std::vector<std::string> listed = methods::splitMethodList(options.method); listed.size() > 1) {
    given["method"] = options.method;
    given["method_file"] = Json::array();
    for (const std::string& name : listed) given["method_file"].push_back(methods::findMethod(name).fileContent);
  }
  if (const std::size_t features = plan.setup->observed.features; features != options.features.size())
    given["feature_columns"] = features;
  if (!plan.grid.empty()) given["grid"] = plan.grid;
  if (const std::string shown = orbitOf(plan); !shown.empty()) record["orbit"] = shown;
  if (!options.samples) given.erase("seed");
  if (plan.problem.hasNoise() || plan.problem.queuesEvents || plan.problem.hasRandomTables())
    given["noise_seed"] = plan.settings.seed;
  return record;
}

}  // namespace

Json recordOf(std::string_view command, const Plan& plan, const Options& options) {
  return ensembleRecord(command, plan, options);
}

Json recordOf(const Plan& plan, const ConvergeOptions& options) {
  Json record = ensembleRecord("converge", plan, options);
  if (!options.method.empty()) record["options"]["method"] = options.method;  // the whole list
  return record;
}

Json recordOf(const StabilityOptions& options) {
  Json record = io::newRecord("stability");
  putOptions(record["options"], options);
  return record;
}

}  // namespace thetasweep::engine
