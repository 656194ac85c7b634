// What a generated model holds per trajectory. Its functions are listed in docs/architecture.md.
#pragma once

#include "kernels/lanes/functions.hpp"
#include "kernels/launch.hpp"
#include "kernels/vector.hpp"

namespace thetasweep::kernel {

template <int Delays>
struct Delayed {
  Vector<Delays> value;
  Vector<Delays> weight;  // of the present state in the value, where the lag is shorter than the step
  Vector<Delays> slope;   // d value / d time
};

template <int States, int Parameters, int Invariants, int Delays>
struct ModelBase {
  static constexpr int states = States;
  static constexpr int parameters = Parameters;
  static constexpr int delays = Delays;
  using State = Vector<States>;

  Vector<Parameters> p;
  Vector<Invariants> c;  // what depends on the parameters alone, computed by prepare()
  Delayed<Delays> past;
  const double* tables;
};

}  // namespace thetasweep::kernel
