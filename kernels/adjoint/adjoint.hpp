// The reverse pass: it undoes one note after another, and carries the cotangent of the states back to the start.
#pragma once

#include "kernels/adjoint/reversal.hpp"
#include "kernels/adjoint/steady_state.hpp"

namespace thetasweep::kernel {

template <class Model, class Method>
class Adjoint {
  static constexpr int N = Model::ownStates, kTerms = Method::denseTerms > 0 ? Method::denseTerms : 1;
  using Own = Vector<N>;
  using Gradient = typename Model::Gradient;
  using Weights = Vector<Gradient::weights>;
  static_assert(HasPullbacks<Model> && Reversible<Method, Model>);

 public:
  // Its memory has the cotangents of the values in the queue of events.
  TS_INLINE explicit Adjoint(Scratch memory) : queue_(memory) {
    repeat<Gradient::queued>([&](int i) { queue_[i] = Real(0); });
    clearCurve();
  }

  // Returns whether earlier notes may matter.
  TS_INLINE bool undo(const auto& run, Note note, Scratch from) {
    Pullback<Model> pullback{run.system.model, run.system.memory, sums_, ofStepStart_};
    if (note.kind == Noted::atEnd || note.kind == Noted::inStep) return observe(run, pullback, note, from), true;
    if (Gradient::settles && !any(live_)) return false;
    note.lanes = note.lanes & live_;
    if (!any(note.lanes)) return true;
    if (note.kind == Noted::step) {
      undoStep(run.stepper, pullback, note, from);
    } else if (note.kind == Noted::start) {
      undoStart(pullback, note, from);
    } else {
      undoBreak(pullback, note, from);
    }
    return true;
  }

  // Once all are undone.
  TS_INLINE void close() { commit(Mask(true)); }
  TS_INLINE Real entry(int k) const { return sums_[k]; }
  TS_INLINE Mask isSound() const { return isFinite(sums_) & isFinite(ofStates_); }

 private:
  TS_INLINE void observe(const auto& run, Pullback<Model>& pullback, const Note& note, Scratch from) {
    const bool isInStep = note.kind == Noted::inStep;
    const Own y = load<N>(from);
    Own ofY;
    pullback.model.pullLoss(note.t, y, load<Gradient::measured>(from.after(isInStep && kMovesMesh<Model> ? 2 * N : N)),
                            ofY, sums_, note.lanes);
    const Real ofTime = takeTime(pullback);
    Mask lanes = note.lanes;
    if (isInStep) {
      addToCurve(note.x, ofY, from.after(N), lanes);
    } else {
      if constexpr (Gradient::settles && !Model::isMap) {
        const Mask settled = lanes & (run.status == Code(numberOf(Status::steady)));
        const Mask explained = any(settled) ? pullSteadyState(pullback, note.t, y, run.elapsed, ofY, settled) : settled;
        assignWhere(explained, ofY, filled<N>(Real(0)));
        if (Gradient::changed == 0) lanes = lanes & !explained;
      }
      assignWhere(lanes, ofStates_, ofStates_ + ofY);
      assignWhere(lanes & (note.x != Real(0)), ofShift_, ofShift_ + ofTime);
    }
    live_ = live_ | lanes;
  }

  // Of the curve's value at a fraction of the step. Its time stays while the step's start moves.
  TS_INLINE void addToCurve(Real fraction, const Own& ofValue, Scratch velocity, Mask lanes) {
    const Real s = select(lanes, min(fraction, Real(1)), Real(0));
    Real along(0);
    forEach<N>([&](int i) {
      const Real own = select(lanes, ofValue[i], Real(0));
      ofY0_[i] = fma(Real(1) - s, own, ofY0_[i]);
      ofY1_[i] = fma(s, own, ofY1_[i]);
      Real weight = s * (Real(1) - s);
      forEach<Method::denseTerms>([&](int m) {
        ofBends_[m][i] = fma(weight, own, ofBends_[m][i]);
        weight = weight * s;
      });
      if constexpr (kMovesMesh<Model>) along = fma(own, velocity[i], along);
    });
    assignWhere(lanes, ofStartByCurve_, fma(s - Real(1), along, ofStartByCurve_));
    hasCurve_ = hasCurve_ | lanes;
    curved_ = curved_ | (lanes & (s > Real(0)) & (s < Real(1)));
  }

