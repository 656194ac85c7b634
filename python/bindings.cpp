// The public C++ API. The package around it gives it a Python shape.
#include <nanobind/stl/function.h>
#include <nanobind/stl/string_view.h>

#include "host/io/origin.hpp"
#include "host/readers/model_copy.hpp"
#include "python/dlpack.hpp"
#include "python/objective.hpp"

namespace thetasweep::python {
namespace {

using WithoutGil = nb::call_guard<nb::gil_scoped_release>;

// With reference_internal, the array keeps the vector's owner alive.
template <class T>
nb::ndarray<nb::numpy, T> viewOf(std::vector<T>& values) {
  return nb::ndarray<nb::numpy, T>(values.data(), {values.size()});
}

void bindInputs(nb::module_& module) {
  nb::class_<Model>(module, "Model", "An XPPAUT or SBML model that has been read.")
      .def_static("from_file", &Model::fromFile, WithoutGil())
      .def_static("from_text", &Model::fromText, WithoutGil())
      .def_static("from_copy", nb::overload_cast<const readers::ModelCopy&>(&readers::modelOf), WithoutGil())
      .def_prop_ro("copy", &readers::copyOf)
      .def_prop_ro("arrays",
                   [](const Model& model) {
                     nb::dict all;
                     for (const NamedArray& array : readers::arraysOf(model))
                       all[array.name.c_str()] = nb::make_tuple(array.prefix, array.first, array.shape);
                     return all;
                   })
      .def_prop_ro("auxes", &readers::auxesOf)
      .def_prop_ro("states", &Model::states)
      .def_prop_ro("parameters", &Model::parameters);
  nb::class_<Monitor>(module, "Monitor")
      .def(nb::init<decltype(Monitor::note), decltype(Monitor::warning), decltype(Monitor::progress),
                    decltype(Monitor::waiting)>(),
           nb::arg().none(), nb::arg(), nb::arg(), nb::arg().none());
}

void bindBuilder(nb::module_& module) {
  nb::class_<Expression>(module, "Expression")
      .def(nb::init<double>())
      .def_static("time", &Expression::time)
      .def_static("wiener", &Expression::wiener)
      .def_static("call", &Expression::call)
      .def_static("dot", &Expression::dot)
      .def_static(
          "sums", [](std::vector<int> starts, std::vector<int> columns, std::vector<std::vector<double>> ofEntries,
                     std::vector<std::vector<Expression>> ofColumns, std::vector<std::vector<Expression>> ofRows,
                     const std::function<Expression(std::vector<Expression>)>& term) {
            return Expression::sums(
                {std::move(starts), std::move(columns), std::move(ofEntries), std::move(ofColumns), std::move(ofRows)},
                term);
          });
  constexpr auto kItself = nb::rv_policy::none;
  nb::class_<ModelBuilder>(module, "ModelBuilder")
      .def(nb::init<>())
      .def("parameter", &ModelBuilder::parameter)
      .def("state", &ModelBuilder::state)
      .def("rate", &ModelBuilder::rate, kItself)
      .def("history", &ModelBuilder::history, kItself)
      .def("event",
           [](ModelBuilder& self, const Expression& condition, int direction, ModelBuilder::Assignments assignments,
              bool stops) { self.event(condition, static_cast<Crossing>(direction), std::move(assignments), stops); })
      .def("text", &ModelBuilder::text);
}

template <class StudyOptions>
void bindArguments(nb::module_& module, const char* name) {
  nb::class_<Arguments<StudyOptions>>(module, name).def(nb::init<>()).def("set", &Arguments<StudyOptions>::set);
}

void bindOptions(nb::module_& module) {
  bindArguments<Options>(module, "Arguments");
  bindArguments<ConvergeOptions>(module, "ConvergeArguments");
  bindArguments<FitOptions>(module, "FitArguments");
  bindArguments<StabilityOptions>(module, "StabilityArguments");
  bindArguments<MethodOptions>(module, "MethodArguments");
  nb::dict forms;
  forms["method"] = Arguments<MethodOptions>::forms(engine::kMethod);
  forms["solve"] = Arguments<Options>::forms(engine::kSolve);
  forms["sweep"] = Arguments<Options>::forms(engine::kSweep);
  forms["inspect"] = Arguments<Options>::forms(engine::kInspect);
  forms["plot"] = Arguments<Options>::forms(engine::kStored);
  forms["converge"] = Arguments<ConvergeOptions>::forms(engine::kConverge);
  forms["fit"] = Arguments<FitOptions>::forms(engine::kFit);
  forms["stability"] = Arguments<StabilityOptions>::forms(engine::kStability);
  module.attr("FORMS") = forms;
  nb::list ofOutput;
  engine::forEachOptionOf<Output>(
      [&](const engine::Option& option, auto /*field*/) { ofOutput.append(option.keyword()); });
  nb::list ofKernel;
  engine::forEachOptionOf<Options>([&](const engine::Option& option, auto /*field*/) {
    if (option.has(engine::kChoosesKernel)) ofKernel.append(option.keyword());
  });
  module.attr("OF_OUTPUT") = ofOutput;
  module.attr("OF_KERNEL") = ofKernel;
}

template <class Outcome, class StudyOptions>
auto withArguments(Outcome (*study)(const Model&, const StudyOptions&, const Output&, const Monitor&)) {
  return [study](const Model& model, const Arguments<StudyOptions>& given, const Monitor& monitor) {
    return study(model, given.options, given.output, monitor);
  };
}

constexpr std::array<std::string_view, 6> kTypeNames{"real", "single", "integer", "boolean", "status", "text"};

// A column is its name, its type, an array of doubles, and its labels.
void makeTable(Table* self, const nb::list& columns, std::vector<std::int64_t> shape,
               std::vector<std::string> dimensions, const std::string& origin) {
  Table table{{}, std::move(shape), std::move(dimensions)};
  for (const nb::handle column : columns) {
    const auto* type = std::ranges::find(kTypeNames, nb::cast<std::string>(column[1]));
    if (type == kTypeNames.end()) throw nb::value_error("a column has an unknown type; is it from a later release?");
    table.columns.push_back({nb::cast<std::string>(column[0]), static_cast<Column::Type>(type - kTypeNames.begin()),
                             numbersOf(column[2]), nb::cast<std::vector<std::string>>(column[3])});
  }
  io::setOrigin(table, origin);
  new (self) Table(std::move(table));
}

void bindResults(nb::module_& module) {
  nb::class_<Column>(module, "Column")
      .def_ro("name", &Column::name)
      .def_ro("labels", &Column::labels)
      .def_static("of_capsule", &columnOfCapsule)
      .def("capsule", &capsuleOf)
      .def("on_host", &onHost, WithoutGil())
      .def_prop_ro("gpu", [](const Column& column) { return column.onDevice ? column.onDevice->device : -1; })
      .def_prop_ro("address",
                   [](const Column& column) { return reinterpret_cast<std::uintptr_t>(column.onDevice.value().data); })
      .def_prop_ro(
          "type",
          [](const Column& column) { return std::string(kTypeNames.at(static_cast<std::size_t>(column.type))); })
      .def_prop_ro(
          "values", [](Column& column) { return viewOf(column.values); }, nb::rv_policy::reference_internal);
  nb::class_<Table>(module, "Table")
      .def("__init__", &makeTable)
      .def_prop_ro("origin", &io::originOf)
      .def_ro("shape", &Table::shape)
      .def_ro("dimensions", &Table::dimensions)
      .def_prop_ro("width", [](const Table& table) { return table.columns.size(); })
      .def(
          "column", [](Table& table, std::size_t index) -> Column& { return table.columns.at(index); },
          nb::rv_policy::reference_internal);
  nb::class_<Stability>(module, "Stability")
      .def_ro("table", &Stability::table)
      .def_ro("shape", &Stability::shape)
      .def_ro("re", &Stability::re)
      .def_ro("im", &Stability::im)
      .def_prop_ro(
          "growth", [](Stability& result) { return viewOf(result.growth); }, nb::rv_policy::reference_internal);
  nb::class_<Report>(module, "Report").def_ro("json", &Report::json);
  nb::class_<MethodAnalysis>(module, "MethodAnalysis")
      .def_ro("report", &MethodAnalysis::report)
      .def_ro("table", &MethodAnalysis::table);
}

void bindStudies(nb::module_& module) {
  const nb::exception<Error> error(module, "Error");
  const nb::exception<InputError> inputError(module, "InputError", nb::make_tuple(error, nb::handle(PyExc_ValueError)));
  const nb::exception<RunError> runError(module, "RunError", nb::make_tuple(error, nb::handle(PyExc_RuntimeError)));
  error.doc() = "What every error of thetasweep derives from.";
  inputError.doc() = "A model, an option or a file is wrong. The message has the cause, the place and the remedy.";
  runError.doc() = "The input is right, but a device, the compiler, the disk or the trajectory of solve() failed.";
  module.def("version", &version);
  module.def(
      "devices", [](const Monitor& monitor) { return devices({}, monitor); }, WithoutGil());
  module.def(
      "test_devices", [](const Monitor& monitor) { return testDevices({}, monitor); }, WithoutGil());
  module.def("solve", withArguments(&solve), WithoutGil());
  module.def("sweep", withArguments(&sweep), WithoutGil());
  module.def("converge", withArguments(&converge), WithoutGil());
  module.def("fit", withArguments(&fit), WithoutGil());
  module.def("fit_objective", [](std::string name, nb::handle evaluate, nb::handle overlays,
                                 const Arguments<FitOptions>& given, const Monitor& monitor) {
    const study::Objective objective = objectiveOf(std::move(name), evaluate, overlays);
    const nb::gil_scoped_release released;
    return study::fit(objective, given.options, given.output, monitor);
  });
  module.def("inspect", withArguments(&inspect), WithoutGil());
  module.def(
      "stability",
      [](const Arguments<StabilityOptions>& given, const Monitor& monitor) {
        return stability(given.options, given.output, monitor);
      },
      WithoutGil());
  using Given = const Arguments<Options>&;
  nb::class_<Solver>(module, "Solver")
      .def(
          "__init__",
          [](Solver* self, const Model& model, Given given, const Monitor& monitor) {
            new (self) Solver(model, given.options, monitor);
          },
          WithoutGil())
      .def(
          "solve",
          [](const Solver& self, Given given, const Monitor& monitor) {
            return self.solve(given.options, given.output, monitor);
          },
          WithoutGil())
      .def(
          "sweep",
          [](const Solver& self, Given given, const Monitor& monitor) {
            return self.sweep(given.options, given.output, monitor);
          },
          WithoutGil())
      .def("vjp", [](const Solver& self, const nb::list& columns, std::vector<std::int64_t> shape, Given given,
                     const Monitor& monitor) {
        const Table weights{tableOf(columns).columns, std::move(shape), {}};
        const nb::gil_scoped_release released;
        return self.vjp(weights, given.options, given.output, monitor);
      });
  module.def(
      "list_methods", [] { return listMethods(); }, WithoutGil());
  module.def(
      "method",
      [](const std::string& name, Arguments<MethodOptions> given, const Monitor& monitor) {
        given.options.method = name;
        return analyse(given.options, given.output, monitor);
      },
      WithoutGil());
  module.def("load", &load, WithoutGil());
  module.def("unstack", &unstack, WithoutGil());
  module.def(
      "plot",
      [](const std::filesystem::path& file, Given given, const Monitor& monitor) {
        plotFile(file, given.output, monitor);
      },
      WithoutGil());
  module.def(
      "plot_table",
      [](const Table& table, Given given, const Monitor& monitor) { plotTable(table, given.output, monitor); },
      WithoutGil());
}

}  // namespace
}  // namespace thetasweep::python

NB_MODULE(_core, module) {
  nanobind::set_leak_warnings(false);
  thetasweep::python::bindInputs(module);
  thetasweep::python::bindBuilder(module);
  thetasweep::python::bindOptions(module);
  thetasweep::python::bindResults(module);
  thetasweep::python::bindStudies(module);
}
