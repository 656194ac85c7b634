// The entries of a method's file: numbers, and formulas in the coefficients that it names.
#pragma once

#include <map>
#include <nlohmann/json.hpp>
#include <set>

#include "host/methods/method.hpp"

namespace thetasweep::methods {

class Entries {
 public:
  // `named` is the file's object of coefficients, and `changed` has other values for some of them. For a method's
  // shape, all that depends on a coefficient is NaN.
  Entries(const nlohmann::json& named, Coefficients changed, bool isShape);

  // Throws InputError, which starts with `what`.
  double valueOf(const nlohmann::json& entry, const std::string& what);

  // Those that the entries have used so far.
  const Coefficients& used() const { return used_; }
  // To which the plain numbers so far are rounded; 0 if they are not.
  int digits() const;

 private:
  double read(const nlohmann::json& entry, const std::string& what);
  double evaluate(const std::string& formula, const std::string& what);
  double valueNamed(const std::string& name, const std::string& what);

  std::map<std::string, std::pair<std::string, nlohmann::json>> named_;  // by their names in lower case
  Coefficients changed_, used_;
  std::set<std::string> beingRead_;
  std::set<int> lengths_{0};  // of the plain numbers, in digits
  bool isShape_;
};

}  // namespace thetasweep::methods
