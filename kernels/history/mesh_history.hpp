// The past of a delay equation at fixed steps: a ring of mesh points in scratch memory. All lanes are at the
// same mesh point, so at a common lag their accesses are contiguous.
#pragma once

#include "kernels/breaks/break_source.hpp"

namespace thetasweep::kernel {

// An entry holds, for each delayed state, its value and the dense output of the step that starts there.
template <class Model, int Terms>
class MeshHistory {
  static_assert(HasLags<Model>);

 public:
  using State = typename Model::State;

  TS_INLINE MeshHistory(const Launch& launch, Scratch ring)
      : launch_(launch), ring_(ring), maxLag_(computedOnce(Real(static_cast<Scalar>(launch.ensemble.maxLag)))) {}

  // `h` is the step of a uniform mesh.
  TS_INLINE void begin(const State& y, Real h) {
    stepsPerTime_ = Real(1) / h;
    point_ = 0;
    head_ = 0;
    moved_ = filled<Model::delays>(Real(0));
    keep(y);
  }

  TS_INLINE void setCurve(Mask lanes, const DenseOutput<Model::states, Terms>& dense) {
    forEach<Terms>([&](int m) { assignWhere(lanes, curve_.q[m], dense.q[m]); });
  }

  TS_INLINE void append(const State& y) {
    forEach<Model::rememberedStates>([&](int v) {
      forEach<Terms>([&](int m) { ring_[position(head_, v) + 1 + m] = curve_.q[m][Model::remembered(v)]; });
    });
    ++point_;
    head_ = head_ + 1 == length() ? 0 : head_ + 1;
    keep(y);
  }

  TS_INLINE void rescale(Real factor) {
    for (Index i = 0; i < position(length(), 0); ++i) ring_[i] = factor * ring_[i];
    newest_ = factor * newest_;
  }

  // Sets model.past for the state y at a point of the current step. Returns the lanes with a lag
  // that is negative or reaches past the ring.
  TS_INLINE Mask recall(Model& model, const TimePoint& when, const State& y, Mask lanes) {
    Mask bad(false);
    forEach<Model::delays>([&](int k) { bad = bad | recallOne(model, k, when, y, lanes); });
    return bad;
  }

 private:
  static constexpr int kWidth = 1 + Terms;

  // Where a time before the newest mesh point lies: in the step that starts `back` points earlier, at fraction s.
  struct RingPoint {
    Real back, s, stepsPerTime;
  };

  TS_INLINE Index length() const { return launch_.ensemble.historyLength; }
  static TS_INLINE Index position(Index entry, int v) { return (entry * Model::rememberedStates + v) * kWidth; }

  TS_INLINE void keep(const State& y) {
    if constexpr (Model::mostLagKind >= kOfStates) atMeshPoint_ = y;
    forEach<Model::rememberedStates>([&](int v) { ring_[position(head_, v)] = newest_[v] = y[Model::remembered(v)]; });
  }

  TS_INLINE Real elapsed() const {
    if constexpr (Model::listedMesh) return Real(static_cast<Scalar>(launch_.data[point_]));
    return Real(static_cast<Scalar>(point_)) / stepsPerTime_;
  }

  TS_INLINE RingPoint locate(Real offset) const {
    if constexpr (Model::listedMesh) {
      const LaneValues target(elapsed() + offset);
      Scalar back[kLanes];
      Scalar s[kLanes];
      Scalar stepsPerTime[kLanes];
      searchGrid(launch_.data, point_, target.of, back, s, stepsPerTime);
      return {pack(back), pack(s), pack(stepsPerTime)};
    }
    const Real steps = offset * stepsPerTime_;
    const Real back = clamp(-floor(steps), Real(1), Real(static_cast<Scalar>(point_)));
    return {back, steps + back, stepsPerTime_};
  }

  static TS_LANE_LOOP void searchGrid(const double* grid, Index newest, const Scalar* target, Scalar* back, Scalar* s,
                                      Scalar* stepsPerTime) {
    for (int lane = 0; lane < kLanes; ++lane) {
      Index low = 0;
      for (Index high = newest; high - low > 1;) {
        const Index middle = (low + high) / 2;
        (static_cast<Scalar>(grid[middle]) <= target[lane] ? low : high) = middle;
      }
      const auto start = static_cast<Scalar>(grid[low]);
      back[lane] = static_cast<Scalar>(newest - low);
      stepsPerTime[lane] = 1 / (static_cast<Scalar>(grid[low + 1]) - start);
      s[lane] = (target[lane] - start) * stepsPerTime[lane];
    }
  }

  // The stored step `back` points ago: its start, its dense output, and last its end.
  template <class Visit>
  static TS_INLINE void forStored(Index head, Index length, int v, Scalar back, Visit visit) {
    Index entry = head - static_cast<Index>(back);
    if (entry < 0) entry += length;
    forEach<kWidth>([&](int m) { visit(m, position(entry, v) + m); });
    visit(kWidth, position(entry + 1 == length ? 0 : entry + 1, v));
  }

  static TS_LANE_LOOP void gather(Scratch ring, Index head, Index length, int v, const Scalar* back,
                                  Scalar (*out)[kLanes]) {
    for (int lane = 0; lane < kLanes; ++lane) {
      forStored(head, length, v, back[lane], [&](int m, Index at) { out[m][lane] = ring.lane(at, lane); });
    }
  }

