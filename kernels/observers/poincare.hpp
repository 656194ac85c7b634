// A row at each peak of a quantity, or wherever it passes 0. Spec::sign chooses maxima or rises (1), minima or falls
// (-1), or both (0). kSaveSteps saves all such points. kSaveTimes keeps the last ones, with their own times.
#pragma once

#include "kernels/observers/levels.hpp"
#include "kernels/observers/row_saver.hpp"

namespace thetasweep::kernel {

template <class Model, class Spec>
class PoincarePoints : public RowSaver<Model, Spec> {
  using Base = RowSaver<Model, Spec>;

 public:
  TS_INLINE PoincarePoints(const Launch& launch, LaneRows& rows) : Base(launch, rows), counts_(rows.points) {}

  TS_INLINE void begin(Mask lanes, const Model& /*model*/, const Clock& /*clock*/, const typename Model::State& /*y*/) {
    after_ = computedOnce(Real(static_cast<Scalar>(launch_.ensemble.after)));
    assignWhere(lanes, kept_, noValue());
    assignWhere(lanes, heading_, Real(0));
    assignWhere(lanes, count_, Real(0));
    kKeepsLast ? clear(counts_, lanes) : Base::rewind(lanes);
  }

  TS_INLINE Mask wants(const Clock& clock, Real reached) const { return isPast(after_, clock, reached); }

  template <class Segment>
  TS_INLINE Real roughness(const Segment& segment, const Tolerances& tolerances) const {
    const Resolution<1> resolution(segment.template reader<Spec>(), segment.step.h, tolerances);
    return select(wants(segment.clock, segment.step.to), resolution.ofShape(0), Real(0));
  }

  template <class Segment>
  TS_INLINE void observe(const Segment& segment, Mask lanes) {
    lanes = lanes & wants(segment.clock, segment.step.elapsedAt(segment.end));
    if (!any(lanes)) return;
    const auto stretch = segment.template stretchFrom<Spec>(after_);
    if constexpr (Spec::ofPeaks) {
      followPeaks(segment, Profile::of(stretch, 0, Real(1), lanes & Mask(Segment::kIsCurve)), lanes);
    } else {
      forEachPassing(segment, stretch, 0, Real(0), kept_, {Spec::sign >= 0, Spec::sign <= 0, Segment::kIsCurve}, lanes,
                     [&](const Passing& passing, Real s) { save(cellsAt(segment, s), passing.rises | passing.falls); });
    }
  }

  template <class Run>
  TS_INLINE void intervene(Run& run, Mask lanes) {
    if constexpr (Spec::most > 0) run.finish(lanes & (count_ >= Real(Scalar(Spec::most))), Status::stopped);
  }

  template <class Run>
  TS_INLINE void conclude(Run& /*run*/, Mask lanes) {
    if constexpr (kKeepsLast) arrangeRings(launch_, slots_, counts_, lanes);
  }

  TS_INLINE void store(RowWriter& row) const {
    if constexpr (!kKeepsLast) Base::storeCount(row);
  }

 private:
  using RowAt = typename Model::RowAt;
  using Cells = Vector<RowAt::savedWidth>;
  using Base::launch_, Base::slots_;
  static constexpr bool kKeepsLast = Spec::mode == kSaveTimes;

  template <class Segment>
  static TS_INLINE Cells cellsAt(const Segment& segment, Real s) {
    Cells cells;
    int next = 0;
    Base::forEachSaved(segment.system.model, segment.clock, segment.step.elapsedAt(s), segment.stateAt(s),
                       [&](Real value) { cells[next++] = value; });
    if constexpr (Spec::marked > 0) cells[Spec::marked] = Real(1);
    return cells;
  }

  TS_INLINE Mask headsForPeak() const {
    return Spec::sign == 0 ? heading_ != Real(0) : heading_ == Real(Scalar(Spec::sign));
  }

