// SUNDIALS CVODE: BDF with an analytic Jacobian, and one solver reused for all trajectories.
#pragma once

#include <cvodes/cvodes.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_klu.h>

#include <cmath>
#include <memory>

#include "bench/problem.hpp"

namespace bench {

enum class Storage { dense, band, klu };

template <class Problem, Storage Matrix>
class Cvode {
 public:
  static constexpr sunindextype kSize = Problem::start.size();

  Cvode() {
    SUNContext_Create({}, &context_);
    y_ = N_VNew_Serial(kSize, context_);
    N_VConst(0, y_);
    if constexpr (Matrix == Storage::dense) {
      matrix_ = SUNDenseMatrix(kSize, kSize, context_);
      linear_ = SUNLinSol_Dense(y_, matrix_, context_);
    } else if constexpr (Matrix == Storage::band) {
      matrix_ = SUNBandMatrix(kSize, Problem::bandwidth, Problem::bandwidth, context_);
      linear_ = SUNLinSol_Band(y_, matrix_, context_);
    } else {
      matrix_ = SUNSparseMatrix(kSize, kSize, Problem::entries, CSC_MAT, context_);
      linear_ = SUNLinSol_KLU(y_, matrix_, context_);
      SUNLinSol_KLUSetOrdering(linear_, 0);  // AMD
    }
    memory_ = CVodeCreate(CV_BDF, context_);
    CVodeInit(memory_, rates, 0, y_);
    CVodeSetLinearSolver(memory_, linear_, matrix_);
    CVodeSetJacFn(memory_, jacobian);
    CVodeSetMaxNumSteps(memory_, 1'000'000);
    CVodeSetUserData(memory_, &problem_);
  }
  Cvode(const Cvode&) = delete;
  Cvode& operator=(const Cvode&) = delete;
  ~Cvode() {
    CVodeFree(&memory_);
    SUNLinSolFree(linear_);
    SUNMatDestroy(matrix_);
    N_VDestroy(y_);
    SUNContext_Free(&context_);
  }

  void integrate(Problem problem, double* y, double tolerance) {
    problem_ = problem;
    std::copy_n(y, kSize, NV_DATA_S(y_));
    CVodeReInit(memory_, 0, y_);
    CVodeSStolerances(memory_, tolerance, Problem::family.absolute * tolerance);
    double reached = 0;
    if (CVode(memory_, Problem::family.end, y_, &reached, CV_NORMAL) < 0) N_VConst(NAN, y_);
    std::copy_n(NV_DATA_S(y_), kSize, y);
  }

 protected:
  static int rates(double /*t*/, N_Vector y, N_Vector f, void* problem) {
    static_cast<Problem*>(problem)->rates(NV_DATA_S(y), NV_DATA_S(f));
    return 0;
  }

  static int jacobian(double /*t*/, N_Vector y, N_Vector /*f*/, SUNMatrix matrix, void* problem, N_Vector /*work1*/,
                      N_Vector /*work2*/, N_Vector /*work3*/) {
    static_cast<Problem*>(problem)->jacobian(NV_DATA_S(y), putterFor(matrix));
    return 0;
  }

  static auto putterFor(SUNMatrix matrix) {
    if constexpr (Matrix == Storage::dense) {
      return [data = SM_DATA_D(matrix)](int /*entry*/, int i, int j, double value) { data[i + j * kSize] = value; };
    } else if constexpr (Matrix == Storage::band) {
      return [diagonal = SM_COLUMN_B(matrix, 0), pitch = SM_LDIM_B(matrix)](int /*entry*/, int i, int j, double value) {
        diagonal[i - j + j * pitch] = value;
      };
    } else {
      return [data = SM_DATA_S(matrix), rows = SM_INDEXVALS_S(matrix), starts = SM_INDEXPTRS_S(matrix)](
                 int entry, int i, int j, double value) {
        data[entry] = value;
        rows[entry] = i;
        starts[j + 1] = entry + 1;
      };
    }
  }

  Problem problem_{};
  SUNContext context_ = nullptr;
  N_Vector y_ = nullptr;
  SUNMatrix matrix_ = nullptr;
  SUNLinearSolver linear_ = nullptr;
  void* memory_ = nullptr;
};

// Forward sensitivities under error control. Whole has the states of Problem, and then theirs.
template <class Problem, class Whole>
class Cvodes : public Cvode<Problem, Storage::dense> {
 public:
  static constexpr int kOwn = Problem::start.size(), kCount = Whole::start.size() / kOwn - 1;

  explicit Cvodes(int corrector) : corrector_(corrector), slopes_(N_VCloneVectorArray(kCount, this->y_)) {
    for (int p = 0; p < kCount; ++p) N_VConst(0, slopes_[p]);
    CVodeSensInit(this->memory_, kCount, corrector, slopeRates, slopes_);
    CVodeSensEEtolerances(this->memory_);
    CVodeSetSensErrCon(this->memory_, SUNTRUE);
  }
  Cvodes(const Cvodes&) = delete;
  Cvodes& operator=(const Cvodes&) = delete;
  ~Cvodes() { N_VDestroyVectorArray(slopes_, kCount); }

  void integrate(Whole whole, double* y, double tolerance) {
    for (int p = 0; p < kCount; ++p) N_VConst(0, slopes_[p]);
    CVodeSensReInit(this->memory_, corrector_, slopes_);
    const auto [parameter] = whole;
    Cvode<Problem, Storage::dense>::integrate({parameter}, y, tolerance);
    double reached = 0;
    CVodeGetSens(this->memory_, &reached, slopes_);
    for (int p = 0; p < kCount; ++p) std::copy_n(NV_DATA_S(slopes_[p]), kOwn, y + (p + 1) * kOwn);
  }

 private:
  static int slopeRates(int /*count*/, double /*t*/, N_Vector y, N_Vector /*f*/, N_Vector* slopes, N_Vector* out,
                        void* problem, N_Vector /*work1*/, N_Vector /*work2*/) {
    State<Whole::start.size()> all;
    State<Whole::start.size()> f;
    for (int p = -1; p < kCount; ++p) std::copy_n(NV_DATA_S((p < 0 ? y : slopes[p])), kOwn, &all[(p + 1) * kOwn]);
    const auto [parameter] = *static_cast<Problem*>(problem);
    Whole{parameter}.rates(all.data(), f.data());
    for (int p = 0; p < kCount; ++p) std::copy_n(&f[(p + 1) * kOwn], kOwn, NV_DATA_S(out[p]));
    return 0;
  }

  int corrector_;
  N_Vector* slopes_;
};

template <class Problem, class Integrator, class... Settings>
Solver reusing(Settings... settings) {
  const auto integrator = std::make_shared<Integrator>(settings...);
  return oneByOne<Problem>(
      [=](Problem problem, auto& y, double tolerance) { integrator->integrate(problem, y.data(), tolerance); });
}

template <class Problem, Storage Matrix>
Solver cvode() {
  return reusing<Problem, Cvode<Problem, Matrix>>();
}

}  // namespace bench
