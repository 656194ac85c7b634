#include "host/engine/setup/dosing.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "host/io/encoder.hpp"
#include "host/support/fail.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace thetasweep::engine {
namespace {

using problem::Symbol;

struct Unsupported {
  std::string_view heading, meaning, remedy;
  bool isOfObservations = false;
};

constexpr std::string_view kElapsed = "give the time since the start in the column time";
constexpr std::array kUnsupported{
    Unsupported{"ss", "a dose at steady state", "repeat the dose with ii and addl until it has settled"},
    Unsupported{"date", "calendar time", kElapsed},
    Unsupported{"dat1", "calendar time", kElapsed},
    Unsupported{"dat2", "calendar time", kElapsed},
    Unsupported{"dat3", "calendar time", kElapsed},
    Unsupported{"cont", "a record that goes on in the next row", "give each record one row"},
    Unsupported{"ignore", "a row that does not count", "delete those rows"},
    Unsupported{"cens", "a censored observation", "empty its value, or give it mdv 1", true},
    Unsupported{"blq", "a censored observation", "empty its value, or give it mdv 1", true}};

class Records {
 public:
  enum class Kind { observation, dose, other };

  Records(const OverTime& table, bool observes) : table_(table) {
    for (const auto& [heading, meaning, remedy, isOfObservations] : kUnsupported) {
      const Column* column = table.find(heading);
      for (std::size_t row = 0; column != nullptr && (observes || !isOfObservations) && row < table.times.size();
           ++row) {
        const std::string text = textOf(column, row);
        if (!text.empty() && parseNumber(text) != 0.0 && (!isOfObservations || kindOf(row) == Kind::observation))
          fail(row, fmt::format("the column {} is not supported, and stands for {}; {}", quote(column->name), meaning,
                                remedy));
      }
    }
  }

  [[noreturn]] void fail(std::size_t row, const std::string& message) const {
    badInput("{}: at t = {}{}, {}", table_.file, table_.times[row],
             table_.ids ? " of the id " + printable(textOf(&*table_.ids, row)) : "", message);
  }

  // Empty for a cell without a value.
  static std::string textOf(const Column* column, std::size_t row) {
    if (column == nullptr) return "";
    const double value = column->values[row];
    const std::string text =
        io::isText(*column) ? column->labels[static_cast<std::size_t>(value)] : fmt::format("{}", value);
    return io::isMissing(text) ? "" : std::string(trim(text));
  }

  // 0 for such a cell.
  static double numberOf(const Column* column, std::size_t row) {
    return column == nullptr || std::isnan(column->values[row]) ? 0 : column->values[row];
  }

  Kind kindOf(std::size_t row) const {
    if (textOf(comment_, row) == "C") return Kind::other;
    const bool hasAmount = numberOf(amt_, row) != 0;
    const double evid = evid_ == nullptr || std::isnan(evid_->values[row]) ? (hasAmount ? 1 : 0) : evid_->values[row];
    if (evid != 0 && evid != 1 && evid != 2)
      fail(row, fmt::format("evid {} is not supported; 0 is an observation, 1 a dose, and 2 neither", evid));
    if (evid != 1 && hasAmount) fail(row, fmt::format("a row with evid {} has an amt; a dose has evid 1", evid));
    return evid == 1 ? Kind::dose : evid == 0 && numberOf(mdv_, row) == 0 ? Kind::observation : Kind::other;
  }

  // An observation that is listed before a dose of its time does not see that dose. So it moves back by a few rounding
  // errors or, at the start, all that follows it moves on.
  std::vector<double> timesInOrder(const Scope& scope, const Options& options) const {
    const bool isSingle = options.precision == "f32";
    const double nudge = 4 * kernel::roundingsOfTime(isSingle) * (isSingle ? 0x1p-23 : 0x1p-52);
    const double t0 = options.t0.value_or(scope.model.defaults.t0);
    std::vector<double> times = table_.times;
    std::map<std::pair<int, double>, std::vector<std::size_t>> waiting;
    std::set<int> startLate;
    for (std::size_t row = 0; row < times.size(); ++row) {
      const int subject = table_.subjects[row];
      const double time = table_.times[row];
      std::vector<std::size_t>& before = waiting[{subject, time}];
      const Kind kind = kindOf(row);
      if (kind == Kind::observation) before.push_back(row);
      if (kind == Kind::dose && time == t0 && !before.empty()) startLate.insert(subject);
      if (time == t0 && startLate.contains(subject)) times[row] += nudge * std::max(std::abs(t0), 1e-6);
      if (kind != Kind::dose || time == t0) continue;
      for (const std::size_t early : before) times[early] = time - nudge * (std::abs(time) + std::abs(t0));
    }
    return times;
  }

