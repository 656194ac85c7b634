#include "host/study/checks/self_check.hpp"

#include <fmt/format.h>

#include "host/study/checks/slopes.hpp"
#include "host/support/monitor.hpp"
#include "host/support/statuses.hpp"
#include "host/support/text.hpp"

namespace thetasweep::study {
namespace {

constexpr double kAllowedMove = 0.03, kWideNudge = 0.1;
constexpr double kLeastWork = 2e10;  // as in Traits::workPerStep: about a tenth of a second on one core
constexpr Index kLanes = 16;         // fewer trajectories take as long as these
constexpr Index kNearbyStarts = 32, kFewestPaths = 64, kMostPaths = 1024;
// Of the interval. Their ends show how large the states get, and stand for the rows of `solve`.
constexpr std::array kEarlyParts{0.02, 0.13, 0.37, 0.71};

// In chaos no one time means much. So two rows stand for all the saved ones: their mean, and their deviation.
void poolSavedRows(RowsOfLane& rows, int time) {
  const auto saved = std::span(rows).subspan(1);
  const auto count = static_cast<double>(saved.size());
  std::vector<double> mean(saved[0].size());
  std::vector<double> deviation(mean.size());
  for (std::size_t field = 0; field < mean.size(); ++field) {
    for (const std::vector<double>& row : saved) mean[field] += row[field] / count;
    for (const std::vector<double>& row : saved) deviation[field] += std::pow(row[field] - mean[field], 2) / count;
    deviation[field] = std::sqrt(deviation[field]);
  }
  mean[time] = deviation[time] = saved.back()[time];
  rows = {rows[0], mean, deviation};
}

class SelfCheck {
 public:
  SelfCheck(const engine::Plan& plan, const std::vector<SampleRun>& samples, const Delivery& delivery,
            const Monitor& monitor)
      : plan_(plan), at_(plan.setup->row.at), delivery_(delivery), monitor_(monitor) {
    for (const SampleRun& sample : samples) {
      if (!sample.end.empty() && kernel::isFailure(sample.end[at_.status])) continue;
      trajectories_.push_back(sample.trajectory);
      steps_ = std::max(steps_, stepsOf(sample));
    }
    const double sideBySide = delivery.onGpu ? 1e5 / kLanes : 1;
    const double ofRun = static_cast<double>(delivery.trajectories) * steps_ / sideBySide;
    budget_ = std::max(kLeastWork / plan.workOfStep() / (delivery.onGpu || isNoisy() ? 4 : 1), ofRun / 20);
  }

  void run() {
    if (!trajectories_.empty()) isNoisy() ? compareCoupledPaths() : compareValues();
  }

 private:
  bool isNoisy() const { return plan_.setup->noise.isWhite; }

  double stepsOf(const SampleRun& sample) const {
    constexpr double kUsualSteps = 1000;  // where a resumed run has not shown them
    if (plan_.adaptive) return sample.end.empty() ? kUsualSteps : 1 + sample.end[at_.steps] + sample.end[at_.rejected];
    if (!plan_.grid.empty()) return static_cast<double>(plan_.grid.size());
    const double span = std::abs(plan_.space.valueOf(kernel::kTEnd, sample.trajectory) - plan_.settings.t0);
    return span > 0 ? span / stepOf(plan_, sample.trajectory) : 1;
  }

  // How many lanes can be run at both accuracies.
  double affordableLanes() const {
    const double finer = plan_.adaptive ? std::pow(100, 1.0 / std::max(plan_.setup->order, 1)) : 2;
    return budget_ / (steps_ * (1 + finer));
  }

  std::vector<Lane> lanesOf(double part) const {
    std::vector<Lane> lanes;
    for (const Index trajectory : trajectories_) lanes.push_back({trajectory, part});
    for (const double early : kEarlyParts) lanes.push_back({trajectories_[trajectories_.size() / 2], early * part});
    return lanes;
  }
  std::size_t judgedLanes() const {
    return trajectories_.size() + (plan_.savesSteps && !plan_.saveAt ? kEarlyParts.size() : 0);
  }

  static std::vector<Lane> repeated(std::span<const Lane> lanes, Index times) {
    std::vector<Lane> all;
    for (const Lane& lane : lanes) all.insert(all.end(), times, lane);
    return all;
  }

  Rerun rerunOf(const std::vector<Lane>& lanes) const {
    return {plan_, lanes, static_cast<Index>(std::min(100 * steps_ + 10'000, budget_ + 10'000))};
  }

  std::vector<RowsOfLane> runFiner(Rerun& rerun, const Judge& judge) {
    plan_.adaptive ? rerun.tightenTolerances(judge.smallestState()) : rerun.halveSteps();
    return rerun.run(quiet_);
  }

