// The kinds of random numbers. This includes nothing, as a Problem names them too.
#pragma once

namespace thetasweep::kernel {

enum Law { kWienerLaw, kUniformLaw, kNormalLaw };

}  // namespace thetasweep::kernel
