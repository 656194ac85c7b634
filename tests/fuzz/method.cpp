// Any text is a method that can be analysed and compiled, or is refused with an InputError.
#include <thetasweep/error.hpp>

#include "host/methods/order.hpp"
#include "host/methods/stability.hpp"
#include "host/program/stepper_code.hpp"

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  using namespace thetasweep;
  try {
    const methods::Method method = methods::parseMethodFile("fuzz", {data, size});
    methods::errorConstant(method, 0);
    methods::LinearStability(method, 0).isZeroStable();
    program::generateStepper(method, {}, method.hasErrorEstimate());
  } catch (const InputError&) {
  }
  return 0;
}
