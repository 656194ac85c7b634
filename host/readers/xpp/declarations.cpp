#include "host/readers/xpp/declarations.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/problem/operations.hpp"
#include "host/readers/xpp/items.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace thetasweep::xpp {
namespace {

using Kind = Symbol::Kind;

bool isReserved(const std::string& name) {
  static const std::vector<std::string_view> kWords{"t",   "pi",    "if",     "then",     "else", "sum",
                                                    "of",  "shift", "delay",  "del_shft", "set",  "start",
                                                    "end", "ran",   "normal", "poisson"};
  return std::find(kWords.begin(), kWords.end(), name) != kWords.end() || problem::findOperation(name) ||
         (name.starts_with("arg") && name.size() > 3 && name.size() < 6 &&
          std::all_of(name.begin() + 3, name.end(), isDigit));
}

std::string_view unsupportedConstruct(const std::string& keyword) {
  static const std::vector<std::pair<std::string_view, std::string_view>> kConstructs{
      {"ma", "Markov chains (markov) are"}, {"v", "Volterra equations (volt) are"}, {"ex", "C export (export) is"}};
  for (const auto& [prefix, construct] : kConstructs) {
    if (keyword.starts_with(prefix)) return construct;
  }
  return "";
}

class Declarer {
 public:
  Declarer(Definition& model, Sizes& sizes) : model_(model), sources_(model.sources), sizes_(sizes) {}

  void take(const Statement& statement) {
    const Text& text = statement.text;
    if (text[0] == '@') return;
    if (const std::string keyword = keywordOf(text); !keyword.empty()) {
      return takeKeyword(keyword, text.sub(keyword.size()).trimmed(), statement);
    }
    const std::size_t equals = text.str().find('=');
    if (equals == Text::npos || (!isNameChar(text[0]) && text[0] != '!' && text[0] > 0)) return skip(text);
    takeEquation(text.sub(0, equals).trimmed(), text.sub(equals + 1), statement);
  }

  Pending pending;

 private:
  void skip(const Text& text) {
    sources_.warnOfDropped("skipped", text.at(),
                           fmt::format("{} is no statement, and is skipped", quote(shorten(text.str(), 30))));
  }

  void checkName(const Text& name) const {
    const std::string& text = name.str();
    if (text.empty()) sources_.fail(name.at(), "a name is missing here");
    if (parseNumber(text)) {
      sources_.fail(name.at(),
                    fmt::format("expected a name, not the number {}; write name=value, with a decimal point", text));
    }
    if (const auto bad = std::find_if_not(text.begin(), text.end(), isNameChar); bad != text.end()) {
      sources_.fail(name.at(bad - text.begin()),
                    fmt::format("{} cannot be a name; use only the letters a to z, digits and _", quote(text)));
    }
  }

  Symbol& add(Kind kind, const Text& name, const Text& formula) {
    checkName(name);
    const std::string key = lower(name.str());
    if (isReserved(key))
      sources_.fail(name.at(), fmt::format("{} is reserved; choose another name", quote(name.str())));
    if (const Symbol* earlier = model_.find(key)) {
      sources_.fail(name.at(), fmt::format("{} is already declared at {} (case does not matter); rename one",
                                           quote(name.str()), sources_.where(earlier->place)));
    }
    model_.symbolAt[key] = static_cast<int>(model_.symbols.size());
    Symbol& symbol = model_.symbols.emplace_back(Symbol{kind, name.str(), name.at(), formula.trimmed()});
    if (kind == Kind::state) {
      symbol.index = static_cast<int>(model_.states.size());
      model_.states.push_back({name.str()});
    } else if (kind == Kind::parameter) {
      symbol.index = static_cast<int>(model_.parameters.size());
      model_.parameters.push_back({name.str()});
    }
    if (model_.states.size() > limits::kStates || model_.parameters.size() > limits::kParameters) {
      sources_.fail(name.at(), fmt::format("a model is limited to {} states and {} parameters", limits::kStates,
                                           limits::kParameters));
    }
    return symbol;
  }

