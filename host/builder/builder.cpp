// A built model is the text of a file, so that it means the same when it is saved, pickled or sent to another rank.
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <unordered_map>

#include "host/builder/node.hpp"
#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep {
namespace {

using Part = Expression::Node;

template <class Named>
auto findNamed(const Named& list, const std::string& name) {
  return std::ranges::find(list, name, [](const auto& entry) { return entry.first; });
}

template <class Named>
bool has(const Named& list, const std::string& name) {
  return findNamed(list, name) != list.end();
}

std::string valueOf(const std::string& name, double value) {
  if (std::isnan(value)) badInput("{} is NaN; it must be a real number", name);
  return name + "=" + realLiteral(value);
}

// Writes formulas. One that is used twice gets a name and a line, so the text grows no faster than the graph.
class FormulaWriter {
 public:
  FormulaWriter(const std::vector<Expression>& formulas, const std::string& prefix, std::vector<std::string>& lines)
      : prefix_(prefix), lines_(lines) {
    const auto taken = [&](const Expression& operand, Part::Binding needs) { return take(operand, needs); };
    for (const auto& [part, uses] : Part::partsOf(formulas)) {
      Written own = part->kind == Part::Kind::network
                        ? Written{defineNetwork(*part), Part::kAtom, false}
                        : Written{Part::textOf(*part, taken), part->form.binding, uses == 1};
      if (uses > 1 && part->kind == Part::Kind::call) own = {define("", "=" + own.text), Part::kAtom, false};
      written_.emplace(part, std::move(own));
    }
  }

  std::string take(const Expression& formula, Part::Binding needs = Part::kSum) {
    Written& written = written_.at(&Part::of(formula));
    std::string text = written.isUsedOnce ? std::move(written.text) : written.text;
    return written.binding >= needs ? text : "(" + text + ")";
  }

 private:
  struct Written {
    std::string text;
    Part::Binding binding;
    bool isUsedOnce;
  };

  std::string define(const std::string& before, const std::string& after) {
    std::string name = fmt::format("{}{}", prefix_, lines_.size());
    lines_.push_back(before + name + after);
    return name;
  }

  std::string tableOf(const std::string& values) {
    const auto [known, isNew] = tables_.try_emplace(values);
    if (isNew) known->second = define("table ", " = " + values);
    return known->second;
  }

  // Its cells are fixed quantities that follow one another.
  std::string defineNetwork(const Part& part) {
    const NetworkText& network = *part.network;
    std::vector<std::string> words{std::to_string(network.rows)};
    for (const std::string& values : network.tables) words.push_back(tableOf(values));
    words.insert(words.begin() + 3, define("", network.function));
    auto cell = part.operands.begin();
    for (const auto& [keyword, count] : network.lists) {
      words.push_back(keyword + define("", "=" + take(*cell++)));
      for (std::size_t k = 1; k < count; ++k) define("", "=" + take(*cell++));
    }
    return define("special ", fmt::format("=rows({})", fmt::join(words, ",")));
  }

  const std::string& prefix_;
  std::vector<std::string>& lines_;
  std::map<std::string_view, std::string> tables_;  // their names, by their values
  std::unordered_map<const Part*, Written> written_;
};

}  // namespace

Expression ModelBuilder::parameter(const std::string& name, double value) {
  Expression variable = Part::named(Part::Kind::variable, name);
  parameters_.emplace_back(name, value);
  return variable;
}

Expression ModelBuilder::state(const std::string& name, double start) {
  Expression variable = Part::named(Part::Kind::variable, name);
  states_.emplace_back(name, start);
  return variable;
}

std::string ModelBuilder::nameOfState(const Expression& state, std::string_view use) const {
  const std::string& name = Part::of(state).form.text;
  if (!has(states_, name)) badInput("only a state has a {}; give what state() of this builder has returned", use);
  return name;
}

ModelBuilder& ModelBuilder::rate(const Expression& state, const Expression& value) {
  const std::string name = nameOfState(state, "rate");
  if (has(rates_, name)) badInput("{} has a rate already; give each state one", quote(name));
  rates_.emplace_back(name, value);
  return *this;
}

ModelBuilder& ModelBuilder::history(const Expression& state, const Expression& value) {
  const std::string name = nameOfState(state, "history");
  if (has(histories_, name)) badInput("{} has a history already; give each state one", quote(name));
  histories_.emplace_back(name, value);
  return *this;
}

ModelBuilder& ModelBuilder::aux(const std::string& name, const Expression& value) {
  auxes_.push_back(Part::checked(name));
  lines_.push_back({{"aux " + name + "=", ""}, {value}});
  return *this;
}

ModelBuilder& ModelBuilder::option(const std::string& key, double value) {
  lines_.push_back({{"@ " + valueOf(Part::checked(key), value)}, {}});
  return *this;
}

