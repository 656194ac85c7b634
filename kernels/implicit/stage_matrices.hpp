// Two forms of the matrix of Newton's method for all stages of a fully implicit step, I - h (a_jk J). Both solve in
// place, for an array with a vector for each stage.
#pragma once

#include "kernels/implicit/band_lu.hpp"
#include "kernels/steppers/weights.hpp"
#include "kernels/system.hpp"

namespace thetasweep::kernel {

// For a body that mixes all stages of one state. Beyond a few states, its copies would not fit the cache of
// instructions.
template <int N>
TS_INLINE void acrossStates(auto body) {
  forEach<N, 4>(body);
}

// Calls put(row, value) with the product of Weights and the numbers get(column).
template <class Weights, int Count>
TS_INLINE void multiply(Real factor, const Tuning<Count>& tuning, auto get, auto put) {
  constexpr int kColumns = Combination<Weights>::size;
  Vector<1> x[kColumns];
  forEach<kColumns, kColumns>([&](int column) { x[column][0] = get(column); });
  unroll<kRowsOf<decltype(Weights::of)>>(
      [&](auto row) { put(row, Combination<Weights, decltype(row)::value>::times(factor, x, tuning)[0]); });
}

// The same with the transpose of Weights.
template <class Weights, int Count>
TS_INLINE void multiplyTransposed(Real factor, const Tuning<Count>& tuning, auto get, auto put) {
  unroll<Combination<Weights>::size>(
      [&](auto column) { put(column, factor * addColumn<Weights, decltype(column)::value>(Real(0), tuning, get)); });
}

// With one J for all stages, a change of basis to the *modes* of the tableau's matrix leaves a system I - h lambda J
// for each real eigenvalue, and one for each complex pair. Tableau::eigenvalues has the real ones, and then both parts
// of each pair. The factors lie in the stepper's own memory, so they last.
template <class Model, class Tableau>
class StageModes {
  static constexpr int N = Model::states, kReals = Tableau::realModes, kPairs = Tableau::complexModes;
  // Code for one complex system is long already.
  static constexpr int kUnrolled = N <= 4 ? 4 : 1;
  using State = Vector<N>;
  using Coefficients = Tuning<Tableau::varying>;

 public:
  // J is taken at the delayed values last recalled.
  TS_INLINE void factor(auto& system, Real t, const State& y, Real h, const Coefficients& tuning) {
    const auto memory = [&](int matrix) {
      return system.memory.after(Model::ScratchAt::stepper + matrix * Model::realsOfMatrix);
    };
    const auto gain = [&](int place) { return tuning(Tableau::eigenvalues[place]) * h; };
    typename Model::Jacobian jacobian(memory(0));
    State unused;
    system.count(kJacobians);
    system.count(kFactorizations);
    system.model.linearize(t, y, unused, jacobian);
    forEach<kReals, kUnrolled>([&](int k) {
      real_[k] = RealFactors(memory(k));
      real_[k].factor(jacobian, Shift<Model>{Real(1), gain(k)});
    });
    forEach<kPairs, kUnrolled>([&](int k) {
      complex_[k] = ComplexFactors(memory(kRealPlaces + 2 * k));
      complex_[k].factor(jacobian, Shift<Model, Complex>{Real(1), {gain(kReals + 2 * k), gain(kReals + 2 * k + 1)}});
    });
  }

  TS_INLINE void solve(State* x, const Coefficients& tuning) {
    Modes modes;
    acrossStates<N>([&](int i) {
      multiply<typename Tableau::ToModes>(
          Real(1), tuning, [&](int j) { return x[j][i]; }, [&](int place, Real value) { modes(place, i) = value; });
    });
    forEach<kReals, kUnrolled>([&](int k) { real_[k].solve(modes.reals[k]); });
    forEach<kPairs, kUnrolled>([&](int k) { complex_[k].solve(modes.pairs[k]); });
    acrossStates<N>([&](int i) {
      multiply<typename Tableau::FromModes>(
          Real(1), tuning, [&](int place) { return modes(place, i); }, [&](int j, Real value) { x[j][i] = value; });
    });
  }

