// Boost.odeint, on std::array wherever the stepper allows.
#pragma once

#include "bench/problem.hpp"

namespace bench {

Solver odeintLorenzRk4();
Solver odeintHodgkinHuxleyRk4();
// At fixed steps, a user can put a trajectory in each lane of a SIMD type.
Solvers odeintLorenzRk4InLanes();
Solvers odeintHodgkinHuxleyRk4InLanes();

Solvers odeintLorenzPairs();
Solvers odeintDuffingPairs();
// Its tolerance is that of Newton's method.
Solver odeintRobertsonImplicitEuler();

}  // namespace bench
