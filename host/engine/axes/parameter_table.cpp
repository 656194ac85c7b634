#include "host/engine/axes/parameter_table.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "host/engine/axes/device_table.hpp"
#include "host/engine/axes/space.hpp"
#include "host/engine/options/options.hpp"
#include "host/io/encoder.hpp"
#include "host/support/fail.hpp"
#include "host/support/hash.hpp"
#include "host/support/text.hpp"

namespace thetasweep::engine {
namespace {

using Reasons = std::map<Axis::Kind, std::string>;

constexpr std::array kSettingsOfColumns{Axis::Kind::theta, Axis::Kind::dt, Axis::Kind::rtol, Axis::Kind::atol,
                                        Axis::Kind::tEnd};

Reasons ruledOutBy(const Options& options, const methods::Method& method, const problem::Problem& model) {
  using Kind = Axis::Kind;
  Reasons reasons;
  const auto ruleOut = [&](std::initializer_list<Kind> kinds, const std::string& reason) {
    for (const Kind kind : kinds) reasons.try_emplace(kind, reason);
  };
  for (const Kind kind : kSettingsOfColumns) {
    if (isGiven(options, kind)) ruleOut({kind}, fmt::format("{} is given too", optionOf(kind).flag));
  }
  if (const Flags fixed = flagsGiven(options, hasTrait(kFixedSteps)); !fixed.empty())
    ruleOut({Kind::dt, Kind::rtol, Kind::atol}, fmt::format("{} sets the steps", fixed[0]));
  if (const Flags adaptive = flagsGiven(options, hasTrait(kAdaptiveSteps)); !adaptive.empty())
    ruleOut({Kind::dt}, fmt::format("{} asks for adaptive steps", adaptive[0]));
  if (!options.grid.empty()) ruleOut({Kind::tEnd}, "--grid sets the end");
  if (!method.takesTheta()) ruleOut({Kind::theta}, method.name + " takes no theta");
  if (model.isMap) ruleOut({Kind::dt}, "a map takes steps of 1");
  if (!method.can().adaptiveSteps || model.mustTakeFixedSteps())
    ruleOut({Kind::rtol, Kind::atol}, "this run must take fixed steps");
  return reasons;
}

// Returns whether there are new reasons.
bool ruleOutByValues(const readers::Document& document, const io::InputTable& table, Reasons& reasons) {
  using Kind = Axis::Kind;
  const std::size_t before = reasons.size();
  std::vector<Kind> ofSteps;
  for (const Column& column : table.columns) {
    const auto kind = io::isText(column) ? std::nullopt : settingOfColumn(document, column.name);
    if (!kind || kind == Kind::tEnd) continue;
    const auto [low, high] = std::minmax_element(column.values.begin(), column.values.end());
    if (*low < 0 || (kind == Kind::dt && *low == 0))
      reasons[*kind] = fmt::format("{} is outside what {} takes", *low, optionOf(*kind).flag);
    else if (kind == Kind::theta && *high > 1)  // it may well be an angle
      reasons[*kind] = fmt::format("{} is above 1, which only --theta itself takes", *high);
    if (kind != Kind::theta) ofSteps.push_back(*kind);
  }
  if (ofSteps.size() > 1 && std::count(ofSteps.begin(), ofSteps.end(), Kind::dt) == 1) {
    for (const Kind kind : ofSteps) reasons[kind] = "the table has both a fixed step and a tolerance";
  }
  return reasons.size() > before;
}

bool hasMoreThanAscii(const std::string& text) {
  return std::any_of(text.begin(), text.end(), [](char c) { return static_cast<unsigned char>(c) >= 0x80; });
}

class TableFile {
 public:
  TableFile(const readers::Document& document, const Axis& axis)
      : document_(document),
        source_(axis.columns.empty() ? TableSource(axis.name) : TableSource(axis.columns), "params"),
        settable_(settableNames(document.problem)) {}

  const std::string& name() const { return source_.name; }
  io::InputTable read(const Reasons& ruledOut) const { return source_.read(known(ruledOut)); }

  void warnOfLabels(io::InputTable& table, const Reasons& ruledOut, bool joinsSubjects) const {
    std::vector<std::string> unknown;
    std::optional<std::string> doubtful;
    for (const Column& column : table.columns) {
      if (!io::isText(column) || (joinsSubjects && isIdColumn(column))) continue;
      const auto setting = settingOfColumn(document_, known({}).nameIn(column.name).value_or(""));
      if (setting && ruledOut.contains(*setting)) {
        table.warnings.push_back(fmt::format("{}: the column {} sets nothing and is only a label, as {}", name(),
                                             quote(column.name), ruledOut.at(*setting)));
      } else {
        const std::string near = suggestion(column.name.substr(0, column.name.find_first_of(" ([")), settable_);
        unknown.push_back(quote(column.name) + (near.empty() ? "" : " (" + near.substr(2) + ")"));
      }
      const auto label = std::find_if(column.labels.begin(), column.labels.end(), hasMoreThanAscii);
      if (!doubtful && (label != column.labels.end() || hasMoreThanAscii(column.name)))
        doubtful = label != column.labels.end() ? *label : column.name;
    }
    if (!unknown.empty()) {
      table.warnings.push_back(
          fmt::format("{}: not in the model, and carried through as a label: {}", name(), inBrief(unknown, 600)));
    }
    if (doubtful && source_.codePageWasGuessed) {
      table.warnings.push_back(
          fmt::format("{} is not in UTF-8, and its code page cannot be told; as Windows-1252, a label reads {}. If "
                      "that is wrong, save the file as UTF-8",
                      name(), quote(*doubtful)));
    }
  }

