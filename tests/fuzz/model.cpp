// Any text is read and turned into code, or refused with an InputError.
#include "host/program/model_code.hpp"
#include "host/readers/sbml/screening.hpp"
#include "host/readers/xpp/xpp.hpp"
#include "host/support/text_file.hpp"

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  using namespace thetasweep;
  try {
    sbml::screened("fuzz", {data, size});
  } catch (const InputError&) {
  }
  try {
    const auto document = xpp::read("/nonexistent/fuzz.ode", decodeText({data, size}, "fuzz"));
    const problem::Problem& read = document->problem;
    read.startingPoint(0, valuesOf(read.parameters), {});
    if (read.graph.size() < 2000)
      program::generateModel(lowered(read, {}, {methods::findMethod("theta")}), {true, true, true}, {}, "");
  } catch (const InputError&) {
  }
  return 0;
}
