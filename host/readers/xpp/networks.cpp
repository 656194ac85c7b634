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

using problem::Slot;

// With fewer, straight code is faster and as quick to write.
constexpr std::size_t kFewestEntriesOfLoop = 1000, kFewestEntriesPerCell = 2;

Network::Argument argumentOfSum(const Text& word) {
  const std::string text = lower(word.str());
  if (text.starts_with("from:")) return {Slot::kColumn, word.sub(5)};
  return text.starts_with("own:") ? Network::Argument{Slot::kRow, word.sub(4)} : Network::Argument{Slot::kEntry, word};
}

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
      {"mmult", "COLUMNS,ROWS,WEIGHTS,FIRST"},
      {"rows", "ROWS,STARTS,PLACES,FUNCTION,ARGUMENT..."}};
  const std::size_t open = call.str().find('(');
  const std::string written = lower(call.str().substr(0, open));
  const bool hasFunction = written.starts_with('f');
  const auto form = std::ranges::find_if(
      kForms, [&](const auto& each) { return written.substr(hasFunction ? 1 : 0, 4) == each.first.substr(0, 4); });
  if (form == kForms.end() || (hasFunction && form->first == "rows")) {
    sources.fail(call.at(), fmt::format("the network {} is not supported; conv, fconv, sparse, fsparse, mmult, "
                                        "fmmult and rows are",
                                        quote(written)));
  }
  const std::string usage = form->second + (hasFunction ? ",OWN,FUNCTION" : "");
  const Text inside = open == Text::npos ? Text() : call.sub(open + 1, call.size() - open - 2);
  std::vector<Text> arguments;
  for (const std::string_view part : splitList(inside.str()))
    arguments.push_back(inside.sub(part.data() - inside.str().data(), part.size()));
  const std::size_t least = split(usage, ',').size();
  if (!call.str().ends_with(')') || arguments.size() < least || (arguments.size() > least && !usage.ends_with("...")))
    sources.fail(call.at(), fmt::format("write {}{}({})", hasFunction ? "f" : "", form->first, usage));

  auto next = arguments.begin();
  const auto count = [&] {
    const long long value = sizes.wholeValueOf(*next, "a network's size");
    if (value < 1 || value > limits::kArrayRange)
      sources.fail(next->at(), fmt::format("a network's size is from 1 to {}, not {}", limits::kArrayRange, value));
    ++next;
    return static_cast<int>(value);
  };
  if (form->first == "rows") {
    Network network{Network::Kind::byRows, count(), 0, {}, arguments[2], arguments[1], arguments[3]};
    std::transform(arguments.begin() + 4, arguments.end(), std::back_inserter(network.arguments), argumentOfSum);
    return network;
  }
  Network network{form->first == "conv"     ? kindOfEnds(sources, *next++)
                  : form->first == "sparse" ? Network::Kind::sparse
                                            : Network::Kind::matrix};
  network.rows = count();
  network.width = count();
  if (network.kind == Network::Kind::matrix) std::swap(network.rows, network.width);
  network.weights = *next++;
  if (network.kind == Network::Kind::sparse) network.places = *next++;
  network.arguments = {{Slot::kColumn, *next++}};
  if (hasFunction) network.arguments.push_back({Slot::kRow, *next}), network.function = *(next + 1);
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

std::optional<double> Lowering::constantIn(Symbol& table, long long entry, Position use) {
  Graph& graph = model_.graph;
  if (table.table.stored >= 0) return lookUp(graph, table.table.stored, static_cast<double>(entry));
  const Id formula = entryOf(table, graph.constant(static_cast<double>(entry)), use);
  return graph.isConstant(formula) ? std::optional(graph[formula].value) : std::nullopt;
}

