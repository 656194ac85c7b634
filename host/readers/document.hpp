// What a reader makes of a model's files: the Problem, and all that still depends on their language.
#pragma once

#include <map>
#include <memory>
#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string>
#include <thetasweep/model.hpp>
#include <unordered_map>
#include <vector>

#include "host/problem/problem.hpp"
#include "host/readers/file_source.hpp"
#include "host/support/array_names.hpp"

namespace thetasweep::readers {

// The rows that a model's author wants of `solve`, where those are not at steps.
struct Poincare {
  enum class Kind { section, peaks, periods };

  Kind kind;
  std::string name;  // of a quantity, or t
  double level = 0;
  int sign = 1;
  bool stops = false;  // at the first row
};

// How a run wants a model read, where that is not as it stands.
struct Variation {
  std::vector<std::string> presets;          // applied in this order
  std::vector<std::string> freed;            // constants that become parameters
  std::string species = {};                  // "amount" or "concentration", for a model that has any
  std::map<std::string, double> sizes = {};  // by their declared names
  std::optional<std::uint64_t> seed = {};    // of a network's random connections

  bool operator==(const Variation&) const = default;
};

class Document {
 public:
  virtual ~Document() = default;

  problem::Problem problem;
  std::vector<SourceFile> files;  // the model, then what it includes or reads
  std::vector<std::string> warnings;
  std::vector<std::string> exact;  // its solution from its own start, as arguments of --exact
  std::string method;              // the one of ours that it asks for, if any,
  std::string methodAsWritten;     // as in "meth=cvode"

  std::optional<Poincare> poincare;
  bool hasSpecies = false;
  std::vector<NamedArray> arrays;
  // The constants and parameters on which the length of an array depends. Another value makes another document.
  std::map<std::string, double> sizes;
  bool isWiredAtRandom = false;  // and so does another seed

  // What to say when the default method fails on a model that names none.
  std::string adviceOnDefaultMethod;

  // The symbol that a user means by this name, or null.
  const problem::Symbol* find(std::string_view name) const;
  // Null if there is none. No array has the name of a symbol or an aux.
  const NamedArray* findArray(std::string_view name) const;
  // The declared name of a size; empty for any other.
  std::string sizeNamed(std::string_view name) const;
  // With the cells of each array in the place of its name.
  std::vector<std::string> spelledOut(const std::vector<std::string>& names) const;
  // An argument NAME=FORMULA as one for each cell, if it is about an array. Throws InputError, naming the flag.
  virtual std::vector<std::string> forEachCell(const std::string& /*flag*/, const std::string& argument) const {
    return {argument};
  }
  // As suggestion(), but the labels of these symbols count too.
  std::string suggestionFor(std::string_view name, const std::vector<std::string>& candidates) const;
  // Two names mean the same if these are equal.
  virtual std::string keyOf(std::string_view name) const = 0;

  // Adds the formulas of arguments NAME=FORMULA to a problem that has grown from the document's.
  // Throws InputError, naming the flag.
  virtual std::vector<problem::Id> readFormulas(problem::Problem& grown, const std::string& flag,
                                                const std::vector<std::string>& arguments) const = 0;

  // It reads no file again. Throws InputError.
  virtual std::shared_ptr<const Document> varied(const Variation& variation) const = 0;

  // For people: its statements by kind, and the options that it sets.
  virtual nlohmann::ordered_json statements() const = 0;
  virtual nlohmann::ordered_json options() const = 0;

 protected:
  // A reader calls this once the problem is whole. It gives removable singularities their limits.
  void complete();

 private:
  std::unordered_map<std::string, std::size_t> symbolAt_;
};

std::shared_ptr<const Document> documentOf(const Model& model);

}  // namespace thetasweep::readers
