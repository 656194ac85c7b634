// SUNDIALS CVODE: BDF with an analytic Jacobian, dense or for KLU, and one solver reused for all trajectories.
#include <cvodes/cvodes.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_klu.h>
#include <sunmatrix/sunmatrix_dense.h>

#include <map>
#include <memory>

#include "peers.hpp"
#include "sparse_problems.hpp"

namespace bench {
namespace {

// Compressed columns with the whole diagonal, and the place in them of each term that a problem's jacobian() gives.
struct Compressed {
  std::vector<sunindextype> starts, rows, placeOfTerm;

  template <class Problem>
  explicit Compressed(const Problem& problem) : starts(Problem::start.size() + 1) {
    std::map<std::pair<int, int>, sunindextype> places;
    for (int i = 0; i < static_cast<int>(Problem::start.size()); ++i) places[{i, i}];
    problem.jacobian(Problem::start.data(), [&](int i, int j, double /*term*/) { places[{j, i}]; });
    for (auto& [entry, place] : places) {
      place = static_cast<sunindextype>(rows.size());
      rows.push_back(entry.second);
      starts[entry.first + 1] = place + 1;
    }
    problem.jacobian(Problem::start.data(), [&](int i, int j, double /*term*/) {
      placeOfTerm.push_back(places[{j, i}]);
    });
  }
};

template <class Problem, bool Sparse>
class Cvode {
 public:
  Cvode() {
    SUNContext_Create({}, &context_);
    y_ = N_VNew_Serial(size(), context_);
    N_VConst(0, y_);
    matrix_ = Sparse
                  ? SUNSparseMatrix(size(), size(), static_cast<sunindextype>(pattern_.rows.size()), CSC_MAT, context_)
                  : SUNDenseMatrix(size(), size(), context_);
    linear_ = Sparse ? SUNLinSol_KLU(y_, matrix_, context_) : SUNLinSol_Dense(y_, matrix_, context_);
    if (Sparse) SUNLinSol_KLUSetOrdering(linear_, 0);  // AMD
    memory_ = CVodeCreate(CV_BDF, context_);
    CVodeInit(memory_, rhs, 0, y_);
    CVodeSetLinearSolver(memory_, linear_, matrix_);
    CVodeSetJacFn(memory_, jacobian);
    CVodeSetMaxNumSteps(memory_, 1'000'000);
    CVodeSetUserData(memory_, this);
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
    std::copy_n(N_VGetArrayPointer(y_), size(), y.begin());
  }

 protected:
  static sunindextype size() { return static_cast<sunindextype>(Problem::start.size()); }

  static int rhs(double t, N_Vector y, N_Vector f, void* self) {
    double* out = NV_DATA_S(f);
    static_cast<Cvode*>(self)->problem_(NV_DATA_S(y), out, t);
    return 0;
  }

  static int jacobian(double /*t*/, N_Vector y, N_Vector /*f*/, SUNMatrix matrix, void* self, N_Vector /*work1*/,
                      N_Vector /*work2*/, N_Vector /*work3*/) {
    const Cvode& solver = *static_cast<Cvode*>(self);
    if constexpr (Sparse) {
      const Compressed& pattern = solver.pattern_;
      std::copy(pattern.starts.begin(), pattern.starts.end(), SM_INDEXPTRS_S(matrix));
      std::copy(pattern.rows.begin(), pattern.rows.end(), SM_INDEXVALS_S(matrix));
      auto place = pattern.placeOfTerm.begin();
      solver.problem_.jacobian(NV_DATA_S(y), [&](int /*i*/, int /*j*/, double term) {
        SM_DATA_S(matrix)[*place++] += term;
      });
    } else {
      solver.problem_.jacobian(NV_DATA_S(y), [&](int i, int j, double value) { SM_ELEMENT_D(matrix, i, j) = value; });
    }
    return 0;
  }

