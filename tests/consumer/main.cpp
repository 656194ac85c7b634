#include <thetasweep/thetasweep.hpp>

int main() {
  using namespace thetasweep;
  Options options;
  options.method = "euler";
  options.axes = {Axis::vary("k", "0:1:3"), Axis::steps(1), Axis::tEnd(1)};
  Output output;
  output.files = {"figure.png"};
  return sweep(Model::fromText("x'=-k*x\npar k\ninit x=1"), options, output)["x"] == std::vector{1.0, 0.5, 0.0} ? 0 : 1;
}