  void compareValues() {
    const std::vector<Lane> lanes = lanesOf(std::min(1.0, affordableLanes() / kLanes));
    Rerun rerun = rerunOf(lanes);
    const std::vector<RowsOfLane> given = rerun.run(quiet_);
    const Judge judge(plan_, delivery_, lanes, given);
    const std::vector<RowsOfLane> finer = runFiner(rerun, judge);
    for (std::size_t i = 0; i < lanes.size(); ++i) {
      if (isNewFailure(given[i], finer[i])) return warnOfFailure(finer[i], lanes[i], rerun, i);
    }
    std::vector<std::pair<Move, std::size_t>> moves;
    for (std::size_t i = 0; i < judgedLanes(); ++i) {
      if (const Move move = judge.ofValues(lanes[i], given[i], finer[i]); move.size > kAllowedMove)
        moves.emplace_back(move, i);
    }
    std::ranges::stable_sort(moves, std::greater(), [](const auto& move) { return move.first.size; });

    // The budget may be spent a few times over on a run that has already shown a doubt.
    double lanesLeft = std::max(4 * affordableLanes(), 1.0);
    std::optional<std::pair<Move, std::size_t>> chaos;
    for (const auto& [move, i] : moves) {
      if (lanesLeft <= 0 || (chaos && i >= trajectories_.size())) break;
      lanesLeft -= kNearbyStarts;
      const std::size_t whole = i < trajectories_.size() ? i : trajectories_.size() / 2;
      const std::optional<Move> ofStatistics = underChaos(lanes[whole], move, judge);
      if (!ofStatistics) return warnOf(move, judge, lanes[i], rerun, i);
      if (ofStatistics->size > kAllowedMove) return warnOf(*ofStatistics, judge, lanes[i], rerun, i);
      if (!chaos) chaos = {move, i};
    }
    chaos ? tellOfChaos(chaos->first, lanes[chaos->second]) : compareSlopes(lanes, rerun, judge, given, finer);
  }

  void compareSlopes(const std::vector<Lane>& lanes, const Rerun& rerun, const Judge& judge, Group given, Group finer) {
    std::vector<RowsOfLane> nudged;
    for (std::size_t i = 0; i < trajectories_.size(); ++i) {
      if (moveOfSlopes(plan_, judge, lanes[i], given[i], finer[i]).size <= kAllowedMove) continue;
      if (nudged.empty()) {
        Rerun beside = rerun;
        beside.nudge(inputsOfSlopes(plan_), kWideNudge);
        nudged = beside.run(quiet_);
      }
      const Move move = moveOfSlopes(plan_, judge, lanes[i], given[i], finer[i], &nudged[i]);
      if (move.size > kAllowedMove) return warnOf(move, judge, lanes[i], rerun, i);
    }
  }

  // The move of the statistics over nearby starts, if those part about as far as the two runs have.
  std::optional<Move> underChaos(const Lane& lane, const Move& move, const Judge& judge) {
    const double nudge = plan_.adaptive && !plan_.setup->single
                             ? std::clamp(10 * plan_.space.valueOf(kernel::kRtol, lane.trajectory), 1e-8, 1e-4)
                             : 1e-4;
    Rerun rerun = nearbyStarts(lane, nudge, judge);
    const std::vector<RowsOfLane> given = rerun.run(quiet_);
    double ofStates = 0;
    for (int field = at_.states; field < at_.auxes; ++field)
      ofStates = std::max(ofStates, judge.spreadOf(lane, given, 0, field));
    if (ofStates < 0.3 && judge.spreadOf(lane, given, move.row, move.field) < std::max(move.size / 2, 1000 * nudge))
      return std::nullopt;
    const Move ofNearest = moveOfStatistics(lane, rerun, given, judge);
    if (ofNearest.size <= kAllowedMove) return ofNearest;
    // Starts that are so close may not have mixed yet, and then share the fate of one trajectory.
    Rerun wider = nearbyStarts(lane, kWideNudge, judge);
    return moveOfStatistics(lane, wider, wider.run(quiet_), judge);
  }

  Rerun nearbyStarts(const Lane& lane, double nudge, const Judge& judge) const {
    Rerun rerun = rerunOf(repeated({&lane, 1}, kNearbyStarts));
    rerun.scatterStarts(nudge, [&](int state) { return judge.sizeOfState(state); });
    return rerun;
  }

  Move moveOfStatistics(const Lane& lane, Rerun& rerun, std::vector<RowsOfLane> given, const Judge& judge) {
    std::vector<RowsOfLane> finer = runFiner(rerun, judge);
    const bool pools = given[0].size() > 3 && plan_.section() == nullptr;
    for (std::size_t i = 0; pools && i < given.size(); ++i) {
      poolSavedRows(given[i], at_.time);
      poolSavedRows(finer[i], at_.time);
    }
    Move largest = judge.ofStatistics(lane, given, finer);
    if (pools && largest.row == 2) largest.statistic = "the deviation of ";
    return largest;
  }

