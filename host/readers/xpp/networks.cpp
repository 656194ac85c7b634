// `special` lines. A network k is a function of a row's number: k(i) is a weighted sum over states or fixed quantities.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/problem/operations.hpp"
#include "host/problem/random_tables.hpp"
#include "host/readers/xpp/declarations.hpp"
#include "host/readers/xpp/lowering.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace thetasweep::xpp {
namespace {

Network::Kind kindOfEnds(const Sources& sources, const Text& word) {
  const std::string name = lower(word.str());
  if (name.starts_with('e')) return Network::Kind::even;
  if (name.starts_with('p')) return Network::Kind::periodic;
  if (name.starts_with('z') || name.starts_with('0')) return Network::Kind::zero;
  sources.fail(word.at(),
               fmt::format("a convolution is even, periodic or zero at its ends, not {}", quote(word.str())));
}

// Of a convolution: the cell that stands at this place, or -1.
long long cellAt(const Network& network, long long place) {
  const long long n = network.rows;
  if (network.kind == Network::Kind::periodic) return (place % n + n) % n;
  if (network.kind == Network::Kind::zero) return place < n ? std::max(place, -1LL) : -1;
  const long long mirrored = std::abs(place);
  return mirrored < n ? mirrored : mirrored < 2 * n ? std::abs(2 * n - 2 - mirrored) : -1;
}

}  // namespace

Network readNetwork(const Sources& sources, const Text& call, Sizes& sizes) {
  // XPPAUT knows them by their first letters.
  static const std::vector<std::pair<std::string, std::string>> kForms{
      {"conv", "ENDS,LENGTH,REACH,WEIGHTS,FIRST"},
      {"sparse", "ROWS,CONNECTIONS,WEIGHTS,PLACES,FIRST"},
      {"mmult", "COLUMNS,ROWS,WEIGHTS,FIRST"}};
  const std::size_t open = call.str().find('(');
  const std::string written = lower(call.str().substr(0, open));
  const bool hasFunction = written.starts_with('f');
  const auto form = std::ranges::find_if(
      kForms, [&](const auto& each) { return written.substr(hasFunction ? 1 : 0, 4) == each.first.substr(0, 4); });
  if (form == kForms.end()) {
    sources.fail(call.at(), fmt::format("the network {} is not supported; conv, fconv, sparse, fsparse, mmult and "
                                        "fmmult are",
                                        quote(written)));
  }
  const std::string usage = form->second + (hasFunction ? ",OWN,FUNCTION" : "");
  const Text inside = open == Text::npos ? Text() : call.sub(open + 1, call.size() - open - 2);
  std::vector<Text> arguments;
  for (const std::string_view part : splitList(inside.str()))
    arguments.push_back(inside.sub(part.data() - inside.str().data(), part.size()));
  if (!call.str().ends_with(')') || arguments.size() != split(usage, ',').size())
    sources.fail(call.at(), fmt::format("write {}{}({})", hasFunction ? "f" : "", form->first, usage));

  auto next = arguments.begin();
  const auto count = [&] {
    const long long value = sizes.wholeValueOf(*next, "a network's size");
    if (value < 1 || value > limits::kArrayRange)
      sources.fail(next->at(), fmt::format("a network's size is from 1 to {}, not {}", limits::kArrayRange, value));
    ++next;
    return static_cast<int>(value);
  };
  Network network{form->first == "conv"     ? kindOfEnds(sources, *next++)
                  : form->first == "sparse" ? Network::Kind::sparse
                                            : Network::Kind::matrix};
  network.rows = count();
  network.width = count();
  if (network.kind == Network::Kind::matrix) std::swap(network.rows, network.width);
  network.weights = *next++;
  if (network.kind == Network::Kind::sparse) network.places = *next++;
  network.from = *next++;
  if (hasFunction) network.own = *next, network.function = *(next + 1);
  return network;
}

Symbol& Lowering::tableNamed(const Text& name, long long entries) {
  Symbol* table = find(lower(name.str()));
  if (table == nullptr || table->kind != Symbol::Kind::table) {
    model_.sources.fail(name.at(), fmt::format("{} is no table{}", quote(name.str()),
                                               suggestion(name.str(), model_.names({Symbol::Kind::table}))));
  }
  if (table->table.points < entries) {
    model_.sources.fail(name.at(), fmt::format("the network needs {} entries of {}, which has {}; lengthen the table",
                                               entries, quote(table->name), table->table.points));
  }
  return *table;
}