  // By its name, or its number from 1. Without either it is the first.
  int stateOf(const Scope& scope, std::size_t row) const {
    const std::string text = textOf(cmt_, row);
    const std::vector<std::string> names = scope.model.names({Symbol::Kind::state});
    const std::optional<double> number = text.empty() ? 0.0 : parseNumber(text);
    if (number && *number >= 0 && *number <= scope.model.ownStates() && *number == std::floor(*number))
      return std::max(static_cast<int>(*number) - 1, 0);
    if (const Symbol* symbol = scope.symbol(text); symbol != nullptr && symbol->kind == Symbol::Kind::state)
      return symbol->index;
    fail(row, fmt::format("cmt is {}; give the name of a state, or its number from 1 among {}", quote(text),
                          inBrief(names)));
  }

 private:
  const OverTime& table_;
  const Column *amt_ = table_.find("amt"), *evid_ = table_.find("evid"), *mdv_ = table_.find("mdv");
  const Column *cmt_ = table_.find("cmt"), *comment_ = table_.find("c");
};

class DoseReader {
 public:
  DoseReader(const Scope& scope, const OverTime& table) : records(table, false), scope_(scope), table_(table) {}

  const Records records;

  void add(std::size_t row, double time, std::vector<problem::Dose>& doses) {
    if (records.kindOf(row) != Records::Kind::dose) return;
    const double amount = amt_->values[row];
    if (std::isnan(amount)) records.fail(row, "a dose has no amt; give it one");
    const auto [known, isNew] = states_.try_emplace(Records::textOf(cmt_, row));
    const int state = isNew ? known->second = records.stateOf(scope_, row) : known->second;
    if (scope_.model.states[state].isAlgebraic)
      records.fail(row, fmt::format("an algebraic equation decides {}, so it takes no dose",
                                    quote(scope_.model.states[state].name)));

    const double interval = Records::numberOf(ii_, row);
    const double more = Records::numberOf(addl_, row);
    if (more < 0 || more != std::floor(more) || interval < 0 || (more > 0 && interval == 0))
      records.fail(row, fmt::format("addl is {} and ii {}; give a whole number of further doses, and their interval",
                                    more, interval));
    if ((count_ += 1 + more) > limits::kDoses)
      records.fail(row, fmt::format("the doses pass the limit of {}", counted(limits::kDoses, "dose")));
    const double duration = durationOf(row, amount);
    for (int k = 0; k <= static_cast<int>(more); ++k)
      doses.push_back({k == 0 ? time : roundedTo(table_.times[row] + k * interval, 15), state, amount, duration});
  }

 private:
  double durationOf(std::size_t row, double amount) const {
    const double rate = Records::numberOf(rate_, row);
    const double given = Records::numberOf(dur_, row);
    if (rate < 0 || given < 0)
      records.fail(row, "a negative rate or dur, which leaves it to the model, is not supported; give its value");
    if ((rate > 0 || given > 0) && amount < 0) records.fail(row, "an infusion has a negative amt");
    if (rate > 0 && given > 0 && std::abs(rate * given - amount) > 1e-3 * amount)
      records.fail(row, "rate times dur is not amt; leave out one of the two");
    return rate > 0 ? amount / rate : given;
  }

  const Scope& scope_;
  const OverTime& table_;
  const Column *amt_ = table_.find("amt"), *cmt_ = table_.find("cmt"), *rate_ = table_.find("rate");
  const Column *ii_ = table_.find("ii"), *addl_ = table_.find("addl");
  const Column* dur_ = table_.find(table_.find("dur") != nullptr ? "dur" : "tinf");
  std::map<std::string, int> states_;
  double count_ = 0;
};

bool isCovariate(const Scope& scope, const std::string& heading) {
  const Symbol* symbol = isDosingHeading(heading) || lower(heading) == "cmt" ? nullptr : scope.symbol(heading);
  return symbol != nullptr && (symbol->kind == Symbol::Kind::parameter || symbol->kind == Symbol::Kind::constant);
}

void followCovariate(const Scope& scope, const OverTime& table, const Records& records, const Column& column,
                     TimeTables& tables) {
  const int parameter = parameterToFollow(scope, column.name, table.file);
  std::vector<double> values;
  for (const auto& [subject, rows] : table.rowsOfSubjects()) {
    double& value = values.emplace_back(NAN);
    for (const std::size_t row : rows) {
      if (std::isnan(value)) value = column.values[row];
      if (column.values[row] < value || column.values[row] > value)
        records.fail(
            row, fmt::format("the covariate {} changes; give it with --input, and rename it here", quote(column.name)));
    }
    if (std::isnan(value))
      records.fail(rows[0], fmt::format("the covariate {} has no value; give it one", quote(column.name)));
  }
  follow(scope.model, parameter, table.ofSubject(scope, tables)(values));
}

// It is the model's own `dv`, or else what `cmt` names.
void nameObservations(const Scope& scope, const Records& records, OverTime& table, const std::vector<bool>& counts,
                      TimeTables& tables) {
  const Column values = *table.find("dv");
  const Column* cmt = table.find("cmt");
  const Column* kinds = table.find(table.find("dvid") != nullptr ? "dvid" : "ytype");
  const bool isOwn = scope.find(values.name) || scope.find("dv");
  std::map<std::string, std::vector<double>> byName;
  std::map<std::string, std::string> kindOfName;
  for (std::size_t row = 0; row < counts.size(); ++row) {
    if (!counts[row] || std::isnan(values.values[row])) continue;
    const std::string place = Records::textOf(cmt, row);
    if (!isOwn && place.empty()) records.fail(row, "nothing says what dv measures; add --aux dv=FORMULA");
    const std::string name = isOwn               ? (scope.find("dv") ? "dv" : values.name)
                             : scope.find(place) ? place
                                                 : scope.model.states[records.stateOf(scope, row)].name;
    const std::string kind = place + " " + Records::textOf(kinds, row);
    if (kindOfName.try_emplace(name, kind).first->second != kind)
      records.fail(row, "dv measures more than one thing; give each a column with its name in the model");
    const auto [own, isNew] = byName.try_emplace(name, counts.size(), NAN);
    own->second[row] = values.values[row];
    if (isNew && !isOwn && name != place) {
      tables.warnings.push_back(
          fmt::format("{}: dv is held against the state {} as it is; if it is a concentration, add --aux dv=FORMULA",
                      table.file, quote(name)));
    }
  }
  const std::optional<Column> deviations =
      table.find("dv_sd") != nullptr ? std::optional(*table.find("dv_sd")) : std::nullopt;
  std::erase_if(table.columns,
                [](const Column& column) { return lower(column.name) == "dv" || lower(column.name) == "dv_sd"; });
  for (auto& [name, own] : byName) {
    table.columns.push_back({name, Column::Type::real, std::move(own)});
    if (deviations) table.columns.push_back({name + "_sd", Column::Type::real, deviations->values});
  }
}

}  // namespace