  // Each path is followed at both steps, which leaves little of chance in the differences.
  void compareCoupledPaths() {
    const auto areOfOnePoint = [paths = plan_.space.paths()](Index a, Index b) { return a / paths == b / paths; };
    trajectories_.erase(std::unique(trajectories_.begin(), trajectories_.end(), areOfOnePoint), trajectories_.end());
    while (trajectories_.size() > 2 && affordableLanes() < static_cast<double>(4 * kFewestPaths * judgedLanes()))
      trajectories_.erase(trajectories_.begin() + std::ssize(trajectories_) / 3);
    const double affordable = affordableLanes() / static_cast<double>(judgedLanes());
    const auto paths = static_cast<Index>(std::clamp<double>(affordable, kFewestPaths, kMostPaths));
    std::vector<Lane> points = lanesOf(std::min(1.0, affordable / kFewestPaths));
    points.resize(judgedLanes());
    const std::vector<Lane> lanes = repeated(points, paths);
    Rerun rerun = rerunOf(lanes);
    rerun.couplePaths();
    const std::vector<RowsOfLane> given = rerun.run(quiet_);
    const Judge judge(plan_, delivery_, lanes, given);
    const std::vector<RowsOfLane> finer = runFiner(rerun, judge);
    std::pair<Move, std::size_t> largest;
    for (std::size_t first = 0; first < lanes.size(); first += paths) {
      const Move move =
          judge.ofStatistics(lanes[first], Group(given).subspan(first, paths), Group(finer).subspan(first, paths));
      if (move.size > largest.first.size) largest = {move, first};
    }
    if (largest.first.size > kAllowedMove) warnOf(largest.first, judge, lanes[largest.second], rerun, largest.second);
  }

  bool isNewFailure(const RowsOfLane& given, const RowsOfLane& finer) const {
    const double status = finer[0][at_.status];
    const bool isOfTolerance = status == kernel::numberOf(Status::maxSteps) ||
                               status == kernel::numberOf(Status::historyFull) ||
                               (plan_.setup->single && plan_.adaptive);
    return !kernel::isFailure(given[0][at_.status]) && kernel::isFailure(status) && !isOfTolerance;
  }

  std::string remedyFor(const Lane& lane, const Rerun& finer, Index number) const {
    if (plan_.adaptive)
      return fmt::format("--rtol {:.0e} --atol {:.0e}", finer.input(kernel::kRtol, number),
                         finer.input(kernel::kAtol, number));
    if (!plan_.grid.empty()) return "a finer --grid";
    if (plan_.space.isGiven(kernel::kSteps))
      return fmt::format("--steps {}", 4 * plan_.space.valueOf(kernel::kSteps, lane.trajectory));
    return fmt::format("--dt {:.3g}", stepOf(plan_, lane.trajectory) / 4);
  }

  void warnThat(const std::string& what, const Lane& lane, const Rerun& finer, std::size_t number) const {
    warn(monitor_,
         fmt::format("the run checked itself: at {}, {}{}; try {}. --no-check leaves this check out",
                     plan_.adaptive ? "tighter tolerances" : "half the step", what,
                     placeOf(plan_.space, lane.trajectory), remedyFor(lane, finer, static_cast<Index>(number))));
  }

  void warnOfFailure(const RowsOfLane& rows, const Lane& lane, const Rerun& finer, std::size_t number) const {
    warnThat(fmt::format("the status is {}", kStatuses.at(static_cast<std::size_t>(rows[0][at_.status])).name), lane,
             finer, number);
  }

  void warnOf(const Move& move, const Judge& judge, const Lane& lane, const Rerun& finer, std::size_t number) const {
    const double share = std::abs(move.from - move.to) / std::max(std::abs(move.from), std::abs(move.to));
    warnThat(fmt::format(
                 "{}{}{} moves{} from {:.4g} to {:.4g} at t = {:.6g}", move.statistic,
                 printable(judge.nameOf(move.field)), move.statistic.empty() || isNoisy() ? "" : " over nearby starts",
                 std::isfinite(share) ? fmt::format(" by {:.0f}%,", 100 * share) : "", move.from, move.to, move.time),
             lane, finer, number);
  }

  // Whoever asks for features, points of an orbit, statistics or a picture gets what still holds.
  void tellOfChaos(const Move& move, const Lane& lane) const {
    const std::string message = fmt::format(
        "the motion is chaotic{}: nearby starts part as fast as runs of different accuracy, so end states mean little, "
        "though their statistics hold",
        placeOf(plan_.space, lane.trajectory));
    const bool areSingleStates = delivery_.hasRows && plan_.setup->observed.features == 0 && plan_.section() == nullptr;
    if (areSingleStates && move.field < at_.observers) return warn(monitor_, message);
    note(monitor_, message);
  }

  const engine::Plan& plan_;
  const program::RowLayout& at_;
  const Delivery& delivery_;
  const Monitor& monitor_;
  // The run's own progress is complete, but it can still be interrupted.
  const Monitor quiet_{.progress = standingAt(monitor_, delivery_.trajectories, delivery_.trajectories)};
  std::vector<Index> trajectories_;
  double steps_ = 1;   // of the longest of those
  double budget_ = 0;  // in steps of one lane
};

}  // namespace

void checkAccuracy(const engine::Plan& plan, const std::vector<SampleRun>& samples, const Delivery& delivery,
                   const Monitor& monitor) {
  try {
    SelfCheck(plan, samples, delivery, monitor).run();
  } catch (const Interrupted&) {
    throw;
  } catch (const Error& error) {  // the results are complete, and must not be lost for this
    warn(monitor, fmt::format("the run could not check itself: {}", error.what()));
  }
}

}  // namespace thetasweep::study
