// The constants that say how long arrays, tables and networks are. They are read before any range is expanded.
#pragma once

#include "host/readers/xpp/definition.hpp"

namespace thetasweep::xpp {

class Sizes {
 public:
  // The model has only the sources so far. `given` replaces values, by declared name.
  Sizes(const Sources& sources, const Lines& lines, std::map<std::string, double> given)
      : sources_(sources), lines_(lines), given_(std::move(given)) {}

  // Whether the formula has a name of the model's constants in it.
  bool areIn(const Text& formula);
  // These two throw InputError. `what` begins its message.
  double valueOf(const Text& formula, std::string_view what, std::optional<long long> j = {});
  long long wholeValueOf(const Text& formula, std::string_view what, std::optional<long long> j = {});

  // Those that have been read.
  std::map<std::string, double> used() const;

 private:
  Definition& scope();

  const Sources& sources_;
  const Lines& lines_;
  std::map<std::string, double> given_;
  std::optional<Definition> scope_;
};

// Gives the constants these values. A name that the model lacks is passed over.
void setValues(Definition& model, const std::map<std::string, double>& values);

// The runs of letters, digits and _ in a text.
std::vector<std::string_view> wordsOf(std::string_view text);

}  // namespace thetasweep::xpp