// In a file, an assignment sees the states that earlier ones have set. So each must come after those that read its
// state. Where they read each other, one new value waits in a state of its own.
ModelBuilder::Assignments ModelBuilder::inSequence(Assignments assignments) {
  const auto reads = [](const Expression& value, const std::string& name) {
    return std::ranges::any_of(Part::partsOf({value}), [&](const auto& part) { return part.first->form.text == name; });
  };
  Assignments sequence;
  Assignments last;
  while (!assignments.empty()) {
    auto next = std::ranges::find_if(assignments, [&](const auto& own) {
      const std::string& name = Part::of(own.first).form.text;
      return !has(states_, name) || std::ranges::none_of(assignments, [&](const auto& other) {
        return &other != &own && reads(other.second, name);
      });
    });
    if (next == assignments.end()) {
      next = assignments.begin();
      std::string name = Part::of(next->first).form.text + "_next";
      while (has(states_, name) || has(parameters_, name)) name += "_";
      const Expression waiting = state(name, 0);
      rate(waiting, 0);
      last.emplace_back(std::exchange(next->first, waiting), waiting);
    }
    sequence.push_back(*next);
    assignments.erase(next);
  }
  sequence.insert(sequence.end(), last.begin(), last.end());
  return sequence;
}

ModelBuilder& ModelBuilder::event(const Expression& condition, Crossing crossing, Assignments assignments, bool stops) {
  if (Part::of(condition).isCondition())
    badInput(
        "an event fires where its condition passes through 0, which a comparison never does; for x > a, give x - a");
  std::set<std::string> targets;
  for (const auto& [target, value] : assignments) {
    const std::string& name = Part::of(target).form.text;
    if (!has(states_, name) && !has(parameters_, name)) badInput("an event can set only states and parameters");
    if (!targets.insert(name).second) badInput("an event sets {} twice; leave one out", quote(name));
  }
  if (targets.empty() && !stops) badInput("an event does nothing; give it an assignment, or let it stop the run");

  Line line{{fmt::format("global {} ", static_cast<int>(crossing)), " {"}, {condition}};
  for (const auto& [target, value] : inSequence(std::move(assignments))) {
    line.pieces.back() += Part::of(target).form.text + "=";
    line.formulas.push_back(value);
    line.pieces.emplace_back(";");
  }
  stops ? void(line.pieces.back() += "arret=1") : line.pieces.back().pop_back();
  line.pieces.back() += "}";
  lines_.push_back(std::move(line));
  return *this;
}

std::string ModelBuilder::text() const {
  std::vector<Line> lines;
  for (const auto& [name, start] : states_) {
    if (!has(rates_, name)) badInput("the state {} has no rate; give it one", quote(name));
    lines.push_back({{name + "'=", ""}, {findNamed(rates_, name)->second}});
  }
  for (const auto& [name, history] : histories_) lines.push_back({{name + "(0)=", ""}, {history}});
  lines.insert(lines.end(), lines_.begin(), lines_.end());
  std::vector<Expression> formulas;
  for (const Line& line : lines) formulas.insert(formulas.end(), line.formulas.begin(), line.formulas.end());

  std::vector<std::string> texts;
  std::vector<std::string> names = auxes_;
  for (const auto& [keyword, list] : {std::pair("par ", &parameters_), std::pair("init ", &states_)}) {
    for (const auto& [name, value] : *list) texts.push_back(keyword + valueOf(names.emplace_back(name), value));
  }
  std::set<std::string> noises;
  std::set<std::string> delayed;
  for (const auto& [part, uses] : Part::partsOf(formulas)) {
    if (part->kind == Part::Kind::wiener && noises.insert(part->form.text).second)
      texts.push_back("wiener " + names.emplace_back(part->form.text));
    if (part->isDelay()) delayed.insert(nameOfState(part->operands[0], "delay"));
  }
  for (const auto& [name, history] : histories_) {
    if (!delayed.contains(name)) badInput("{} has a history, but nothing delays it; leave that out", quote(name));
  }
  for (const std::string& name : delayed) {
    if (!has(histories_, name)) texts.push_back(valueOf(name + "(0)", findNamed(states_, name)->second));
  }
  const auto limitsLags = [](const Line& line) { return lower(line.pieces[0]).starts_with("@ delay="); };
  if (!delayed.empty() && std::ranges::none_of(lines, limitsLags)) texts.emplace_back("@ delay=0");

  std::string prefix = "shared";
  while (std::ranges::any_of(names, [&](const std::string& name) { return lower(name).starts_with(prefix); }))
    prefix += "_";
  FormulaWriter writer(formulas, prefix, texts);
  std::string text;
  for (const std::string& line : texts) text += line + "\n";
  for (const Line& line : lines) {
    for (std::size_t k = 0; k < line.formulas.size(); ++k) text += line.pieces[k] + writer.take(line.formulas[k]);
    text += line.pieces.back() + "\n";
  }
  return text;
}

}  // namespace thetasweep
