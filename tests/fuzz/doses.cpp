// Any text is a table of doses and observations by subject, or of an input, or is refused with an InputError.
#include <sys/mman.h>
#include <unistd.h>

#include "host/engine/setup/dosing.hpp"
#include "host/engine/setup/measurements.hpp"
#include "host/readers/xpp/xpp.hpp"

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  using namespace thetasweep;
  static const auto kDocument = xpp::read("fuzz.ode", "a'=-k*a+u\nb'=k*a\npar k=1,u=0\naux level=b/2");
  static const int kFile = memfd_create("table", 0);
  if (ftruncate(kFile, 0) != 0 || pwrite(kFile, data, size, 0) < 0) return -1;
  const TableSource table("/proc/self/fd/" + std::to_string(kFile));
  for (const bool isInput : {false, true}) {
    try {
      problem::Problem model = kDocument->problem;
      const engine::Scope scope{*kDocument, model};
      const Options options{.data = table, .doses = table};
      engine::TimeTables tables;
      isInput ? followInput(scope, "u", table, tables) : addDoses(scope, options, tables);
      if (!isInput) readMeasurements(scope, options, tables).of(model.graph, 0);
      tables.subjects.close(model.graph, false);
    } catch (const InputError&) {
    }
  }
  return 0;
}