  TS_INLINE void clearCurve() {
    ofY0_ = ofY1_ = filled<N>(Real(0));
    forEach<kTerms>([&](int m) { ofBends_[m] = ofY0_; });
    ofStartByCurve_ = Real(0);
    hasCurve_ = curved_ = Mask(false);
  }

  TS_INLINE void undoStep(const Method& method, Pullback<Model>& pullback, const Note& note, Scratch from) {
    const Step<N> step{
        Real(0), note.x, note.x, note.t, from[N], Real(0), Mask(true), load<N>(from), load<N>(from.after(N + 1))};
    const bool hasCurve = any(hasCurve_);
    if (hasCurve) ofStates_ = ofStates_ + ofY1_;
    assignWhere(note.lanes, ofStepStart_, ofStartByCurve_);
    assignWhere(note.lanes, ofStates_,
                Reversal<Method>::pull(method, pullback, step, from.after(2 * N + 1),
                                       {note.lanes, curved_, ofStates_, ofBends_}));
    if (hasCurve) {
      ofStates_ = ofStates_ + ofY0_;
      clearCurve();
    }
    takeTime(pullback);
    assignWhere(note.lanes, ofShift_, Real(0));
    isAtStep_ = isAtStep_ | note.lanes;
  }

  TS_INLINE void undoStart(Pullback<Model>& pullback, const Note& note, Scratch from) {
    Weights weights;
    forEach<N>([&](int i) { weights[i] = from[N + i]; });
    pullCase(pullback, Gradient::startCase, note, from, weights);
    repeat<Gradient::count>([&](int k) {
      if (const int state = Gradient::stateOf(k); state >= 0) addWhere(note.lanes, sums_[k], ofStates_[state]);
    });
    forEach<N>([&](int i) {
      const bool isKept = Model::hasConstraints && Model::isAlgebraic(i) && note.number == 1;
      assignWhere(note.lanes & Mask(!isKept) & isFinite(ofStates_[i]), ofStates_[i], Real(0));
    });
  }

  TS_INLINE void undoBreak(Pullback<Model>& pullback, const Note& note, Scratch from) {
    const Mask lanes = note.lanes;
    if constexpr (Model::events > 0 || Model::switchesOnStates > 0) {
      if (note.kind == Noted::cut) {
        addToCurve(note.x, ofStates_, from, lanes);
        assignWhere(lanes, ofStates_, filled<N>(Real(0)));
      }
    }
    if (kMovesMesh<Model> && note.kind == Noted::straightened) {
      forEach<N>([&](int i) {
        forEach<kTerms>([&](int m) { assignWhere(lanes & (from[i] != Real(0)), ofBends_[m][i], Real(0)); });
      });
    }
    if constexpr (Model::hasConstraints) {
      if (note.kind == Noted::mended) undoMending(pullback, note, load<N>(from));
    }
    if constexpr (Model::frozenTerms > 0) {
      if (note.kind == Noted::frozen) {
        const auto weights = tabulate<Model::frozenTerms>([&](int k) { return pullback.take(Gradient::frozenAt + k); });
        Own ofY;
        pullback.model.pullFrozen(note.t, load<N>(from), weights, ofY, sums_, lanes);
        assignWhere(lanes, ofStates_, ofStates_ + ofY);
      }
    }
    if constexpr (Model::events + Model::switchesInTime + Model::switchesOnStates > 0) undoJump(pullback, note, from);
    if constexpr (Model::queuesEvents) undoQueue(pullback, note, from);
  }

  TS_INLINE void undoMending(Pullback<Model>& pullback, const Note& note, const Own& y) {
    Own v;
    auto lu = pullback.factor(note.t, y, v, Real(1), Real(0));
    v = ofStates_;
    lu.solveTransposed(v);
    pullback.rates(note.t, y, pullback.weightsOf(v, Real(0)), note.lanes);
    addWhere(note.lanes & (note.x != Real(0)), ofShift_, takeTime(pullback));
    assignWhere(note.lanes, ofStates_, pullback.differential(v));
  }

