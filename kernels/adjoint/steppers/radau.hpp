// Radau IIA's adaptive steps solve the equations of any fully implicit one.
#pragma once

#include "kernels/adjoint/steppers/fully_implicit.hpp"
#include "kernels/steppers/radau.hpp"

namespace thetasweep::kernel {

template <class Model, class Tableau>
struct Reversal<Radau<Model, Tableau>> : Reversal<ImplicitStages<Model, Tableau>> {};

}  // namespace thetasweep::kernel
