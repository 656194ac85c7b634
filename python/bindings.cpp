// The public C++ API, field by field. The package around it gives it a Python shape.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/function.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <thetasweep/thetasweep.hpp>

namespace nb = nanobind;

namespace thetasweep {
namespace {

using WithoutGil = nb::call_guard<nb::gil_scoped_release>;

// With reference_internal, the array keeps the vector's owner alive.
template <class T>
nb::ndarray<nb::numpy, T> viewOf(std::vector<T>& values) {
  return nb::ndarray<nb::numpy, T>(values.data(), {values.size()});
}

void bindInputs(nb::module_& module) {
  nb::class_<Model>(module, "Model", "An XPPAUT model that has been read.")
      .def_static("from_file", &Model::fromFile, WithoutGil())
      .def_static("from_text", &Model::fromText, WithoutGil())
      .def_prop_ro("states", &Model::states)
      .def_prop_ro("parameters", &Model::parameters);
  nb::class_<Spec>(module, "Spec")
      .def(nb::init<double>())
      .def(nb::init<std::string>())
      .def_static("of", [](const nb::ndarray<const double, nb::ndim<1>, nb::c_contig, nb::device::cpu>& list) {
        return Spec(std::vector<double>(list.data(), list.data() + list.size()));
      });
  nb::class_<Axis>(module, "Axis")
      .def_static("vary", &Axis::vary)
      .def_static("theta", &Axis::theta)
      .def_static("dt", &Axis::dt)
      .def_static("steps", &Axis::steps)
      .def_static("rtol", &Axis::rtol)
      .def_static("atol", &Axis::atol)
      .def_static("t_end", &Axis::tEnd)
      .def_static("params", &Axis::table);
  nb::class_<Compute>(module, "Compute").def_rw("device", &Compute::device).def_rw("threads", &Compute::threads);
  nb::class_<Output>(module, "Output")
      .def(nb::init<>())
      .def_rw("files", &Output::files)
      .def_rw("show", &Output::show)
      .def_rw("keep", &Output::keep)
      .def_rw("resume", &Output::resume);
  nb::class_<Monitor>(module, "Monitor")
      .def(nb::init<decltype(Monitor::note), decltype(Monitor::warning), decltype(Monitor::progress)>());
}

void bindOptions(nb::module_& module) {
  nb::class_<Options>(module, "Options")
      .def(nb::init<>())
      .def_rw("method", &Options::method)
      .def_rw("axes", &Options::axes)
      .def_rw("set", &Options::set)
      .def_rw("samples", &Options::samples)
      .def_rw("seed", &Options::seed)
      .def_rw("t0", &Options::t0)
      .def_rw("grid", &Options::grid)
      .def_rw("first_step", &Options::firstStep)
      .def_rw("max_step", &Options::maxStep)
      .def_rw("max_steps", &Options::maxSteps)
      .def_rw("save_at", &Options::saveAt)
      .def_rw("features", &Options::features)
      .def_rw("after", &Options::after)
      .def_rw("exact", &Options::exact)
      .def_rw("precision", &Options::precision)
      .def_rw("compute", &Options::compute)
      .def_rw("summary", &Options::summary)
      .def_rw("shard", &Options::shard)
      .def_rw("shards", &Options::shards);
  nb::class_<ConvergeOptions, Options>(module, "ConvergeOptions")
      .def(nb::init<>())
      .def_rw("bounds", &ConvergeOptions::bounds)
      .def_rw("lipschitz", &ConvergeOptions::lipschitz)
      .def_rw("m2", &ConvergeOptions::m2)
      .def_rw("m3", &ConvergeOptions::m3);
  nb::class_<StabilityOptions>(module, "StabilityOptions")
      .def(nb::init<>())
      .def_rw("method", &StabilityOptions::method)
      .def_rw("theta", &StabilityOptions::theta)
      .def_rw("re", &StabilityOptions::re)
      .def_rw("im", &StabilityOptions::im)
      .def_rw("size", &StabilityOptions::size)
      .def_rw("at", &StabilityOptions::at)
      .def_rw("measured", &StabilityOptions::measured)
      .def_rw("locus", &StabilityOptions::locus)
      .def_rw("order_star", &StabilityOptions::orderStar)
      .def_rw("bare", &StabilityOptions::bare)
      .def_rw("delay", &StabilityOptions::delay)
      .def_rw("hmu", &StabilityOptions::hmu)
      .def_rw("lag_steps", &StabilityOptions::lagSteps)
      .def_rw("model", &StabilityOptions::model)
      .def_rw("dt", &StabilityOptions::dt)
      .def_rw("compute", &StabilityOptions::compute);
}

void bindResults(nb::module_& module) {
  constexpr std::array kTypeNames{"real", "single", "integer", "boolean", "status", "text"};
  nb::class_<Column>(module, "Column")
      .def_ro("name", &Column::name)
      .def_ro("labels", &Column::labels)
      .def_prop_ro("type", [=](const Column& column) { return kTypeNames.at(static_cast<std::size_t>(column.type)); })
      .def_prop_ro(
          "values", [](Column& column) { return viewOf(column.values); }, nb::rv_policy::reference_internal);
  nb::class_<Table>(module, "Table")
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
}

void bindStudies(nb::module_& module) {
  const nb::exception<Error> error(module, "Error");
  const nb::exception<InputError> inputError(module, "InputError", nb::make_tuple(error, nb::handle(PyExc_ValueError)));
  const nb::exception<RunError> runError(module, "RunError", nb::make_tuple(error, nb::handle(PyExc_RuntimeError)));
  module.def("version", &version);
  module.def("devices", &devices, WithoutGil());
  module.def("solve", &solve, WithoutGil());
  module.def("sweep", &sweep, WithoutGil());
  module.def("converge", &converge, WithoutGil());
  module.def("stability", &stability, WithoutGil());
  module.def("list_methods", &listMethods, WithoutGil());
  module.def("method", &method, nb::arg(), nb::arg().none(), nb::arg(), nb::arg(), WithoutGil());
  module.def("inspect", &inspect, WithoutGil());
  module.def("load", &load, WithoutGil());
}

}  // namespace
}  // namespace thetasweep

NB_MODULE(_core, module) {
  nb::set_leak_warnings(false);
  thetasweep::bindInputs(module);
  thetasweep::bindOptions(module);
  thetasweep::bindResults(module);
  thetasweep::bindStudies(module);
}
