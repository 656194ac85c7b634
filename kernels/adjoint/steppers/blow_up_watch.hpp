// The watch changes no step that it lets stand.
#pragma once

#include "kernels/adjoint/reversal.hpp"
#include "kernels/steppers/blow_up_watch.hpp"

namespace thetasweep::kernel {

template <class Inner>
struct Reversal<BlowUpWatch<Inner>> : Reversal<Inner> {};

}  // namespace thetasweep::kernel
