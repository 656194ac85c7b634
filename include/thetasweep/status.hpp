// This includes nothing, as kernels read it too.
#pragma once

// Every status: its enumerator, its name in tables, whether it is a failure, and its cause and remedy.
// Its place in this list is its number in NPY files, so the list grows at the end only.
#define THETASWEEP_STATUSES(X)                                                                                        \
  X(ok, "ok", false, "")                                                                                              \
  X(diverged, "diverged", true,                                                                                       \
    "a state is no longer finite; try a smaller step or --method auto, unless the solution itself blows up")          \
  X(newtonFailed, "newton_failed", true,                                                                              \
    "Newton's method found no solution of a step; try a smaller step, or --rtol, or a better guess of an algebraic "  \
    "unknown")                                                                                                        \
  X(stepTooSmall, "step_too_small", true,                                                                             \
    "the step shrank to rounding level; the solution may blow up there, or leave the domain of a function")           \
  X(maxSteps, "max_steps", true,                                                                                      \
    "it used up its steps; raise --max-steps or, if the model is stiff, try --method auto")                           \
  X(badLag, "bad_lag", true,                                                                                          \
    "a lag or an event's delay is negative, or a lag reaches past the stored history; set `@ delay=` to the longest " \
    "lag")                                                                                                            \
  X(tooManyEvents, "too_many_events", true,                                                                           \
    "events pile up within one step, as when a bouncing ball comes to rest, or fill their queue")                     \
  X(stopped, "stopped", false, "")                                                                                    \
  X(crossedPole, "crossed_pole", true,                                                                                \
    "a step went over a zero of a denominator, which no solution can; try a smaller step, backward-euler, or "        \
    "--method rodas5p")                                                                                               \
  X(historyFull, "history_full", true,                                                                                \
    "a lag spans more steps than are kept; raise --history, or take longer steps with a method of higher order")      \
  X(steady, "steady", false, "")                                                                                      \
  X(notDifferentiable, "not_differentiable", true,                                                                    \
    "the solution slides along a switch, or two events meet by chance, so it has no tangents; smooth the switch, or " \
    "move one event")                                                                                                 \
  X(stepTooLong, "step_too_long", true,                                                                               \
    "a fixed step passed over a steep sigmoid or the cut of atan2, where tangents change most; try a smaller step, "  \
    "or --rtol")                                                                                                      \
  X(unstable, "unstable", true,                                                                                       \
    "it came to rest on an unstable state, which the least disturbance would leave; try a far smaller --atol, or a "  \
    "longer run")                                                                                                     \
  X(stalled, "stalled", true,                                                                                         \
    "a fit found no better step, short of an optimum; try a smaller --rtol, or smooth the model")                     \
  X(maxIterations, "max_iterations", true, "a fit used up its iterations; raise --iterations")                        \
  X(interrupted, "interrupted", true, "a fit was stopped on its way")                                                 \
  X(notSteady, "not_steady", true,                                                                                    \
    "a fit needs a steady state, and the model did not settle; it may oscillate, or need a later --t-end")

namespace thetasweep {

// How a trajectory ended, or a start of a fit. Later releases may add values.
enum class Status {
#define THETASWEEP_ENUMERATOR(enumerator, ...) enumerator,
  THETASWEEP_STATUSES(THETASWEEP_ENUMERATOR)
#undef THETASWEEP_ENUMERATOR
};

}  // namespace thetasweep