  void addState(const Text& name, const Text& formula, std::optional<Position>& firstOfItsForm) {
    add(Kind::state, name, formula);
    if (!firstOfItsForm) firstOfItsForm = name.at();
  }

  void takeWiener(const Item& item) {
    if (item.assigned) sources_.warn("wiener", item.name.at(), "white noise takes no value, so this one has no effect");
    add(Kind::wiener, item.name, {}).value = model_.addNoise({kernel::kWienerLaw}, item.name.at());
  }

  void takeEquation(const Text& left, const Text& right, const Statement& statement) {
    const std::size_t mark = left.str().find_first_of("'/(");
    const Text name = left.sub(0, mark);
    const std::string form = lower(left.sub(mark).withoutBlanks().str());
    refuseIntegrals(right);
    if (left.str() == "0") {
      pending.residuals.push_back(right.trimmed());
    } else if (left[0] == '!') {
      add(Kind::derived, left.sub(1).trimmed(), right);
    } else if (mark == Text::npos) {
      add(Kind::fixed, left, right);
    } else if (form == "'") {
      addState(name.trimmed(), right, pending.firstRate);
    } else if (form == "/dt" && lower(name.str()).starts_with('d')) {
      addState(name.sub(1), right, pending.firstRate);
    } else if (form.starts_with("''")) {
      sources_.fail(left.at(mark), "only first derivatives are allowed; write x'=v and v'=...");
    } else if (form[0] != '(' || form.back() != ')') {
      sources_.fail(left.at(mark), "an equation must start x'= or dx/dt=");
    } else if (form == "(t+1)") {
      addState(name.trimmed(), right, pending.firstIteration);
    } else if (form == "(0)") {
      takeStart(name, right, statement);
    } else {
      takeFunction(name, left.sub(mark + 1, left.size() - mark - 2), right);
    }
  }

  // Before any formula is read: an unknown such as u(t)=... would look like a function to the others.
  void refuseIntegrals(const Text& formula) const {
    const std::string text = lower(formula.str());
    for (std::size_t at = text.find("int"); at != Text::npos; at = text.find("int", at + 1)) {
      if ((at == 0 || !isNameChar(text[at - 1])) && (formula[at + 3] == '{' || formula[at + 3] == '[')) {
        sources_.fail(formula.at(at), "Volterra equations (int) are not supported");
      }
    }
  }

  void takeStart(const Text& name, const Text& right, const Statement& statement) {
    if (!name.empty() && isBlank(name.str().back())) {
      return sources_.warnOfDropped("start blank", name.at(),
                                    "this start value is ignored, as in XPPAUT; remove the blank before (0)");
    }
    Text value = right.trimmed();
    const bool semicolon = value.str().ends_with(';');
    if (semicolon) value = value.sub(0, value.size() - 1).trimmed();
    if (value.empty()) sources_.fail(right.at(), "the start value is missing");
    const bool lost = semicolon || statement.commented || value[0] == '+' || (isBlank(right[0]) && value[0] == '-');
    pending.starts.push_back(
        {name, value, statement.fromArray ? StartValue::Form::array : StartValue::Form::scalar, lost});
  }

  void takeFunction(const Text& name, const Text& argumentList, const Text& body) {
    std::vector<std::string> arguments;
    for (const Text& part : argumentList.split(',')) {
      const Text argument = part.trimmed();
      if (parseNumber(argument.str()))
        sources_.fail(argument.at(), "a start value is written x(0)=..., whatever t0 is");
      checkName(argument);
      if (arguments.size() >= 64 ||
          std::find(arguments.begin(), arguments.end(), lower(argument.str())) != arguments.end()) {
        sources_.fail(argument.at(), "a function's arguments must have different names, and there can be 64 at most");
      }
      arguments.push_back(lower(argument.str()));
    }
    add(Kind::function, name, body).arguments = std::move(arguments);
  }