  TS_INLINE void undoJump(Pullback<Model>& pullback, const Note& note, Scratch from) {
    const Mask lanes = note.lanes;
    Weights weights;
    if (note.kind == Noted::moved || note.kind == Noted::resumed) {
      Real ofShift = dot(load<N>(from), ofStates_);
      if (kMovesMesh<Model> && note.kind == Noted::resumed) assignWhere(isAtStep_, ofShift, ofStepStart_);
      addWhere(lanes, ofShift_, ofShift);
      isAtStep_ = isAtStep_ & !lanes;
    } else if (note.kind == Noted::timed) {
      weights[0] = note.x * ofShift_;
      pullCase(pullback, note.number, {note.kind, lanes & (note.x != Real(0)), note.t}, from, weights);
      assignWhere(lanes, ofShift_, Real(0));
    } else if (note.kind == Noted::jump) {
      forEach<N>([&](int i) { weights[i] = ofStates_[i]; });
      forEach<Gradient::changed>([&](int c) { weights[N + c] = sums_[Gradient::heldAt(c)]; });
      forEach<Gradient::values>([&](int i) { weights[N + i] = from[N + i]; });
      addWhere(lanes, ofShift_, pullCase(pullback, Gradient::firstJump + note.number, note, from, weights));
    } else if (note.kind == Noted::committed) {
      commit(lanes);
    }
  }

  TS_INLINE void undoQueue(Pullback<Model>& pullback, const Note& note, Scratch from) {
    constexpr int kValues = Gradient::values;
    const Mask lanes = note.lanes;
    if (note.kind == Noted::dequeued) {
      addWhere(lanes, sums_[Gradient::valuesAt], ofShift_);
      assignWhere(lanes, ofShift_, Real(0));
    } else if (note.kind == Noted::taken) {
      forEach<kValues>([&](int i) { move(lanes, sums_[Gradient::valuesAt + i], queue_[note.number * kValues + i]); });
    } else if (note.kind == Noted::joined) {
      const auto place = static_cast<int>(LaneValues(note.x).of[0]);
      Weights weights = filled<Gradient::weights>(Real(0));
      forEach<kValues>([&](int i) { move(lanes, queue_[place * kValues + i], weights[i]); });
      addWhere(lanes, ofShift_,
               pullCase(pullback, Gradient::firstJump + Model::events + note.number, note, from, weights));
    }
  }

  // Returns the cotangent of the time.
  TS_INLINE Real pullCase(Pullback<Model>& pullback, int which, const Note& note, Scratch from, Weights& weights) {
    if constexpr (Gradient::hasCases) {
      // Copies, so that the call leaves the originals in registers.
      Own ofStates = ofStates_;
      Vector<Gradient::sums> sums = sums_;
      pullback.model.pullCase(which, note.t, load<N>(from), weights, ofStates, sums, note.lanes);
      ofStates_ = ofStates;
      sums_ = sums;
    }
    return takeTime(pullback);
  }

  // Events write to copies of the parameters, which are *held* until all that fire together are done.
  TS_INLINE void commit(Mask lanes) {
    forEach<Gradient::changed>([&](int c) { move(lanes, sums_[Gradient::changedAt + c], sums_[Gradient::heldAt(c)]); });
  }

  static TS_INLINE void move(Mask lanes, Real& from, Real& to) {
    addWhere(lanes, to, from);
    assignWhere(lanes, from, Real(0));
  }

  static TS_INLINE Real takeTime(Pullback<Model>& pullback) {
    pullback.take(Gradient::timeAt + 1);
    return pullback.take(Gradient::timeAt);
  }

  Own ofStates_ = filled<N>(Real(0));
  Vector<Gradient::sums> sums_ = filled<Gradient::sums>(Real(0));
  Real ofShift_{0}, ofStepStart_{0};
  // What the next step to be undone has been read for.
  Own ofY0_, ofY1_, ofBends_[kTerms];
  Real ofStartByCurve_;
  Mask hasCurve_, curved_;
  Mask live_{false};      // the loss has read them at some later time
  Mask isAtStep_{false};  // the latest move that was undone is a step
  Scratch queue_;
};

}  // namespace thetasweep::kernel