  // A peak counts once the quantity has come back from it by more than the method's own ripples. It goes by values
  // alone, so that one at a corner or a reset is found too.
  template <class Segment>
  TS_INLINE void followPeaks(const Segment& segment, const Profile& profile, Mask lanes) {
    const Vector<3>& tolerance = segment.system.model.tolerance;
    const Real ripple =
        fma(Real(Scalar(0.01)), max(abs(profile.atTurn - profile.atStart), abs(profile.atEnd - profile.atTurn)),
            Real(200) * fma(tolerance[1], abs(profile.atTurn), tolerance[0]));
    repeat<3>([&](int point) {
      const Real value = point == 0 ? profile.atStart : point == 1 ? profile.atTurn : profile.atEnd;
      const Mask goesOn = lanes & (heading_ * (value - kept_) > Real(0));
      const Mask turns = lanes & !goesOn & (abs(value - kept_) > ripple);
      if (any(turns & headsForPeak())) save(candidate_, turns & headsForPeak());
      assignWhere(turns, heading_, select(value > kept_, Real(1), Real(-1)));
      assignWhere(goesOn | turns | (lanes & (kept_ != kept_)), kept_, value);
      if (const Mask leads = (goesOn | turns) & headsForPeak(); any(leads))
        assignWhere(leads, candidate_,
                    cellsAt(segment, point == 0   ? profile.start
                                     : point == 1 ? profile.turn
                                                  : profile.end));
    });
  }

  TS_INLINE void save(const Cells& cells, Mask lanes) {
    if constexpr (Spec::most > 0) lanes = lanes & (count_ < Real(Scalar(Spec::most)));
    count_ = count_ + oneIf(lanes);
    if constexpr (kKeepsLast) {
      Slots addresses;
      takePlaces(launch_, slots_, counts_, lanes, addresses);
      RowWriter(launch_, firstColumn(launch_), addresses, lanes).put(cells);
    } else if (holds(lanes, 0)) {
      Base::append([&](auto put) { forEach<RowAt::savedWidth>([&](int k) { put(cells[k]); }); });
    }
  }

  static TS_LANE_LOOP void clear(Slots& counts, Mask lanes) {
    for (int lane = 0; lane < kLanes; ++lane) counts.of[lane] = holds(lanes, lane) ? 0 : counts.of[lane];
  }

  // Each lane's points are a ring, after its rows at listed times.
  static TS_INLINE Index firstColumn(const Launch& launch) {
    return launch.ensemble.firstResult + RowAt::width +
           (launch.saves.count - launch.ensemble.keptPoints) * RowAt::savedWidth;
  }

  static TS_LANE_LOOP void takePlaces(const Launch& launch, const Slots& slots, Slots& counts, Mask lanes,
                                      Slots& addresses) {
    for (int lane = 0; lane < kLanes; ++lane) {
      addresses.of[lane] =
          slots.of[lane] + counts.of[lane] % launch.ensemble.keptPoints * RowAt::savedWidth * launch.pitch;
      if (holds(lanes, lane)) ++counts.of[lane];
    }
  }

  // Puts the oldest row first, by three reversals, and adds t0 to the times.
  static TS_LANE_LOOP void arrangeRings(const Launch& launch, const Slots& slots, const Slots& counts, Mask lanes) {
    const Index size = launch.ensemble.keptPoints;
    for (int lane = 0; lane < kLanes; ++lane) {
      if (!holds(lanes, lane)) continue;
      double* const ring = columnOf(launch, firstColumn(launch)) + slots.of[lane];
      const auto cell = [&](Index row, int place) -> double& {
        return ring[(row * RowAt::savedWidth + place) * launch.pitch];
      };
      const Index oldest = counts.of[lane] > size ? counts.of[lane] % size : 0;
      for (int pass = 0; pass < 3 && oldest > 0; ++pass) {
        for (Index a = pass == 1 ? oldest : 0, b = (pass == 0 ? oldest : size) - 1; a < b; ++a, --b) {
          for (int place = 0; place < RowAt::savedWidth; ++place) {
            const double other = cell(b, place);
            cell(b, place) = cell(a, place);
            cell(a, place) = other;
          }
        }
      }
      for (Index row = 0; row < size && row < counts.of[lane]; ++row) cell(row, 0) += launch.ensemble.t0;
    }
  }

  Slots& counts_;
  Real after_;
  Real kept_{0};     // the latest value or, for peaks, the farthest in the present heading
  Real heading_{0};  // 1 up, -1 down, and 0 before the first move
  Real count_{0};
  Cells candidate_ = filled<RowAt::savedWidth>(Real(0));
};

}  // namespace thetasweep::kernel
