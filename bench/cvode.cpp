// SUNDIALS CVODE: BDF with a dense analytic Jacobian, and one solver reused for all trajectories.
#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunmatrix/sunmatrix_dense.h>

#include <memory>

#include "peers.hpp"

namespace bench {
namespace {

template <class Problem>
class Cvode {
 public:
  Cvode() {
    SUNContext_Create({}, &context_);
    y_ = N_VNew_Serial(kSize, context_);
    N_VConst(0, y_);
    matrix_ = SUNDenseMatrix(kSize, kSize, context_);
    linear_ = SUNLinSol_Dense(y_, matrix_, context_);
    memory_ = CVodeCreate(CV_BDF, context_);
    CVodeInit(memory_, rhs, 0, y_);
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

  template <class Values>
  void integrate(Problem problem, Values& y, double rtol, double atol) {
    problem_ = problem;
    std::copy(y.begin(), y.end(), N_VGetArrayPointer(y_));
    CVodeReInit(memory_, 0, y_);
    CVodeSStolerances(memory_, rtol, atol);
    double reached = 0;
    if (CVode(memory_, Problem::family.end, y_, &reached, CV_NORMAL) < 0) N_VConst(NAN, y_);
    std::copy_n(N_VGetArrayPointer(y_), kSize, y.begin());
  }

 private:
  static constexpr int kSize = Problem::start.size();

  static int rhs(double t, N_Vector y, N_Vector f, void* problem) {
    double* out = NV_DATA_S(f);
    (*static_cast<Problem*>(problem))(NV_DATA_S(y), out, t);
    return 0;
  }

  static int jacobian(double /*t*/, N_Vector y, N_Vector /*f*/, SUNMatrix matrix, void* problem, N_Vector /*work1*/,
                      N_Vector /*work2*/, N_Vector /*work3*/) {
    static_cast<Problem*>(problem)->jacobian(NV_DATA_S(y),
                                             [&](int i, int j, double value) { SM_ELEMENT_D(matrix, i, j) = value; });
    return 0;
  }

  Problem problem_{};
  SUNContext context_ = nullptr;
  N_Vector y_ = nullptr;
  SUNMatrix matrix_ = nullptr;
  SUNLinearSolver linear_ = nullptr;
  void* memory_ = nullptr;
};

template <class Problem>
Solver cvode(double absolute) {
  const auto solver = std::make_shared<Cvode<Problem>>();
  return oneByOne<Problem>([=](Problem problem, auto& y, double tolerance) {
    solver->integrate(problem, y, tolerance, absolute * tolerance);
  });
}

}  // namespace

Solver cvodeRobertson(double absolute) { return cvode<Robertson>(absolute); }
Solver cvodeHires(double absolute) { return cvode<Hires>(absolute); }

}  // namespace bench
