// The gradient of a sum of squares by the adjoint of CVODES. gradients.py writes the Model, which has:
//
//   places                                     the row and column of each entry of J, by columns
//   rates, jacobian, byStates, byParameters    (y, p, w, out); the last two are -w^T J and -w^T df/dp
#pragma once

#include <cvodes/cvodes.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_klu.h>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <vector>

namespace bench {

enum class Corrector { dense, klu, fixedPoint };

// One serves all trajectories. Its one checkpoint has every step, so it takes none again.
template <class Model>
class CvodesAdjoint {
 public:
  CvodesAdjoint(Corrector corrector, int interpolation, double tolerance, double ofCostate)
      : corrector_(corrector), ofCostate_(ofCostate) {
    constexpr long kMostSteps = 20'000;
    SUNContext_Create({}, &context_);
    y_ = N_VNew_Serial(kSize, context_);
    costate_ = N_VClone(y_);
    gradient_ = N_VNew_Serial(Model::parameters, context_);
    N_VConst(0, y_);
    memory_ = CVodeCreate(family(), context_);
    CVodeInit(memory_, rates, 0, y_);
    setUp(memory_, sides_[0], tolerance);
    if (corrector != Corrector::fixedPoint) CVodeSetJacFn(memory_, jacobian);
    CVodeSetUserData(memory_, this);
    CVodeAdjInit(memory_, kMostSteps, interpolation);
    std::iota(byRows_.begin(), byRows_.end(), 0);
    std::ranges::stable_sort(byRows_, {}, [](int entry) { return Model::places[entry][0]; });
  }
  CvodesAdjoint(const CvodesAdjoint&) = delete;
  CvodesAdjoint& operator=(const CvodesAdjoint&) = delete;
  ~CvodesAdjoint() {
    CVodeFree(&memory_);
    for (const Side& side : sides_) {
      SUNLinSolFree(side.linear);
      SUNMatDestroy(side.matrix);
      SUNNonlinSolFree(side.nonlinear);
    }
    for (N_Vector vector : {y_, costate_, gradient_}) N_VDestroy(vector);
    SUNContext_Free(&context_);
  }

  // NaN if it fails.
  void run(int count, const double* times, const double* data, const double* start, const double* p, double* gradient) {
    p_ = p;
    std::copy_n(start, kSize, NV_DATA_S(y_));
    CVodeReInit(memory_, 0, y_);
    CVodeAdjReInit(memory_);
    std::vector<double> slopes;
    double reached = 0;
    bool isSound = true;
    for (int k = 0, checkpoints = 0; k < count && isSound; ++k) {
      isSound = CVodeF(memory_, times[k], y_, &reached, CV_NORMAL, &checkpoints) >= 0;
      for (int i = 0; i < kSize; ++i) slopes.push_back(2 * (NV_DATA_S(y_)[i] - data[k * kSize + i]));
    }
    N_VConst(0, costate_);
    N_VConst(0, gradient_);
    for (int k = count - 1; k >= 0 && isSound; --k) {
      for (int i = 0; i < kSize; ++i) NV_DATA_S(costate_)[i] += slopes[k * kSize + i];
      restartBackwards(times[k]);
      isSound = CVodeB(memory_, k > 0 ? times[k - 1] : 0, CV_NORMAL) >= 0;
      CVodeGetB(memory_, backward_, &reached, costate_);
      CVodeGetQuadB(memory_, backward_, &reached, gradient_);
    }
    if (!isSound) N_VConst(NAN, gradient_);
    std::copy_n(NV_DATA_S(gradient_), Model::parameters, gradient);
  }

 private:
  static constexpr int kSize = Model::states, kEntries = std::size(Model::places);

  struct Side {
    SUNMatrix matrix = nullptr;
    SUNLinearSolver linear = nullptr;
    SUNNonlinearSolver nonlinear = nullptr;
  };

  int family() const { return corrector_ == Corrector::fixedPoint ? CV_ADAMS : CV_BDF; }

  void setUp(void* memory, Side& side, double tolerance) {
    CVodeSStolerances(memory, tolerance, tolerance / 100);
    CVodeSetMaxNumSteps(memory, 1'000'000);
    if (corrector_ == Corrector::fixedPoint) {
      CVodeSetNonlinearSolver(memory, side.nonlinear = SUNNonlinSol_FixedPoint(y_, 0, context_));
      return;
    }
    const bool isDense = corrector_ == Corrector::dense;
    side.matrix =
        isDense ? SUNDenseMatrix(kSize, kSize, context_) : SUNSparseMatrix(kSize, kSize, kEntries, CSC_MAT, context_);
    side.linear = isDense ? SUNLinSol_Dense(y_, side.matrix, context_) : SUNLinSol_KLU(y_, side.matrix, context_);
    if (!isDense) SUNLinSol_KLUSetOrdering(side.linear, 0);  // AMD
    if (memory == memory_) CVodeSetLinearSolver(memory, side.linear, side.matrix);
  }

