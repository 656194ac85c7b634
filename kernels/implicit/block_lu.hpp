// The matrix (diagonal I - gain J) of a model with tangents. J has the model's own Jacobian all along its diagonal, so
// one factorisation serves. Beside that, the tangents' rates depend on the model's own states: that is the coupling.
#pragma once

#include "kernels/implicit/linear_solver.hpp"

namespace thetasweep::kernel {

// Coupling::row and Coupling::column place its entries. Many of them lie in scratch memory, after that of Own.
template <class Own, class Coupling>
class BlockLu {
  static constexpr int N = Coupling::states;

 public:
  TS_INLINE BlockLu(Scratch scratch, Real diagonal, Real gain)
      : own_(scratch, diagonal, gain), scratch_(scratch.after(Coupling::scratch)), gain_(gain) {}

  TS_INLINE void put(int entry, int i, int j, Real derivative) { own_.put(entry, i, j, derivative); }
  TS_INLINE void couple(int entry, Real derivative) { at(entry) = gain_ * derivative; }
  TS_INLINE void factor() { own_.factor(); }

  template <int Size>
  TS_INLINE void solve(Vector<Size>& x) {
    forEach<Size / N, kUnrollLimit / N>([&](int block) {
      Vector<N> part = tabulate<N>([&](int i) { return x[block * N + i]; });
      own_.solve(part);
      forEach<N>([&](int i) { x[block * N + i] = part[i]; });
      if (block > 0) return;
      forEach<Coupling::entries, kMostUnrolled>([&](int entry) {
        Real& target = x[Coupling::row[entry]];
        target = fma(at(entry), part[Coupling::column[entry]], target);
      });
    });
  }

 private:
  static constexpr int kMostUnrolled = 48;
  static constexpr bool kInRegisters = Coupling::entries <= kMostUnrolled;

  TS_INLINE Real& at(int entry) {
    if constexpr (kInRegisters) return entries_[entry];
    return scratch_[entry];
  }

  Own own_;
  Vector<kInRegisters ? Coupling::entries : 0> entries_;
  Scratch scratch_;
  Real gain_;
};

}  // namespace thetasweep::kernel