  TS_INLINE Vector<kWidth + 1> fetch(int v, Real back) const {
    const LaneValues backs(back);
    Vector<kWidth + 1> stored;
    if (kLanes == 1 || !any(!(back == Real(backs.of[0])))) {
      forStored(head_, length(), v, backs.of[0], [&](int m, Index at) { stored[m] = ring_[at]; });
    } else {
      Scalar gathered[kWidth + 1][kLanes];
      gather(ring_, head_, length(), v, backs.of, gathered);
      forEach<kWidth + 1>([&](int m) { stored[m] = pack(gathered[m]); });
    }
    return stored;
  }

  TS_INLINE void interpolate(int v, const RingPoint& point, Real& value, Real& slope) const {
    const Vector<kWidth + 1> stored = fetch(v, min(point.back, Real(static_cast<Scalar>(length() - 1))));
    Step<1> step;
    DenseOutput<1, Terms> dense;
    step.y0[0] = stored[0];
    step.y1[0] = stored[kWidth];
    forEach<Terms>([&](int m) { dense.q[m][0] = stored[1 + m]; });
    value = dense.value(step, point.s)[0];
    slope = dense.slope(step, point.s)[0] * point.stepsPerTime;
  }

  // A lag is often a whole number of steps, and then meets the kinks of straight pieces. The mean of both sides keeps
  // the order of the derivatives by it.
  TS_INLINE Real slopeAcross(int v, Real offset) const {
    const Real near = Real(kSingle ? 1e-2 : 1e-7) / locate(offset).stepsPerTime;
    Real unused, earlier, later;
    interpolate(v, locate(offset - near), unused, earlier);
    interpolate(v, locate(offset + near), unused, later);
    return Real(0.5) * (earlier + later);
  }

  // A state's error is taken to be less than a step has ever moved it.
  TS_INLINE Real errorOfLag(const Model& model, int k, Real t, Real lag, Mask lanes) {
    if (Model::lagKind(k) == kConstant) return Real(0);
    if constexpr (Model::mostLagKind >= kOfStates)
      assignWhere(lanes, moved_[k], max(abs(lag - model.lag(k, t, atMeshPoint_)), moved_[k]));
    return fma(Real(8 * kEpsilon), abs(t), moved_[k]);
  }

  TS_INLINE Mask recallOne(Model& model, int k, const TimePoint& when, const State& y, Mask lanes) {
    const int v = Model::rememberedIndex(k);
    const Real givenLag = model.lag(k, when.t, y);
    const Real lag = max(givenLag, Real(0));
    const Real offset = when.pastMeshPoint - lag;  // from the newest mesh point

    // The start value may differ from the history. At that jump each step sees its own side.
    const Real sinceStart = elapsed() + offset;
    const Real rounding = Real(8 * kEpsilon) * lag;
    const Mask beforeStart =
        when.opensStep || Model::isMap ? sinceStart < -rounding : (sinceStart <= rounding) & (lag > Real(0));
    const Mask inStep = ((offset > Real(0)) | Mask(point_ == 0)) & !beforeStart;
    const Mask inRing = !(beforeStart | inStep);

    Real value = newest_[v];
    Real weight(0);
    Real slope(0);
    Mask bad = !(givenLag >= -errorOfLag(model, k, when.t, givenLag, lanes));
    if (any(inRing)) {
      const RingPoint point = locate(offset);
      interpolate(v, point, value, slope);
      if constexpr (Model::tangents > 0 && Terms == 0) slope = slopeAcross(v, offset);
      bad = bad | (inRing & ((point.back >= Real(static_cast<Scalar>(length()))) | (lag > maxLag_)));
    }
    if (any(inStep)) {
      const Mask moved = when.pastMeshPoint > Real(0);
      const Real rise = y[Model::remembered(v)] - newest_[v];
      weight = select(inStep, select(moved, max(offset, Real(0)) / when.pastMeshPoint, Real(1)), weight);
      assignWhere(inStep, value, fma(weight, rise, newest_[v]));
      assignWhere(inStep, slope, select(moved, rise / when.pastMeshPoint, Real(0)));
    }
    if (any(beforeStart)) {
      assignWhere(beforeStart, value, model.history(v, when.t - lag));
      assignWhere(beforeStart, slope, model.historySlope(v, when.t - lag));
    }
    model.past.value[k] = value;
    model.past.weight[k] = weight;
    model.past.slope[k] = slope;
    if constexpr (Model::tangents > 0) model.past.bend[k] = Real(0);  // no method at fixed steps depends on it
    return bad;
  }

  const Launch& launch_;
  Scratch ring_;
  Real maxLag_;
  Vector<Model::rememberedStates> newest_;
  Vector<(Model::mostLagKind >= kOfStates ? Model::states : 0)> atMeshPoint_;
  Vector<Model::delays> moved_;                // the most that the states have changed each lag within a step
  DenseOutput<Model::states, Terms> curve_{};  // of the step that is under way
  Real stepsPerTime_;
  Index point_ = 0;  // the number of the newest mesh point
  Index head_ = 0;   // its entry in the ring
};

// Keeps that history. It has one curve per mesh step, so it smears a jump over that step.
struct MeshPast : BreakDefaults {
  static constexpr bool readsCurve = true;
  using BreakDefaults::BreakDefaults;

  TS_INLINE void begin(auto& run, Mask /*lanes*/) { run.system.history.begin(run.y, run.meshStep); }
  TS_INLINE void restart(auto& run, Mask lanes, bool /*byJump*/) { begin(run, lanes); }
  TS_INLINE Mask locate(auto& run, const auto& segment, Mask lanes) {
    run.system.history.setCurve(lanes & (segment.step.pastMeshPoint == Real(0)), segment.dense);
    return Mask(false);
  }
  TS_INLINE void closeMeshStep(auto& run) { run.system.history.append(run.y); }
};

}  // namespace thetasweep::kernel