  void takeKeyword(const std::string& keyword, Text rest, const Statement& statement) {
    const auto is = [&](std::string_view prefix) { return keyword.starts_with(prefix); };
    if (rest.empty()) return skip(statement.text);
    if (is("se")) return takePreset(rest);
    if (is("b") || is("on")) return;
    if (const std::string_view construct = unsupportedConstruct(keyword); !construct.empty()) {
      sources_.fail(statement.text.at(), fmt::format("{} not supported", construct));
    }
    if (is("p") || is("n") || is("i")) {
      for (const Item& item : splitItems(rest)) takeItem(keyword[0], item);
    } else if (is("w")) {
      for (const Item& item : splitItems(rest)) takeWiener(item);
    } else if (is("so")) {
      takeUnknown(rest);
    } else if (is("au")) {
      takeAux(rest);
    } else if (is("g")) {
      pending.events.push_back(rest);
    } else if (is("ta")) {
      Symbol& table = add(Kind::table, takeWord(rest), {});
      readTable(model_, table, rest, statement.directory, sizes_);
    } else if (is("sp")) {
      takeNetwork(rest);
    } else {
      skip(statement.text);
    }
  }

  void takeItem(char keyword, const Item& item) {
    if (item.assigned && item.value.empty()) sources_.fail(item.value.at(), "a value is missing after the =");
    const bool looksLikeStart = item.name.str().ends_with("(0)");
    if (keyword == 'i') {
      const Text name = looksLikeStart ? item.name.sub(0, item.name.size() - 3) : item.name;
      checkName(name);
      pending.starts.push_back({name, item.value, StartValue::Form::init});
    } else if (looksLikeStart) {
      sources_.warnOfDropped(
          "start as parameter", item.name.at(),
          fmt::format("{} sets no start value on this line, and is skipped; use init", quote(item.name.str())));
    } else {
      add(keyword == 'p' ? Kind::parameter : Kind::number, item.name, item.value);
    }
  }

  // Until its equation is known, it is a state that stays as it is.
  void takeUnknown(const Text& rest) {
    const std::size_t equals = rest.str().find('=');
    const Text name = rest.sub(0, equals).trimmed();
    model_.unknowns.push_back(add(Kind::state, name, Text("0", name.at())).index);
    if (equals != Text::npos) pending.starts.push_back({name, rest.sub(equals + 1).trimmed(), StartValue::Form::array});
  }

  void takeNetwork(const Text& rest) {
    const std::size_t equals = rest.str().find('=');
    if (equals == Text::npos) sources_.fail(rest.at(), "a network is written like special k=conv(even,51,2,w,u0)");
    const Text call = rest.sub(equals + 1).withoutBlanks();
    Symbol& symbol = add(Kind::network, rest.sub(0, equals).trimmed(), call);
    symbol.arguments = {"j"};
    symbol.index = static_cast<int>(model_.networks.size());
    model_.networks.push_back(readNetwork(sources_, call, sizes_));
  }

  void takePreset(const Text& rest) {
    const Text name = rest.sub(0, rest.str().find_first_of(" \t{"));
    Text items = rest.sub(name.size()).trimmed();
    if (items[0] == '{') items = items.sub(1, items.str().rfind('}') - 1);
    model_.presets.push_back({name.str(), items});
  }

  void takeAux(const Text& rest) {
    const std::size_t equals = rest.str().find('=');
    const Text name = rest.sub(0, equals).trimmed();
    if (equals == Text::npos || name.empty()) sources_.fail(rest.at(), "an output column is written aux name=formula");
    if (printable(name.str()) != name.str() || name.size() > 200) {
      sources_.fail(name.at(), "a column's name cannot hold control characters, or more than 200 bytes");
    }
    model_.auxes.push_back({name.str(), rest.sub(equals + 1).trimmed()});
  }

  Definition& model_;
  Sources& sources_;
  Sizes& sizes_;
};

}  // namespace

Text takeWord(Text& text) {
  const std::size_t end = text.str().find_first_of(" \t");
  Text word = text.sub(0, end);
  text = text.sub(word.size()).trimmed();
  return word;
}

Pending declare(Definition& model, const std::vector<Statement>& statements, Sizes& sizes) {
  Declarer declarer(model, sizes);
  for (const Statement& statement : statements) declarer.take(statement);
  return std::move(declarer.pending);
}

}  // namespace thetasweep::xpp
