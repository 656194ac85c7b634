#include "host/readers/xpp/lowering.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/readers/xpp/items.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace thetasweep::xpp {

using Kind = Symbol::Kind;

Lowering::Nested::Nested(Lowering& lowering, Position place) : lowering_(lowering) {
  const Definition& model = lowering.model_;
  if (lowering.depth_ >= limits::kNesting) {
    model.sources.fail(place, fmt::format("formulas nest deeper than the limit of {} here; name some of the parts, "
                                          "and define each before its use",
                                          limits::kNesting));
  }
  if (++lowering.steps_ > limits::kParseSteps || model.graph.size() > limits::kOperations) {
    model.sources.fail(place, fmt::format("the model's functions and sums expand past the limit of {} operations here",
                                          limits::kOperations));
  }
  ++lowering.depth_;
}

Id Lowering::read(const Text& formula, Occasion occasion) {
  std::swap(occasion, occasion_);
  const Id value = parseFormula(*this, formula.withoutBlanks(), {});
  occasion_ = occasion;
  return value;
}

Symbol* Lowering::find(const std::string& lowerName) {
  const auto entry = model_.symbolAt.find(lowerName);
  return entry == model_.symbolAt.end() ? nullptr : &model_.symbols[entry->second];
}

Id Lowering::readOnce(Symbol& symbol, const Locals& locals, Position use) {
  if (symbol.beingRead) {
    model_.sources.fail(use, fmt::format(fmt::runtime(symbol.kind == Kind::function
                                                          ? "{} calls itself; recursion is not supported"
                                                          : "{} is defined in terms of itself; break the cycle"),
                                         quote(symbol.name)));
  }
  symbol.beingRead = true;
  const Id value = parseFormula(*this, symbol.formula.withoutBlanks(), locals);
  symbol.beingRead = false;
  return value;
}

Id Lowering::readOnce(Symbol& symbol, const Locals& locals, Position use, Occasion occasion) {
  std::swap(occasion, occasion_);
  const Id value = readOnce(symbol, locals, use);
  occasion_ = occasion;
  return value;
}

double Lowering::valueAtDefaults(Id formula, Position use, bool freeze) {
  if (model_.graph.isConstant(formula)) return model_.graph[formula].value;
  if (parameterSymbols_.empty()) {
    for (int i = 0; i < std::ssize(model_.symbols); ++i) {
      if (model_.symbols[i].kind == Kind::parameter) parameterSymbols_.push_back(i);
    }
  }
  for (const Id id : model_.graph.reachable(std::array{formula})) {
    const Nested work(*this, use);
    if (const Node node = model_.graph[id]; node.op == Op::parameter) {
      define(model_.symbols[parameterSymbols_[node.index]]);
      if (freeze) model_.parameters[node.index].structural = true;
    }
  }
  steps_ += std::ssize(model_.parameters) / 64;
  return evaluate(model_.graph, formula, {.parameters = problem::valuesOf(model_.parameters)});
}

double Lowering::readConstant(const Text& formula, std::string_view what, const Locals& locals) {
  const Id id = parseFormula(*this, formula.withoutBlanks(), locals);
  refuseNoise(id, formula.at(), what);
  if (model_.graph[id].varies()) {
    model_.sources.fail(formula.at(), fmt::format("{} cannot depend on t or on a state", what));
  }
  const double value = valueAtDefaults(id, formula.at(), false);
  if (!std::isfinite(value)) model_.sources.fail(formula.at(), fmt::format("{} is not a finite number", what));
  return value;
}

long long Lowering::structuralValue(Id formula, Position use) {
  refuseNoise(formula, use, "a bound of a sum, or a shift");
  if (model_.graph[formula].varies()) model_.sources.fail(use, "the bounds of a sum cannot depend on t or on a state");
  const double value = valueAtDefaults(formula, use, true);
  if (!(std::abs(value) < 1e9))
    model_.sources.fail(use, fmt::format("this is {}, far beyond the limit for an index", value));
  return static_cast<long long>(value);
}