// Random connections are part of the equations, so they are drawn here.
long long Lowering::placeIn(Symbol& table, long long entry, Position use) {
  Graph& graph = model_.graph;
  const auto atDefaults = [&] {
    const Id formula = entryOf(table, graph.constant(static_cast<double>(entry)), use);
    if (graph[formula].varies()) model_.sources.fail(use, "a network's connections cannot depend on t or on a state");
    if (!table.table.draws.empty() && std::exchange(drawnTables_, graph.tables.size()) != graph.tables.size()) {
      drawTables(graph, model_.seed, graph.tableValues);
      model_.isWiredAtRandom = true;
    }
    return valueAtDefaults(formula, use, true);
  };
  const double place = table.table.stored >= 0 ? *constantIn(table, entry, use) : atDefaults();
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

// Without its weight.
Id Lowering::termOf(const Network& network, const std::function<Id(const Network::Argument&)>& valueOf) {
  std::vector<Id> values(network.arguments.size());
  std::ranges::transform(network.arguments, values.begin(), valueOf);
  if (network.function.empty()) return values[0];
  const std::string name = lower(network.function.str());
  if (Symbol* function = find(name); function != nullptr && function->kind == Symbol::Kind::function)
    return call(*function, values, network.function.at());
  const auto builtIn = problem::findOperation(name);
  if (!builtIn || !isLetter(name[0]) || problem::operation(*builtIn).arity != std::ssize(values)) {
    model_.sources.fail(network.function.at(),
                        fmt::format("{} is no function of {}", quote(name),
                                    values.size() == 2 ? "two arguments" : counted(std::ssize(values), "argument")));
  }
  return model_.graph.apply(*builtIn, values[0], values.back());
}

std::vector<Lowering::Entry> Lowering::entriesOf(const Network& network, long long row) {
  const bool isConvolution = network.kind >= Network::Kind::even;
  long long first = isConvolution ? 0 : row * network.width;
  long long end = isConvolution ? 2 * network.width + 1 : first + network.width;
  long long all = isConvolution ? end : static_cast<long long>(network.width) * network.rows;
  if (network.kind == Network::Kind::byRows) {
    Symbol& starts = tableNamed(network.starts, network.rows + 1);
    const auto startOf = [&](long long number) { return placeIn(starts, number, network.starts.at()); };
    std::tie(first, end, all) = std::tuple(startOf(row), startOf(row + 1), startOf(network.rows));
    if (first < 0 || end < first || all < end)
      model_.sources.fail(network.starts.at(), "the starts of a network's rows must rise from 0 or more");
  }
  if (!network.weights.empty()) tableNamed(network.weights, all);
  for (const auto& [of, name] : network.arguments) {
    if (of == Slot::kEntry) tableNamed(name, all);
  }
  Symbol* places = network.places.empty() ? nullptr : &tableNamed(network.places, all);
  std::vector<Entry> entries;
  for (long long number = first; number < end; ++number) {
    const long long column = isConvolution       ? cellAt(network, row + number - network.width)
                             : places != nullptr ? placeIn(*places, number, network.places.at())
                                                 : number - first;
    if (column >= 0) entries.push_back({number, column});
  }
  return entries;
}

Id Lowering::rowOf(const Network& network, long long row) {
  Graph& graph = model_.graph;
  Expr sum{&graph, graph.constant(0)};
  steps_ += network.width;
  for (const Entry entry : entriesOf(network, row)) {
    const Nested work(*this, network.arguments[0].name.at());
    const auto valueOf = [&](const Network::Argument& argument) {
      const auto& [of, name] = argument;
      if (of != Slot::kEntry) return cellOf(name, of == Slot::kRow ? row : entry.column);
      return entryOf(tableNamed(name, 0), graph.constant(static_cast<double>(entry.number)), name.at());
    };
    const Expr weight{&graph, network.weights.empty() ? graph.constant(1) : valueOf({Slot::kEntry, network.weights})};
    if (!weight.isZero()) sum = sum + weight * Expr{&graph, termOf(network, valueOf)};
  }
  return sum.id;
}

// With a layer for its weights and for each table among its arguments; nothing if those are not constant.
std::optional<problem::SparseMatrix> Lowering::matrixOf(const Network& network) {
  std::vector<std::pair<Symbol*, Position>> tables;
  if (!network.weights.empty()) tables.emplace_back(&tableNamed(network.weights, 0), network.weights.at());
  for (const auto& [of, name] : network.arguments) {
    if (of == Slot::kEntry) tables.emplace_back(&tableNamed(name, 0), name.at());
  }
  problem::SparseMatrix matrix{.layers = std::vector<std::vector<double>>(tables.size())};
  std::vector<std::vector<double>> known(tables.size());  // a convolution reads its weights again for each row
  for (int row = 0; row < network.rows; ++row) {
    const Nested work(*this, network.arguments[0].name.at());
    if ((entries_ += std::max(network.width, 1)) > limits::kNetworkEntries) return std::nullopt;
    for (const auto [number, column] : entriesOf(network, row)) {
      for (std::size_t k = 0; k < tables.size(); ++k) {
        while (std::ssize(known[k]) <= number) {
          const auto value = constantIn(*tables[k].first, std::ssize(known[k]), tables[k].second);
          if (!value) return std::nullopt;
          known[k].push_back(*value);
        }
      }
      if (!network.weights.empty() && known[0][number] == 0) continue;
      if (column >= limits::kArrayRange) return std::nullopt;
      matrix.columns.push_back(static_cast<int>(column));
      matrix.width = std::max(matrix.width, matrix.columns.back() + 1);
      for (std::size_t k = 0; k < tables.size(); ++k) matrix.layers[k].push_back(known[k][number]);
    }
    if (network.kind == Network::Kind::byRows) entries_ += std::ssize(matrix.columns) - matrix.starts.back();
    matrix.starts.push_back(static_cast<int>(matrix.columns.size()));
  }
  return matrix;
}

// Nothing if one is a fixed quantity that is yet to be read, and so may depend on the one that is being read.
std::optional<std::vector<Id>> Lowering::cellsOf(const Text& first, const std::vector<bool>& isRead) {
  std::vector<Id> cells(isRead.size(), model_.graph.constant(0));
  const Symbol* symbol = find(lower(first.str()));
  if (symbol == nullptr) return std::nullopt;
  const auto family = std::span(familyOf(*symbol)).subspan(placeInFamily(*symbol));
  for (std::size_t k = 0; k < cells.size(); ++k) {
    if (!isRead[k]) continue;
    if (k >= family.size()) return std::nullopt;
    const Symbol& cell = model_.symbols[family[k]];
    if (reader_ != nullptr && cell.kind == Symbol::Kind::fixed && cell.value < 0) return std::nullopt;
    cells[k] = cellOf(first, static_cast<long long>(k));
  }
  return cells;
}

// The node of its sums, or -1 if each row must be written out.
Id Lowering::loopOf(const Network& network) {
  Graph& graph = model_.graph;
  std::optional<problem::SparseMatrix> matrix = matrixOf(network);
  if (!matrix || matrix->columns.size() < kFewestEntriesOfLoop ||
      matrix->columns.size() < kFewestEntriesPerCell * (matrix->width + matrix->height()))
    return -1;
  std::array<std::vector<bool>, Slot::kKinds> isRead;
  isRead.at(Slot::kColumn).resize(matrix->width);
  for (const int column : matrix->columns) isRead.at(Slot::kColumn)[column] = true;
  for (int i = 0; i < network.rows; ++i) isRead.at(Slot::kRow).push_back(matrix->starts[i] < matrix->starts[i + 1]);

  problem::OpenSums sums{graph.addMatrix(std::move(*matrix)), -1};
  int layers = network.weights.empty() ? 0 : 1;
  std::map<const Network::Argument*, Id> slots;
  for (const Network::Argument& argument : network.arguments) {
    const auto cells = argument.of == Slot::kEntry ? std::vector<Id>{} : cellsOf(argument.name, isRead.at(argument.of));
    if (!cells) return -1;
    slots[&argument] =
        argument.of == Slot::kEntry ? Slot{Slot::kEntry, layers++}.in(graph) : sums.add(graph, argument.of, *cells);
  }
  const Expr weight{&graph, network.weights.empty() ? graph.constant(1) : Slot{Slot::kEntry, 0}.in(graph)};
  const long long drawn = draws_;
  sums.term = (weight * Expr{&graph, termOf(network, [&](const auto& argument) { return slots.at(&argument); })}).id;
  return draws_ == drawn ? asLoop(graph, sums).value_or(-1) : -1;
}

// As in XPPAUT, the number is cut to a whole one, and a row that is not there is 0.
Id Lowering::networkAt(Symbol& symbol, Id number, Position use) {
  Graph& graph = model_.graph;
  const Network& network = model_.networks[symbol.index];
  if (reader_ != nullptr && reader_->kind == Symbol::Kind::fixed && network.kind != Network::Kind::byRows) {
    model_.sources.warn("network", use,
                        fmt::format("{} has its present value here, where XPPAUT gives a fixed quantity the previous "
                                    "one",
                                    quote(symbol.name)));
  }
  if (graph.isConstant(number)) {
    const double row = std::trunc(graph[number].value);
    if (!(row >= 0 && row < network.rows)) return graph.constant(0);
    // The first row that has terms shows whether its function draws, which it must do for each entry.
    const std::pair<const Symbol*, std::vector<Id>> whole{&symbol, {}};
    if (!calls_.contains(whole)) {
      const long long drawn = draws_;
      const Id plain = rowOf(network, static_cast<long long>(row));
      if (graph.isConstant(plain)) return plain;
      calls_[whole] = -1;
      if (draws_ != drawn || (calls_[whole] = loopOf(network)) < 0) return plain;
    }
    return calls_[whole] >= 0 ? graph.row(calls_[whole], static_cast<int>(row))
                              : rowOf(network, static_cast<long long>(row));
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
