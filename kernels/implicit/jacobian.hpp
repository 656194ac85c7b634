// A model's Jacobian J, which can be kept, and factored any number of times.
#pragma once

#include "kernels/implicit/numbers.hpp"

namespace thetasweep::kernel {

// The entries of a matrix, by their numbers.
template <int Count, bool InRegisters, class Number = Real>
class Entries {
 public:
  TS_INLINE explicit Entries(Scratch scratch) : scratch_(scratch) {}

  TS_INLINE decltype(auto) operator[](Index entry) {
    if constexpr (InRegisters)
      return values_[entry];
    else
      return scratch_[entry];
  }
  TS_INLINE Number operator[](Index entry) const { return InRegisters ? values_[entry] : Number(scratch_[entry]); }

  // For a function that is called. Registers cannot be handed over, so they are copied.
  TS_INLINE auto inMemory() const {
    if constexpr (InRegisters) forEach<Count, Count>([&](int entry) { scratch_[entry] = values_[entry]; });
    return scratch_;
  }

 private:
  Number values_[InRegisters && Count > 0 ? Count : 1];
  typename Numbers<Number>::Memory scratch_;
};

// The entries of one part of J that are not identically zero, row by row. Pattern::row and Pattern::column place them.
template <class Pattern>
struct Nonzeros : Entries<Pattern::entries, Pattern::inRegisters> {
  TS_INLINE explicit Nonzeros(Scratch scratch)
      : Entries<Pattern::entries, Pattern::inRegisters>(scratch.after(Pattern::scratch)) {}

  TS_INLINE void eachValue(auto body) const {
    forEach<Pattern::entries, Pattern::inRegisters ? Pattern::entries : 0>([&](int entry) { body((*this)[entry]); });
  }

  // body(row, column, derivative)
  template <class Body>
  TS_INLINE void each(Body&& body) const {
    forEach<Pattern::entries, Pattern::inRegisters ? Pattern::entries : 0>(
        [&](int entry) { body(int{Pattern::row[entry]}, int{Pattern::column[entry]}, (*this)[entry]); });
  }
};

// J has the model's own Jacobian all along its diagonal, once more for each direction of tangents. Beside that, the
// tangents' rates depend on the model's own states: that is the coupling.
template <class Own, class Coupling>
struct BlockJacobian {
  Nonzeros<Own> own;
  Nonzeros<Coupling> coupling;

  TS_INLINE explicit BlockJacobian(Scratch scratch) : own(scratch), coupling(scratch) {}
};

// Makes J the matrix of an implicit step, (diagonal I - gain J). An algebraic equation has no mass, so its row is -J
// whatever the step.
template <class Model, class Number = Real>
struct Shift {
  Real diagonal;
  Number gain;

  TS_INLINE Real diagonalOf(int row) const { return hasMass(row) ? diagonal : Real(0); }
  TS_INLINE Number gainOf(int row) const { return hasMass(row) ? gain : Numbers<Number>::of(Real(1)); }
  // Where J has no entry, and where it has one.
  TS_INLINE Number entry(int row, int column) const {
    return Numbers<Number>::of(row == column ? diagonalOf(row) : Real(0));
  }
  TS_INLINE Number entry(int row, int column, Real derivative) const {
    return fnma(gainOf(row), derivative, entry(row, column));
  }

 private:
  static TS_INLINE bool hasMass(int row) { return !Model::hasConstraints || !Model::isAlgebraic(row); }
};

}  // namespace thetasweep::kernel
