// The trajectories of an ensemble: its axes, and the value of every input on them.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "host/engine/axes/subjects.hpp"
#include "host/engine/options/values.hpp"
#include "host/io/input_tables.hpp"
#include "host/methods/method.hpp"
#include "host/program/layout.hpp"
#include "host/readers/document.hpp"

namespace thetasweep::engine {

// One column of the output that tells trajectories apart.
struct AxisColumn {
  Axis::Kind kind;
  std::string name;
  int input;  // its place among Space::inputs, or -1 for a label
  Values values;
  std::size_t dimension = 0;
  std::vector<std::string> labels = {};
  bool isSize = false;  // of the model's arrays; it then has one value
  bool isId = false;
};

struct Dimension {
  enum class Kind { values, table, samples };

  Kind kind;
  Index size;
  Index stride = 1;
};

// The symbol that --set or --vary means by a name, or null. A start value may also be named x_init, as its column
// is, or x(0).
const problem::Symbol* findSettable(const readers::Document& document, std::string_view name);

// The same, if a run can change it in this model, which has grown from the document's. Throws InputError.
const problem::Symbol& settableNamed(const readers::Document& document, const problem::Problem& model,
                                     const std::string& name, std::string_view flag);

// The place of theta, dt or another setting among the inputs.
int inputOfSetting(Axis::Kind kind);

std::vector<std::string> settableNames(const problem::Problem& model);

class Space {
 public:
  // From the axes, `set`, `samples`, `seed` and `paths`. The model has grown from the document's, and must outlive
  // this. Throws InputError.
  Space(const readers::Document& document, const problem::Problem& model, const Options& options,
        const methods::Method& method, const std::vector<double>& ofObservers, const Subjects& subjects,
        const Monitor& monitor);

  std::vector<methods::Method> listed;  // if there are several; they are the first axis, and this is the space of one
  std::vector<AxisColumn> columns;
  std::vector<AxisColumn> unshown;  // with a value for each trajectory; among a batch's axes they follow those
  std::vector<Dimension> dimensions;
  std::vector<kernel::Input> inputs;  // as in kernel::Launch
  Index size = 1;
  io::Json tables = io::Json::array();  // for the record

  int parameterInput(int parameter) const { return layout_.parameters + parameter; }
  int startInput(int state) const { return layout_.starts + state; }
  bool isStart(int input) const { return input >= layout_.starts && input < layout_.observers; }
  int coefficientInput(std::size_t coefficient) const { return firstCoefficient_ + static_cast<int>(coefficient); }

  Index paths() const { return inputs[kernel::kPath].column < 0 ? 1 : dimensions.back().size; }
  // -1 without subjects.
  int inputOfSubject() const { return inputsOfSubject_.empty() ? -1 : inputsOfSubject_[0]; }
  bool isGiven(int input) const { return given_[input]; }
  void setDefault(int input, double value);
  // Gives each trajectory its own value. Returns its place among a batch's axes, which is all that an input of -1 gets.
  int setEach(int input, std::vector<double> values);
  // Becomes these trajectories of another space that has the same inputs, without any columns.
  void select(const Space& whole, const std::vector<Index>& trajectories);
  double low(int input) const;
  double high(int input) const;
  Index pointOf(Index trajectory, std::size_t dimension) const;
  double valueOf(int input, Index trajectory) const;
  // Where the trajectory starts, for evaluating on the host.
  problem::Point startOf(const problem::Problem& model, double t0, Index trajectory) const;

 private:
  int inputNamed(const readers::Document& document, const std::string& name, std::string_view flag) const;
  void claim(int input, std::string_view what);
  std::string columnName(int input) const;
  void addAxis(const readers::Document& document, const Axis& axis, const Options& options,
               const methods::Method& method, const Monitor& monitor);
  int unreadInput();
  int inputOfSize(const readers::Document& document, const std::string& name);
  void addMethods(const std::vector<std::string>& names);
  void addTable(const readers::Document& document, const Axis& axis, const Options& options,
                const methods::Method& method, const Monitor& monitor);
  AxisColumn columnOfSubjects(std::vector<double> keys, std::string_view what);
  AxisColumn joined(const Column& ids, const std::string& file, const Monitor& monitor);
  void addSubjects();
  void addPaths(const problem::Problem& model, Index count);
  void addColumn(AxisColumn column, std::size_t dimension);
  void multiply();
  const Values& valuesOf(int input) const;

  const problem::Problem& model_;
  const Subjects& subjects_;
  std::vector<int> inputsOfSubject_;
  program::InputLayout layout_;
  int firstCoefficient_;
  std::map<std::string, int> ofSizes_;  // their inputs
  std::vector<bool> given_;
  std::optional<std::size_t> sampleDimension_;
};

}  // namespace thetasweep::engine