void Lowering::define(Symbol& symbol) {
  if (symbol.value >= 0) return;
  Graph& graph = model_.graph;
  if (symbol.kind == Kind::parameter || symbol.kind == Kind::number) {
    if (std::exchange(symbol.beingRead, true)) {
      model_.sources.fail(symbol.place,
                          fmt::format("{} is defined in terms of itself; give it a number", quote(symbol.name)));
    }
    const auto plain = symbol.formula.empty() ? 0.0
                       : find(lower(symbol.formula.str())) != nullptr && isLetter(symbol.formula[0])
                           ? std::nullopt
                           : plainNumber(symbol.formula.str());
    const double value = plain ? *plain : readConstant(symbol.formula, "the value of " + quote(symbol.name));
    symbol.beingRead = false;
    if (symbol.kind == Kind::parameter) model_.parameters[symbol.index].value = value;
    symbol.value = graph.constant(value);
  } else if (symbol.kind == Kind::fixed || symbol.kind == Kind::derived) {
    const Symbol* outer = std::exchange(reader_, &symbol);
    symbol.value = readOnce(symbol, {}, symbol.place, {});
    reader_ = outer;
    if (symbol.kind == Kind::derived && graph[symbol.value].varies())
      refuseNoise(symbol.value, symbol.place, "the derived parameter " + quote(symbol.name));
    if (symbol.kind == Kind::derived && graph[symbol.value].varies()) {
      model_.sources.fail(symbol.place,
                          fmt::format("the derived parameter {} depends on t or on a state; drop the ! to "
                                      "make it a fixed quantity",
                                      quote(symbol.name)));
    }
  } else if (symbol.kind == Kind::state) {
    model_.states[symbol.index].rate = read(symbol.formula);
  }
}

void Lowering::checkUnusedFunctions() {
  if (std::ranges::count(model_.symbols, Kind::function, &Symbol::kind) == 0) return calls_.clear();
  const Graph used = model_.graph;  // what they add, a delay for one, must not stay
  const std::vector<Parameter> parameters = model_.parameters;
  const auto delay = firstDelay;
  for (Symbol& symbol : model_.symbols) {
    const auto called = calls_.lower_bound({&symbol, {}});
    if (symbol.kind != Kind::function || (called != calls_.end() && called->first.first == &symbol)) continue;
    // An argument may stand for an index or for a state: its use cannot be checked without a call.
    const std::string body = lower(symbol.formula.withoutBlanks().str());
    if (body.find("sum(") != Text::npos || body.find("shift(") != Text::npos || model_.states.empty()) continue;
    call(symbol, std::vector<Id>(symbol.arguments.size(), model_.graph.leaf(Op::state, 0)), symbol.place);
  }
  model_.graph = used;
  for (Symbol& symbol : model_.symbols)
    std::erase_if(symbol.table.draws, [&](int table) { return table >= std::ssize(used.tables); });
  model_.parameters = parameters;
  firstDelay = delay;
  calls_.clear();
}

Id Lowering::valueOf(Symbol& symbol, Position use) {
  if (symbol.kind == Kind::state) return model_.graph.leaf(Op::state, symbol.index);
  if (symbol.kind == Kind::parameter) return model_.graph.leaf(Op::parameter, symbol.index);
  if (!symbol.arguments.empty()) {
    model_.sources.fail(use, fmt::format("{} is a function; give its arguments in parentheses", quote(symbol.name)));
  }
  if (symbol.kind == Kind::fixed && reader_ != nullptr && !symbol.beingRead) {
    if (reader_->kind == Kind::derived) {
      model_.sources.fail(
          use, fmt::format("the derived parameter {} uses the fixed quantity {}; put a ! before both, or neither",
                           quote(reader_->name), quote(symbol.name)));
    }
    if (&symbol > reader_) {
      model_.sources.warn("order", use,
                          fmt::format("{} is used before its line; its present value is taken, where XPPAUT "
                                      "takes the previous one",
                                      quote(symbol.name)));
    }
  }
  if (symbol.beingRead && symbol.kind != Kind::number) return readOnce(symbol, {}, use);
  define(symbol);
  return symbol.value;
}

Id Lowering::call(Symbol& symbol, const std::vector<Id>& arguments, Position use) {
  if (arguments.size() != symbol.arguments.size()) {
    model_.sources.fail(use, fmt::format("{} takes {}, not {}", quote(symbol.name),
                                         counted(std::ssize(symbol.arguments), "argument"), arguments.size()));
  }
  if (const auto known = calls_.find({&symbol, arguments}); known != calls_.end() && known->second >= 0)
    return known->second;
  const long long drawn = draws_;
  Locals locals;
  for (std::size_t i = 0; i < arguments.size(); ++i) locals.arguments.emplace_back(symbol.arguments[i], arguments[i]);
  const Id value = symbol.kind == Kind::table     ? interpolate(symbol, arguments[0], use)
                   : symbol.kind == Kind::network ? networkAt(symbol, arguments[0], use)
                                                  : readOnce(symbol, locals, use);
  calls_[{&symbol, arguments}] = draws_ == drawn ? value : -1;
  return value;
}

