// The ids in a run's tables. A kernel gets a subject's key, and looks up all else of it in tables.
#pragma once

#include <map>
#include <optional>
#include <thetasweep/table.hpp>

#include "host/problem/problem.hpp"

namespace thetasweep::engine {

bool isIdColumn(const Column& column);

// They are numbered as they first appear. All here throws InputError.
class Subjects {
 public:
  // What a table gives each subject that it has, and the others. Without `otherwise`, it must have them all.
  struct Values {
    std::string file;
    std::map<int, double> own;
    std::optional<double> otherwise = {};
    std::string_view ifAbsent = {};  // a warning, which follows the ids
  };

  // Of each row of a column of labels.
  std::vector<int> numbersOf(const Column& column, const std::string& file);
  std::optional<int> find(const std::string& label) const;

  // These wait for close() to be filled in. A subject's entry in the second has the place of its key in the first.
  int tableOfKeys(problem::Graph& graph);
  int tableOf(problem::Graph& graph, Values values);
  // It gives the model a parameter for the key, so it must come before any tangents.
  problem::Id formulaOf(problem::Problem& model, Values values);
  // Once all tables are read. Returns warnings.
  std::vector<std::string> close(problem::Graph& graph, bool isSingle);

  std::vector<std::string> ids;
  // The ids themselves if all are whole numbers that the precision holds, and else the subjects' numbers.
  std::vector<double> keys;
  bool areNumbers = false;
  int parameter = -1, inputOfMisfit = -1;  // that get the key; the second counts among the observers'

 private:
  std::map<std::string, int> numbers_;
  int tableOfKeys_ = -1;
  std::vector<std::pair<int, Values>> open_;
};

}  // namespace thetasweep::engine