// Random connections are part of the equations, so they are drawn here.
long long Lowering::placeIn(Symbol& table, long long entry, Position use) {
  Graph& graph = model_.graph;
  const Id formula = entryOf(table, graph.constant(static_cast<double>(entry)), use);
  if (graph[formula].varies()) model_.sources.fail(use, "a network's connections cannot depend on t or on a state");
  if (!table.table.draws.empty() && std::exchange(drawnTables_, graph.tables.size()) != graph.tables.size()) {
    drawTables(graph, model_.seed, graph.tableValues);
    model_.isWiredAtRandom = true;
  }
  const double place = valueAtDefaults(formula, use, true);
  if (!(std::abs(place) < 1e9)) model_.sources.fail(use, fmt::format("entry {} of this table is {}", entry, place));
  return static_cast<long long>(place);
}

Id Lowering::cellOf(const Text& first, long long offset) {
  const Symbol* symbol = find(lower(first.str()));
  if (symbol == nullptr || (symbol->kind != Symbol::Kind::state && symbol->kind != Symbol::Kind::fixed)) {
    model_.sources.fail(first.at(), fmt::format("{} is no state or fixed quantity; name the first cell, such as u0",
                                                quote(first.str())));
  }
  return shift(*symbol, model_.graph.constant(static_cast<double>(offset)), first.at());
}

Id Lowering::termOf(const Network& network, long long row, long long cell) {
  const Id from = cellOf(network.from, cell);
  if (network.function.empty()) return from;
  const Id own = cellOf(network.own, row);
  const std::string name = lower(network.function.str());
  if (Symbol* function = find(name); function != nullptr && function->kind == Symbol::Kind::function)
    return call(*function, {from, own}, network.function.at());
  const auto builtIn = problem::findOperation(name);
  if (!builtIn || !isLetter(name[0]) || problem::operation(*builtIn).arity != 2)
    model_.sources.fail(network.function.at(), fmt::format("{} is no function of two arguments", quote(name)));
  return model_.graph.apply(*builtIn, from, own);
}

Id Lowering::rowOf(const Network& network, long long row) {
  Graph& graph = model_.graph;
  const bool isConvolution = network.kind >= Network::Kind::even;
  const long long terms = isConvolution ? 2 * network.width + 1 : network.width;
  const long long entries = isConvolution ? terms : terms * network.rows;
  Symbol& weights = tableNamed(network.weights, entries);
  Symbol* places = network.kind == Network::Kind::sparse ? &tableNamed(network.places, entries) : nullptr;
  Expr sum{&graph, graph.constant(0)};
  for (long long k = 0; k < terms; ++k) {
    const Nested work(*this, network.weights.at());
    const long long entry = isConvolution ? k : row * terms + k;
    const long long cell = isConvolution       ? cellAt(network, row + k - network.width)
                           : places != nullptr ? placeIn(*places, entry, network.places.at())
                                               : k;
    const Expr weight{&graph, entryOf(weights, graph.constant(static_cast<double>(entry)), network.weights.at())};
    if (cell >= 0 && !weight.isZero()) sum = sum + weight * Expr{&graph, termOf(network, row, cell)};
  }
  return sum.id;
}

// As in XPPAUT, the number is cut to a whole one, and a row that is not there is 0.
Id Lowering::networkAt(Symbol& symbol, Id number, Position use) {
  Graph& graph = model_.graph;
  const Network& network = model_.networks[symbol.index];
  if (reader_ != nullptr && reader_->kind == Symbol::Kind::fixed) {
    model_.sources.warn("network", use,
                        fmt::format("{} has its present value here, where XPPAUT gives a fixed quantity the previous "
                                    "one",
                                    quote(symbol.name)));
  }
  if (graph.isConstant(number)) {
    const double row = std::trunc(graph[number].value);
    return row >= 0 && row < network.rows ? rowOf(network, static_cast<long long>(row)) : graph.constant(0);
  }
  const Expr moving{&graph, number};
  const Expr whole = problem::call("sign", moving) * problem::call("flr", problem::call("abs", moving));
  Expr chosen = whole.number(0);
  for (int row = 0; row < network.rows; ++row)
    chosen = select(problem::call("==", whole, whole.number(row)), {&graph, call(symbol, {graph.constant(row)}, use)},
                    chosen);
  return chosen.id;
}

}  // namespace thetasweep::xpp