 private:
  io::KnownNames known(const Reasons& ruledOut) const {
    return {[this](const std::string& heading) { return findSettable(document_, heading) != nullptr; }, settable_,
            [this, ruledOut](const std::string& heading) {
              const auto setting = settingOfColumn(document_, heading);
              return setting && !ruledOut.contains(*setting);
            }};
  }

  const readers::Document& document_;
  io::UserTable source_;
  std::vector<std::string> settable_;
};

// A pipe cannot.
bool canBeReadTwice(const Axis& axis) {
  std::error_code ignored;
  return axis.kind == Axis::Kind::table &&
         (!axis.columns.empty() || std::filesystem::is_regular_file(axis.name, ignored));
}

// For its names and their kinds, without copying any columns from a GPU.
io::InputTable glanceAt(const readers::Document& document, const Axis& axis, const Options& options) {
  const auto onDevice = DeviceTable::of(axis);
  return readParameterTable(document, onDevice ? onDevice->standIn : axis, options, methods::findMethod("theta"));
}

}  // namespace

std::optional<Axis::Kind> settingOfColumn(const readers::Document& document, const std::string& name) {
  if (name.size() > 20 || document.find(name) != nullptr) return std::nullopt;
  std::string word = replaceAll(lower(name), "-", "_");
  if (word.starts_with("solver_")) word.erase(0, 7);
  for (const Axis::Kind kind : kSettingsOfColumns) {
    if (optionOf(kind).keyword() == word) return kind;
  }
  return std::nullopt;
}

io::InputTable readParameterTable(const readers::Document& document, const Axis& axis, const Options& options,
                                  const methods::Method& method, bool joinsSubjects) {
  const TableFile file(document, axis);
  Reasons ruledOut = ruledOutBy(options, method, document.problem);
  const auto read = [&] {
    try {
      return file.read(ruledOut);
    } catch (const InputError&) {
      // If it can be read with its settings, they were all that it had.
      for (const Column& column : file.read({}).columns) {
        const auto setting = settingOfColumn(document, column.name);
        if (setting && ruledOut.contains(*setting))
          badInput("{} sets nothing: its column {} cannot count, as {}", file.name(), quote(column.name),
                   ruledOut.at(*setting));
      }
      throw;
    }
  };
  io::InputTable table = read();
  if (ruleOutByValues(document, table, ruledOut)) table = read();
  file.warnOfLabels(table, ruledOut, joinsSubjects);
  return table;
}

io::Json recordOfTable(const std::vector<Column>& columns, const std::string& file) {
  constexpr std::size_t kRecordedCells = 100'000;
  io::Json cells = io::Json::object();
  std::string fingerprints;
  const std::size_t rows = columns.front().values.size();
  for (const Column& column : columns) {
    fingerprints += column.name +
                    fingerprint({reinterpret_cast<const char*>(column.values.data()), rows * sizeof(double)}) +
                    fingerprint(io::dump(column.labels));
    for (std::size_t row = 0; row < rows && rows * columns.size() <= kRecordedCells; ++row) {
      const double value = column.values[row];
      cells[column.name].push_back(io::isText(column)  ? io::Json(column.labels[static_cast<std::size_t>(value)])
                                   : std::isnan(value) ? io::Json()
                                                       : io::Json(value));
    }
  }
  io::Json record{{"fingerprint", fingerprint(fingerprints)}, {"rows", rows}};
  cells.empty() ? record["file"] = file : record["columns"] = cells;
  return record;
}

std::vector<std::string> namesInTable(const readers::Document& document, const Axis& axis) {
  std::vector<std::string> names;
  if (!canBeReadTwice(axis)) return names;
  const io::InputTable table = glanceAt(document, axis, {});
  for (const Column& column : table.columns) {
    if (!io::isText(column)) names.push_back(column.name);
  }
  return names;
}

bool hasColumnFor(Axis::Kind setting, const readers::Document& document, const Options& options) {
  return std::any_of(options.axes.begin(), options.axes.end(), [&](const Axis& axis) {
    if (!canBeReadTwice(axis)) return false;
    const io::InputTable table = glanceAt(document, axis, options);
    return std::any_of(table.columns.begin(), table.columns.end(), [&](const Column& column) {
      return !io::isText(column) && settingOfColumn(document, column.name) == setting;
    });
  });
}

}  // namespace thetasweep::engine