  // As a real matrix, a complex one has its conjugate transpose for a transpose.
  TS_INLINE void solveTransposed(State* x, const Coefficients& tuning) {
    Modes modes;
    const auto conjugate = [](int place, Real part) { return Modes::isImaginary(place) ? -part : part; };
    acrossStates<N>([&](int i) {
      multiplyTransposed<typename Tableau::FromModes>(
          Real(1), tuning, [&](int j) { return x[j][i]; },
          [&](int place, Real value) { modes(place, i) = conjugate(place, value); });
    });
    forEach<kReals, kUnrolled>([&](int k) { real_[k].solveTransposed(modes.reals[k]); });
    forEach<kPairs, kUnrolled>([&](int k) { complex_[k].solveTransposed(modes.pairs[k]); });
    acrossStates<N>([&](int i) {
      multiplyTransposed<typename Tableau::ToModes>(
          Real(1), tuning, [&](int place) { return conjugate(place, modes(place, i)); },
          [&](int j, Real value) { x[j][i] = value; });
    });
  }

  TS_INLINE void solveFirstMode(State& x) { real_[0].solve(x); }

 private:
  using RealFactors = typename Model::template Factors<Real>;
  using ComplexFactors = typename Model::template Factors<Complex>;
  static constexpr int kRealPlaces = kReals > 0 ? kReals : 1;  // the first also has J

  struct Modes {
    State reals[kRealPlaces];
    ComplexVector<N> pairs[kPairs > 0 ? kPairs : 1];

    static TS_INLINE bool isImaginary(int place) { return place >= kReals && (place - kReals) % 2 == 1; }
    TS_INLINE Real& operator()(int place, int i) {
      if (place < kReals) return reals[place][i];
      return isImaginary(place) ? pairs[(place - kReals) / 2].im[i] : pairs[(place - kReals) / 2].re[i];
    }
  };

  RealFactors real_[kRealPlaces];
  ComplexFactors complex_[kPairs > 0 ? kPairs : 1];
};

// With each stage's own J, as one dense matrix. Its unknowns go state by state.
template <class Model, class Tableau>
class WholeStageMatrix {
  static constexpr int N = Model::states, S = Tableau::stages;
  using State = Vector<N>;
  using Coefficients = Tuning<Tableau::varying>;

 public:
  TS_INLINE explicit WholeStageMatrix(Scratch memory) : lu_(memory.after(Model::ScratchAt::stepper)) {}

  TS_INLINE void factor(auto jacobianOfStage, Real h, const Coefficients& tuning) const {
    lu_.factorEntries(Shift<Unknowns>{Real(1), h}, [&](auto put) {
      repeat<S>([&](int k) {
        const auto putAll = [&](int row, int column, Real derivative) {
          if (Unknowns::isAlgebraic(row * S)) return put(row * S + k, column * S + k, derivative);
          repeat<S>([&](int j) { put(row * S + j, column * S + k, tuning(Tableau::A::of[j][k]) * derivative); });
        };
        const auto jacobian = jacobianOfStage(k);
        repeat<N / Model::ownStates>([&](int block) {
          const int first = block * Model::ownStates;
          jacobian.own.each([&](int i, int j, Real derivative) { putAll(first + i, first + j, derivative); });
        });
        if constexpr (N > Model::ownStates) jacobian.coupling.each(putAll);
      });
    });
  }

  TS_INLINE void solve(State* x, const Coefficients& /*tuning*/) const {
    ByState unknowns{x};
    lu_.solve(unknowns);
  }
  TS_INLINE void solveTransposed(State* x, const Coefficients& /*tuning*/) const {
    ByState unknowns{x};
    lu_.solveTransposed(unknowns);
  }

 private:
  struct Unknowns {
    static constexpr bool hasConstraints = Model::hasConstraints;
    static TS_INLINE bool isAlgebraic(int unknown) { return hasConstraints && Model::isAlgebraic(unknown / S); }
  };
  struct ByState {
    State* stages;
    TS_INLINE Real& operator[](int unknown) const { return stages[unknown % S][unknown / S]; }
  };

  BandLu<Real, S * N> lu_;
};

}  // namespace thetasweep::kernel