bool isDosingHeading(const std::string& heading) {
  constexpr std::array kHeadings{"amt", "rate", "ii", "addl", "evid", "mdv", "dur", "tinf"};
  return std::ranges::count(kHeadings, lower(heading)) > 0;
}

bool hasDosingColumns(const OverTime& table) {
  return std::ranges::any_of(table.labels, [](const Column& label) {
    constexpr std::array kSigns{"amt", "evid", "mdv", "dv"};
    return std::ranges::count(kSigns, lower(label.name)) > 0;
  });
}

void addDoses(const Scope& scope, const Options& options, TimeTables& tables) {
  refuse({true, "--doses"}, {scope.model.isMap, "a map"}, "a dose comes at any time; add it with a global line");
  const auto isKnown = [&](const std::string& heading) {
    return io::isTime(heading) || isDosingHeading(heading) || isCovariate(scope, heading);
  };
  OverTime table(scope, io::UserTable(options.doses.value(), "doses"),
                 {.isOfModel = isKnown,
                  .ofModel = {"id", "time", "amt", "cmt", "rate", "dur", "ii", "addl", "evid"},
                  .mayHaveGaps = [](const std::string& heading) { return !io::isTime(heading); },
                  .kinds = "the columns of doses"});
  if (table.find("amt") == nullptr)
    badInput("{} has no column amt; head the amounts of its doses with that", table.file);
  if (table.find("id") != nullptr)
    badInput("{} has subjects, so the model cannot have a name id; rename that", table.file);
  table.enter(tables, "doses");

  DoseReader reader(scope, table);
  const std::vector<double> times = options.data ? reader.records.timesInOrder(scope, options) : table.times;
  std::vector<std::vector<problem::Dose>> doses;
  TimeTables::Span span{table.file, INFINITY, -INFINITY};
  for (const auto& [subject, rows] : table.rowsOfSubjects()) {
    doses.emplace_back();
    for (const std::size_t row : rows) reader.add(row, times[row], doses.back());
    for (const problem::Dose& dose : doses.back())
      span = {span.what, std::min(span.first, dose.time), std::max(span.last, dose.time)};
  }
  if (span.first > span.last) tables.warnings.push_back(fmt::format("{} has no dose", table.file));
  tables.doses = span;
  for (const Column& column : table.columns) {
    if (isCovariate(scope, column.name)) followCovariate(scope, table, reader.records, column, tables);
  }
  addSchedule(scope.model, doses, table.ofSubject(scope, tables, 0, "which gets no dose"));
}

void keepObservations(const Scope& scope, const Options& options, OverTime& table, TimeTables& tables) {
  std::vector<bool> counts(table.times.size());
  const OverTime whole = table;
  const Records records(whole, true);
  for (std::size_t row = 0; row < counts.size(); ++row) counts[row] = records.kindOf(row) == Records::Kind::observation;
  table.times = records.timesInOrder(scope, options);
  std::erase_if(table.columns, [](const Column& column) { return isDosingHeading(column.name); });
  if (table.find("dv") != nullptr) nameObservations(scope, records, table, counts, tables);
  table.labels.clear();
  const auto keep = [&](auto& cells) {
    std::erase_if(cells, [&](const auto& cell) { return !counts[&cell - cells.data()]; });
  };
  keep(table.times);
  keep(table.subjects);
  for (Column& column : table.columns) keep(column.values);
  if (table.times.empty()) badInput("{} has no observations, which are rows with evid 0 and a value", table.file);
}

}  // namespace thetasweep::engine
