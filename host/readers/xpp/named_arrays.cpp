#include "host/readers/xpp/named_arrays.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/readers/xpp/declarations.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace thetasweep::xpp {
namespace {

// What a name is declared as. A column of an aux counts before a fixed quantity that it shows.
class Kinds {
 public:
  static constexpr int kNone = -1, kAux = -2;

  explicit Kinds(const Definition& model) : model_(model) {
    for (const Aux& aux : model.auxes) auxes_.emplace(lower(aux.name), aux.name);
  }

  int of(const std::string& name) const {
    const Symbol* symbol = model_.find(name);
    if (auxes_.contains(lower(name)) && (symbol == nullptr || symbol->kind == Symbol::Kind::fixed)) return kAux;
    return symbol == nullptr || symbol->kind >= Symbol::Kind::function ? kNone : static_cast<int>(symbol->kind);
  }
  const std::string& asDeclared(const std::string& name) const {
    return of(name) == kAux ? auxes_.at(lower(name)) : model_.find(name)->name;
  }
  bool isTaken(const std::string& name) const { return model_.find(name) != nullptr || auxes_.contains(lower(name)); }

 private:
  const Definition& model_;
  std::map<std::string, std::string> auxes_;
};

// NAME LENGTH, or NAME ROWS COLUMNS.
std::optional<NamedArray> arrayOf(Text text, const Kinds& kinds) {
  NamedArray array{takeWord(text).str(), "", 0, {}};
  if (array.name.empty() || kinds.isTaken(array.name)) return std::nullopt;
  array.prefix = array.name + (isDigit(array.name.back()) ? "_" : "");
  for (double size = 1; !text.empty() && array.shape.size() < 2;) {
    const double length = parseNumber(takeWord(text).str()).value_or(0);
    if (!(length >= 1) || length != std::floor(length) || (size *= length) > limits::kArrayRange) return std::nullopt;
    array.shape.push_back(static_cast<int>(length));
  }
  if (array.shape.empty() || !text.empty()) return std::nullopt;
  const int kind = kinds.of(array.nameOf(0));
  const auto isAlike = [&](const std::string& cell) { return kinds.of(cell) == kind; };
  return kind != Kinds::kNone && std::ranges::all_of(array.names(), isAlike) ? std::optional(array) : std::nullopt;
}

std::optional<NamedArray> arrayOfStem(const std::string& stem, const ArrayExpander::Stems& stems, const Kinds& kinds) {
  const std::pair range = stems.at(stem);
  const long long middle = (range.first + range.second) / 2;
  const int kind = kinds.of(stem + std::to_string(middle));
  if (kind == Kinds::kNone || middle > 1'000'000'000) return std::nullopt;
  const auto belongs = [&](long long index) {
    const std::string cell = stem + std::to_string(index);
    const auto claims = [&](const auto& other) {  // as v1 does v10
      const double own = cell.starts_with(other.first) ? parseNumber(cell.substr(other.first.size())).value_or(-1) : -1;
      return own >= static_cast<double>(other.second.first) && own <= static_cast<double>(other.second.second);
    };
    return kinds.of(cell) == kind &&
           ((index >= range.first && index <= range.second) || std::ranges::none_of(stems, claims));
  };
  long long first = middle;
  long long last = middle;
  while (belongs(first - 1)) --first;
  while (belongs(last + 1)) ++last;
  const std::string name = kinds.asDeclared(stem + std::to_string(middle)).substr(0, stem.size());
  return NamedArray{name, name, static_cast<int>(first), {static_cast<int>(last - first + 1)}};
}

// With these numbers for i and j. In brackets they stay indices.
Text withIndices(const Definition& model, const Text& formula, const std::vector<int>& indices) {
  Text result;
  std::size_t done = 0;
  for (const std::string_view word : wordsOf(formula.str())) {
    const std::size_t at = word.data() - formula.str().data();
    const std::size_t bracket = formula.str().find_last_of("[]", at);
    const bool isFirst = word == "i" && indices.size() == 2 && formula[at + 1] != '\'';
    if ((word != "j" && !isFirst) || model.find(word) != nullptr || (bracket != Text::npos && formula[bracket] == '['))
      continue;
    result.append(formula.sub(done, at - done));
    result.append(fmt::format("({})", isFirst ? indices[0] : indices.back()), formula.at(at));
    done = at + 1;
  }
  result.append(formula.sub(done));
  return result;
}

}  // namespace

std::vector<NamedArray> findArrays(Definition& model, const std::vector<Text>& declared,
                                   const ArrayExpander::Stems& stems) {
  const Kinds kinds(model);
  std::vector<NamedArray> arrays;
  for (const Text& text : declared) {
    if (auto array = arrayOf(text, kinds)) {
      arrays.push_back(std::move(*array));
      continue;
    }
    model.sources.warn("array", text.at(),
                       "this names no array; `#@ array u 3` is for u0, u1 and u2, which must be of one kind");
  }
  for (const auto& [stem, range] : stems) {
    const auto isNamedSo = [&, &stem = stem](const NamedArray& array) { return lower(array.name) == stem; };
    if (kinds.isTaken(stem) || std::ranges::any_of(arrays, isNamedSo)) continue;
    if (auto array = arrayOfStem(stem, stems, kinds)) arrays.push_back(std::move(*array));
  }
  return arrays;
}

std::vector<Text> itemsOfCells(Definition& model, const Lines& lines, const Text& list) {
  Sizes sizes(model.sources, lines, model.sizes);
  ArrayExpander expander(model.sources, sizes);
  const auto range = expander.rangeOf(list);
  std::vector<Text> items;
  for (const Text& line : range ? expander.expand({list}, range) : std::vector{list}) {
    for (const std::string_view part : splitList(line.str())) {
      const Text item = line.sub(part.data() - line.str().data(), part.size()).trimmed();
      const std::size_t equals = item.str().find('=');
      const auto array = std::ranges::find(model.arrays, lower(item.sub(0, equals).trimmed().str()),
                                           [](const NamedArray& each) { return lower(each.name); });
      if (array == model.arrays.end()) items.push_back(expander.expand({item}, {})[0]);
      for (int cell = 0; array != model.arrays.end() && cell < array->size(); ++cell) {
        const std::vector<int> indices = array->indicesOf(cell);
        Text own(array->nameOf(cell), item.at());
        own.append(withIndices(model, item.sub(equals), indices));
        items.push_back(expander.expand({own}, ArrayExpander::Range{indices.back(), indices.back()})[0]);
      }
    }
  }
  return items;
}

}  // namespace thetasweep::xpp
