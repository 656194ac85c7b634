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
  Vector<Delays> drift;   // what the weight adds to that, at adaptive steps
  Vector<Delays> high;    // with `value`, its bounds over an interval
  Vector<Delays> early;   // 1 if the step starts by reading the history before t0
};

// Some quantities of the model, and their derivatives with respect to time.
template <int Size>
struct Reading {
  Vector<Size> value, rate;
  Vector<Size> size;  // of the terms in each, which bounds its rounding; only at adaptive steps
};

// Of events or switches, each of which comes where some argument passes a threshold.
template <int Count, int Directions>
struct Timing {
  Vector<Count> distance;           // from that threshold; of switches only
  Vector<Count> speed;              // of the argument
  Vector<Count * Directions> lead;  // its tangents, direction by direction
};

template <int States, int Parameters, int Invariants, int Delays, int TimeSwitches, int StateSwitches>
struct ModelBase {
  static constexpr int states = States;
  static constexpr int parameters = Parameters;
  static constexpr int delays = Delays;
  static constexpr int switchesInTime = TimeSwitches, switchesOnStates = StateSwitches;
  using State = Vector<States>;

  Vector<Parameters> p;
  Vector<Invariants> c;  // what depends on the parameters alone, computed by prepare()
  Delayed<Delays> past;
  Vector<TimeSwitches> timeSwitches;
  Vector<StateSwitches + 1> stateSwitches;  // and last, whether they are computed afresh in place of being locked
  Vector<3> tolerance;  // a small part of a state's, absolute and relative; and the rounding of time
  const double* tables;
};

}  // namespace thetasweep::kernel
