// Small SBML models for the tests.
#pragma once

#include <fmt/format.h>

#include <map>
#include <set>
#include <sstream>
#include <string>

#include "host/support/text.hpp"

namespace thetasweep::test::xml {

// MathML from prefix notation, such as "(times k (plus S 1))". A head that starts with a capital is a model's function.
inline std::string math(const std::string& formula) {
  const auto symbol = [](const std::string& name) {
    return fmt::format(R"(<csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/{}">s</csymbol>)",
                       name);
  };
  static const std::set<std::string> kSymbols{"time", "avogadro", "delay", "rateOf"};
  static const std::set<std::string> kContainers{"piecewise", "piece",  "otherwise", "lambda",
                                                 "bvar",      "degree", "logbase"};
  std::istringstream words(replaceAll(replaceAll(formula, "(", " ( "), ")", " ) "));
  std::vector<std::string> open;
  std::string text;
  for (std::string word; words >> word;) {
    if (word == "(") {
      words >> word;
      text += "<" + open.emplace_back(kContainers.contains(word) ? word : "apply") + ">";
      if (open.back() == "apply")
        text += kSymbols.contains(word)      ? symbol(word)
                : std::isupper(word[0]) != 0 ? "<ci>" + word + "</ci>"
                                             : "<" + word + "/>";
    } else if (word == ")") {
      text += "</" + open.back() + ">";
      open.pop_back();
    } else {
      text +=
          kSymbols.contains(word) ? symbol(word) : fmt::format("<{0}>{1}</{0}>", parseNumber(word) ? "cn" : "ci", word);
    }
  }
  return R"(<math xmlns="http://www.w3.org/1998/Math/MathML">)" + text + "</math>";
}

inline std::string inside(const std::string& tag, const std::string& content) {
  return content.empty() ? "" : fmt::format("<{0}>{1}</{0}>", tag, content);
}

// Of Level 3, with an element on each line.
class Sbml {
 public:
  Sbml& compartment(const std::string& id, double size, bool constant = true) {
    return add("Compartments", fmt::format(R"(<compartment id="{}" size="{}" constant="{}"/>)", id, size, constant));
  }
  Sbml& species(const std::string& id, const std::string& compartment, const std::string& attributes) {
    std::string text = fmt::format(R"(<species id="{}" compartment="{}" {})", id, compartment, attributes);
    for (const std::string flag : {"hasOnlySubstanceUnits", "boundaryCondition", "constant"})
      text += attributes.find(flag) == std::string::npos ? " " + flag + R"(="false")" : "";
    return add("Species", text + "/>");
  }
  Sbml& parameter(const std::string& id, double value, bool constant = true) {
    return add("Parameters", fmt::format(R"(<parameter id="{}" value="{}" constant="{}"/>)", id, value, constant));
  }
  Sbml& variable(const std::string& id, double value = 0) { return parameter(id, value, false); }
  Sbml& function(const std::string& id, const std::string& lambda) {
    return add("FunctionDefinitions",
               fmt::format(R"(<functionDefinition id="{}">{}</functionDefinition>)", id, math(lambda)));
  }
  Sbml& initial(const std::string& id, const std::string& formula) {
    return add("InitialAssignments",
               fmt::format(R"(<initialAssignment symbol="{}">{}</initialAssignment>)", id, math(formula)));
  }
  Sbml& rule(const std::string& kind, const std::string& id, const std::string& formula) {
    return add("Rules", fmt::format("<{0}Rule {1}>{2}</{0}Rule>", kind, id.empty() ? "" : "variable=\"" + id + "\"",
                                    math(formula)));
  }
  Sbml& output(const std::string& id, const std::string& formula) {
    return variable(id).rule("assignment", id, formula);
  }
  // With a local parameter k. The product's stoichiometry has the id ID_made.
  Sbml& reaction(const std::string& id, const std::string& from, const std::string& to, const std::string& law,
                 double k) {
    const auto side = [](const std::string& species, const std::string& attributes) {
      return species.empty() ? ""
                             : fmt::format(R"(<speciesReference species="{}" stoichiometry="1" constant="false" {}/>)",
                                           species, attributes);
    };
    return add(
        "Reactions",
        fmt::format(
            R"(<reaction id="{}" reversible="false">{}{}<kineticLaw>{})"
            R"(<listOfLocalParameters><localParameter id="k" value="{}"/></listOfLocalParameters></kineticLaw></reaction>)",
            id, inside("listOfReactants", side(from, "")), inside("listOfProducts", side(to, "id=\"" + id + "_made\"")),
            math(law), k));
  }

  struct Event {
    std::string trigger;
    std::map<std::string, std::string> assignments;
    std::string delay = {}, priority = {};
    bool isTrueAtFirst = true, persists = true, usesTriggerValues = true;
  };
  Sbml& event(const Event& given) {
    std::string assignments;
    for (const auto& [id, formula] : given.assignments)
      assignments += fmt::format(R"(<eventAssignment variable="{}">{}</eventAssignment>)", id, math(formula));
    const auto optional = [](const std::string& tag, const std::string& formula) {
      return inside(tag, formula.empty() ? "" : math(formula));
    };
    return add(
        "Events",
        fmt::format(
            R"(<event useValuesFromTriggerTime="{}"><trigger initialValue="{}" persistent="{}">{}</trigger>{}{}{}</event>)",
            given.usesTriggerValues, given.isTrueAtFirst, given.persists, math(given.trigger),
            optional("delay", given.delay), optional("priority", given.priority),
            inside("listOfEventAssignments", assignments)));
  }

  std::string text(const std::string& ofModel = "", const std::string& ofDocument = "") const {
    std::string lists;
    for (const auto& [name, elements] : lists_) lists += inside("listOf" + name, elements);
    return fmt::format(
        R"(<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2" {}><model id="m" {}>{}</model></sbml>)",
        ofDocument, ofModel, lists);
  }

 private:
  Sbml& add(const std::string& list, const std::string& element) {
    lists_[list] += "\n" + element;
    return *this;
  }

  std::map<std::string, std::string> lists_;
};

}  // namespace thetasweep::test::xml