  // The costate jumps at each time of the data. The quadrature is left out of the error control, which is faster.
  void restartBackwards(double t) {
    if (backward_ >= 0) {
      CVodeReInitB(memory_, backward_, t, costate_);
      CVodeQuadReInitB(memory_, backward_, gradient_);
      return;
    }
    CVodeCreateB(memory_, family(), &backward_);
    CVodeInitB(memory_, backward_, pulled<Model::byStates>, t, costate_);
    CVodeSetUserDataB(memory_, backward_, this);
    setUp(CVodeGetAdjCVodeBmem(memory_, backward_), sides_[1], ofCostate_);
    CVodeQuadInitB(memory_, backward_, pulled<Model::byParameters>, gradient_);
    if (corrector_ == Corrector::fixedPoint) return;
    CVodeSetLinearSolverB(memory_, backward_, sides_[1].linear, sides_[1].matrix);
    CVodeSetJacFnB(memory_, backward_, jacobianBackwards);
  }

  static const CvodesAdjoint& of(void* self) { return *static_cast<CvodesAdjoint*>(self); }

  static int rates(double /*t*/, N_Vector y, N_Vector f, void* self) {
    Model::rates(NV_DATA_S(y), of(self).p_, nullptr, NV_DATA_S(f));
    return 0;
  }

  template <auto Function>
  static int pulled(double /*t*/, N_Vector y, N_Vector costate, N_Vector out, void* self) {
    Function(NV_DATA_S(y), of(self).p_, NV_DATA_S(costate), NV_DATA_S(out));
    return 0;
  }

  static int jacobian(double /*t*/, N_Vector y, N_Vector /*f*/, SUNMatrix matrix, void* self, N_Vector /*work1*/,
                      N_Vector /*work2*/, N_Vector /*work3*/) {
    return of(self).fill(matrix, y, false);
  }

  static int jacobianBackwards(double /*t*/, N_Vector y, N_Vector /*costate*/, N_Vector /*f*/, SUNMatrix matrix,
                               void* self, N_Vector /*work1*/, N_Vector /*work2*/, N_Vector /*work3*/) {
    return of(self).fill(matrix, y, true);
  }

  // With J, or with -J^T.
  int fill(SUNMatrix matrix, N_Vector y, bool backwards) const {
    std::array<double, kEntries> values;
    Model::jacobian(NV_DATA_S(y), p_, nullptr, values.data());
    for (int k = 0; k < kEntries; ++k) {
      const int entry = backwards ? byRows_[k] : k;
      const int row = Model::places[entry][backwards ? 1 : 0];
      const int column = Model::places[entry][backwards ? 0 : 1];
      const double value = backwards ? -values[entry] : values[entry];
      if (corrector_ == Corrector::dense) {
        SM_DATA_D(matrix)[row + column * kSize] = value;
      } else {
        SM_DATA_S(matrix)[k] = value;
        SM_INDEXVALS_S(matrix)[k] = row;
        SM_INDEXPTRS_S(matrix)[column + 1] = k + 1;
      }
    }
    return 0;
  }

  Corrector corrector_;
  double ofCostate_;  // its tolerance
  const double* p_ = nullptr;
  SUNContext context_ = nullptr;
  N_Vector y_ = nullptr, costate_ = nullptr, gradient_ = nullptr;
  std::array<Side, 2> sides_{};
  std::array<int, kEntries> byRows_{};
  void* memory_ = nullptr;
  int backward_ = -1;
};

// For each row of parameters. `settings` has the corrector, whether the interpolation is polynomial, and the numbers of
// times and of rows.
template <class Model>
void gradients(const int* settings, const double* tolerances, const double* times, const double* data,
               const double* start, const double* p, double* out) {
  CvodesAdjoint<Model> adjoint(static_cast<Corrector>(settings[0]), settings[1] != 0 ? CV_POLYNOMIAL : CV_HERMITE,
                               tolerances[0], tolerances[1]);
  for (int row = 0; row < settings[3]; ++row)
    adjoint.run(settings[2], times, data, start, p + row * Model::parameters, out + row * Model::parameters);
}

}  // namespace bench