  Problem problem_{};
  Compressed pattern_{problem_};
  SUNContext context_ = nullptr;
  N_Vector y_ = nullptr;
  SUNMatrix matrix_ = nullptr;
  SUNLinearSolver linear_ = nullptr;
  void* memory_ = nullptr;
};

// Forward sensitivities under error control, from their analytic rates.
class HiresWithSensitivities : public Cvode<Hires, false> {
 public:
  static constexpr int kCount = 5;

  HiresWithSensitivities() : slopes_(N_VCloneVectorArray(kCount, y_)) {
    clear();
    CVodeSensInit(memory_, kCount, CV_SIMULTANEOUS, rates, slopes_);
    CVodeSensEEtolerances(memory_);
    CVodeSetSensErrCon(memory_, SUNTRUE);
  }
  HiresWithSensitivities(const HiresWithSensitivities&) = delete;
  HiresWithSensitivities& operator=(const HiresWithSensitivities&) = delete;
  ~HiresWithSensitivities() { N_VDestroyVectorArray(slopes_, kCount); }

  void appendEnds(double k, double rtol, double atol, std::vector<double>& ends) {
    std::array<double, kCount> values{k, 1.71, 0.43, 8.32, 0.69};
    clear();
    CVodeSensReInit(memory_, CV_SIMULTANEOUS, slopes_);
    CVodeSetSensParams(memory_, nullptr, values.data(), nullptr);
    auto y = Hires::start;
    integrate({k}, y, rtol, atol);
    ends.insert(ends.end(), y.begin(), y.end());
    double reached = 0;
    CVodeGetSens(memory_, &reached, slopes_);
    for (int p = 0; p < kCount; ++p) {
      for (int i = 0; i < size(); ++i) ends.push_back(values[p] * NV_Ith_S(slopes_[p], i));
    }
  }

 private:
  void clear() {
    for (int p = 0; p < kCount; ++p) N_VConst(0, slopes_[p]);
  }

  static int rates(int /*count*/, double /*t*/, N_Vector y, N_Vector /*f*/, N_Vector* slopes, N_Vector* out, void* self,
                   N_Vector /*work1*/, N_Vector /*work2*/) {
    auto sums = Hires::byParameters(NV_DATA_S(y));
    static_cast<HiresWithSensitivities*>(static_cast<Cvode*>(self))
        ->problem_.jacobian(NV_DATA_S(y), [&](int i, int j, double entry) {
          for (int p = 0; p < kCount; ++p) sums[p][i] += entry * NV_Ith_S(slopes[p], j);
        });
    for (int p = 0; p < kCount; ++p) std::copy(sums[p].begin(), sums[p].end(), NV_DATA_S(out[p]));
    return 0;
  }

  N_Vector* slopes_;
};

template <class Problem, bool Sparse = false>
Solver cvode(double absolute) {
  const auto solver = std::make_shared<Cvode<Problem, Sparse>>();
  return oneByOne<Problem>([=](Problem problem, auto& y, double tolerance) {
    solver->integrate(problem, y, tolerance, absolute * tolerance);
  });
}

}  // namespace

Solver cvodeRobertson(double absolute) { return cvode<Robertson>(absolute); }
Solver cvodeHires(double absolute) { return cvode<Hires>(absolute); }

Solver cvodesHires(double absolute) {
  const auto solver = std::make_shared<HiresWithSensitivities>();
  return [=](long count, double tolerance) {
    std::vector<double> ends;
    for (long i = 0; i < count; ++i)
      solver->appendEnds(Hires::family.at(i, count), tolerance, absolute * tolerance, ends);
    return ends;
  };
}

template <class Problem>
Solver cvodeKlu(double absolute) {
  return cvode<Problem, true>(absolute);
}
template Solver cvodeKlu<Pollution>(double);
template Solver cvodeKlu<Network<50>>(double);
template Solver cvodeKlu<Network<150>>(double);
template Solver cvodeKlu<Brusselator<32>>(double);
template Solver cvodeKlu<Brusselator<100>>(double);

}  // namespace bench
