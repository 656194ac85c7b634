// The kernel headers, which no other translation unit reads, for clang-tidy.
#define TS_SCALAR double
#define TS_SINGLE 0
#define TS_SIMD 1
#define TS_REGISTERS 0, 1
#define TS_LIBMVEC 1

#include "kernels/drivers/adaptive.hpp"
#include "kernels/drivers/fixed.hpp"
#include "kernels/drivers/raster.hpp"
#include "kernels/history/adaptive_history.hpp"
#include "kernels/history/mesh_history.hpp"
#include "kernels/linear/dense_lu.hpp"
#include "kernels/linear/sparse_lu.hpp"
#include "kernels/model_base.hpp"
#include "kernels/noise/noise.hpp"
#include "kernels/observers/errors.hpp"
#include "kernels/observers/features.hpp"
#include "kernels/observers/map_features.hpp"
#include "kernels/observers/saves.hpp"
#include "kernels/stability/complex.hpp"
#include "kernels/stability/delay.hpp"
#include "kernels/stability/largest_root.hpp"
#include "kernels/stability/mean_square.hpp"
#include "kernels/stability/measured.hpp"
#include "kernels/stability/rational.hpp"
#include "kernels/stability/staged.hpp"
#include "kernels/steppers/blow_up_watch.hpp"
#include "kernels/steppers/doubling.hpp"
#include "kernels/steppers/iteration.hpp"
#include "kernels/steppers/multistep.hpp"
#include "kernels/steppers/rosenbrock.hpp"
#include "kernels/steppers/runge_kutta.hpp"
#include "kernels/steppers/settling.hpp"
#include "kernels/steppers/stepper.hpp"
#include "kernels/steppers/theta.hpp"
#include "kernels/steppers/weights.hpp"