Id Lowering::entryOf(Symbol& table, Id position, Position use) {
  const TableShape& shape = table.table;
  if (shape.stored >= 0) return model_.graph.tableEntry(shape.stored, position);
  const Expr argument = (shape.high - shape.low) / (shape.points - 1) * Expr{&model_.graph, position} + shape.low;
  return readOnce(table, {{{"t", argument.id}}}, use, {.table = &table, .entry = position});
}

// Linear between entries, and beyond the ends. A formula is evaluated at the two entries that are
// needed, so it follows swept parameters without a table per trajectory.
Id Lowering::interpolate(Symbol& table, Id argument, Position use) {
  const TableShape& shape = table.table;
  const Expr x{&model_.graph, argument};
  const double spacing = (shape.high - shape.low) / (shape.points - 1);
  const auto entry = [&](Expr position) { return Expr{x.graph, entryOf(table, position.id, use)}; };
  const Expr position = (x - shape.low) / x.number(spacing);
  const double lastCell = shape.points - (shape.stepwise ? 1 : 2);
  const Expr cell =
      problem::call(shape.stored >= 0 || shape.stepwise ? "flr" : "#cell",
                    problem::call("min", problem::call("max", position, x.number(0)), x.number(lastCell)));
  const Expr left = entry(cell);
  return shape.stepwise || (position - cell).isZero() ? left.id
                                                      : (left + (position - cell) * (entry(cell + 1) - left)).id;
}

const std::vector<int>& Lowering::familyOf(const Symbol& symbol) {
  if (variables_.empty()) {
    for (const Kind wanted : {Kind::state, Kind::fixed}) {
      for (int i = 0; i < std::ssize(model_.symbols); ++i) {
        const Kind kind = model_.symbols[i].kind;
        if (kind == wanted) variables_.push_back(i);
        if (wanted == Kind::state && ((kind >= Kind::parameter && kind <= Kind::derived) || kind == Kind::wiener))
          constants_.push_back(i);
      }
    }
  }
  return symbol.kind == Kind::state || symbol.kind == Kind::fixed ? variables_ : constants_;
}

long long Lowering::placeInFamily(const Symbol& symbol) {
  const std::vector<int>& family = familyOf(symbol);
  const auto rank = [&](int i) { return std::pair(model_.symbols[i].kind == Kind::fixed, i); };
  const auto own = static_cast<int>(&symbol - model_.symbols.data());
  const auto found = std::ranges::lower_bound(family, rank(own), {}, rank);
  return found != family.end() && *found == own ? found - family.begin() : std::ssize(family);
}

Id Lowering::shift(const Symbol& symbol, Id offset, Position use) {
  const std::vector<int>& family = familyOf(symbol);
  const long long origin = placeInFamily(symbol);
  if (origin == std::ssize(family)) model_.sources.fail(use, "shift needs a state, a fixed quantity or a parameter");
  if (!model_.graph[offset].varies()) {
    const long long distance = structuralValue(offset, use);
    if (origin + distance < 0 || origin + distance >= std::ssize(family)) {
      model_.sources.fail(use, fmt::format("nothing is declared {} places from {}", distance, quote(symbol.name)));
    }
    return valueOf(model_.symbols[family[origin + distance]], use);
  }
  const Expr moving{&model_.graph, offset};
  const Expr distance = problem::call("sign", moving) * problem::call("flr", problem::call("abs", moving));
  Expr chosen = distance.number(NAN);
  for (long long i = 0; i < std::ssize(family); ++i) {
    const Nested work(*this, use);
    Symbol& candidate = model_.symbols[family[i]];
    // A quantity that is not read yet may well depend on this one.
    if (candidate.kind == Kind::fixed && (symbol.kind == Kind::state || candidate.value < 0)) continue;
    chosen = select(problem::call("==", distance, distance.number(static_cast<double>(i - origin))),
                    {&model_.graph, valueOf(candidate, use)}, chosen);
  }
  return chosen.id;
}

Id Lowering::delay(Id state, Id lag, Position use) {
  if (((model_.graph[state].dependencies | model_.graph[lag].dependencies) & problem::kOnSlot) != 0) {
    ++draws_;  // as a draw is, it is one for each entry of the network
    return state;
  }
  if (model_.graph[state].op != Op::state) {
    model_.sources.fail(use, "only a state can be delayed; write the formula in delayed states, as in delay(x,lag)+1");
  }
  if (!firstDelay) firstDelay = use;
  steps_ += std::ssize(model_.graph.delays) / 64;
  return model_.graph.delayed(model_.graph[state].index, lag);
}

}  // namespace thetasweep::xpp
