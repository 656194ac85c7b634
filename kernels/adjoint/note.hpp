// A kernel that takes a gradient in reverse integrates one direction of tangents, the *probe*. It *notes* each linear
// operation that is done to those, and the reverse pass applies the transposes. In any other kernel a note is nothing.
#pragma once

#include "kernels/vector.hpp"

namespace thetasweep::kernel {

// With what each note holds. The shift is that of the latest break's time.
enum class Noted {
  start,         // y, and 1 for each state that its formula gave; `number` is 1 if the unknowns were kept
  step,          // y0, t1, y1, and what its reversal keeps of the stages; x is h
  straightened,  // 1 for each state whose curve through that step became the chord
  cut,           // the velocity at the fraction x of the step, where it ends
  inStep,        // y at the fraction x, the velocity there, and the loss's slopes by its quantities
  atEnd,         // y, and those slopes; x is 1 if the end moves with the shift
  frozen,        // y, from which the terms of noise are computed
  mended,        // y, whose unknowns have been solved for; x is as for atEnd
  moved,         // the rates that the tangents got, times the shift
  resumed,       // the same, where they return to a fixed time after a jump
  timed,         // y, where the shift became x times the tangent of the argument of break `number`
  jump,          // y, on which event `number` acts, and any values that it has from the queue
  committed,     // the parameters took the values that events have given them
  joined,        // y, from which event `number` put its values into place x of the queue
  taken,         // the values in place `number` left the queue
  dequeued,      // the shift became the first of those values
  kinds
};

struct Note {
  Noted kind;
  Mask lanes;
  Real t{0}, x{0};
  int number = 0;
};

// The first of the vectors, if there are any, is the states.
template <class Model>
TS_INLINE void note([[maybe_unused]] const Model& model, [[maybe_unused]] const Note& what,
                    [[maybe_unused]] const auto&... vectors) {
  if constexpr (Model::isTaped) model.tape.write(model, what, vectors...);
}

// For a note's x.
template <class Model>
TS_INLINE Real isShifted([[maybe_unused]] const Model& model) {
  if constexpr (Model::isTaped) return oneIf(model.shift[0] != Real(0));
  return Real(0);
}

// At fixed steps, what remains of a step after an event starts at a time that moves. Its derivative by that time makes
// the gradient that of the scheme.
template <class Model>
constexpr bool kMovesMesh = Model::isTaped && !Model::adaptive && Model::events > 0 && !Model::isMap;

// How a stepper's steps are reversed. adjoint/reversal.hpp says what it has.
template <class Method>
struct Reversal;

}  // namespace thetasweep::kernel
