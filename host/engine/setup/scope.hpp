// What the names and formulas in a run's options mean.
#pragma once

#include <optional>

#include "host/readers/document.hpp"

namespace thetasweep::engine {

// What has a value at each time.
struct Quantity {
  std::string name;  // as declared
  problem::Id value;
  int state = -1;
};

// These throw InputError, naming the flag.
struct Scope {
  const readers::Document& document;
  problem::Problem& model;  // it has grown from the document's

  // The model's, or null.
  const problem::Symbol* symbol(std::string_view name) const;
  const problem::Aux* aux(std::string_view name) const;
  // A state, an aux or a fixed quantity.
  std::optional<Quantity> find(std::string_view name) const;
  Quantity quantity(std::string_view name, std::string_view flag) const;
  std::vector<std::string> namesOfQuantities() const;

  // Of arguments NAME=FORMULA.
  std::vector<problem::Id> formulas(const std::string& flag, const std::vector<std::string>& arguments) const;
  // Of one, if it needs no delay and no random number that the model does not have.
  problem::Id observable(const std::string& flag, const std::string& argument) const;
  // The LEVEL of an argument, which may be such a formula.
  problem::Id level(const std::string& flag, std::string_view text) const;
};

}  // namespace thetasweep::engine
