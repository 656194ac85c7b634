#include "host/study/fit/findings.hpp"

#include <algorithm>

#include "host/study/fit/uncertainty.hpp"
#include "host/support/fail.hpp"
#include "host/support/monitor.hpp"
#include "host/support/statuses.hpp"
#include "host/support/text.hpp"

namespace thetasweep::study {
namespace {

std::string withAdvice(Status status) {
  const StatusText& text = kStatuses.at(static_cast<std::size_t>(status));
  const std::string_view advice =
      status == Status::stopped ? "an event ended the run before the last of the data" : text.advice;
  return fmt::format("{}: {}", text.name, advice);
}

class Findings {
 public:
  Findings(const Search& search, const Objective& objective, const Monitor& monitor)
      : search_(search), best_(search.best()), free_(search.landscape.free), objective_(objective), monitor_(monitor) {}

  void tell() const {
    if (std::isnan(best_.there.misfit))
      return warn(monitor_, "no start has a misfit; the first ended as " + withAdvice(best_.status));
    countStarts();
    if (search_.landscape.wasInterrupted) return warn(monitor_, "the fit was interrupted, and this is the best so far");
    if (best_.status != Status::ok)
      return warn(monitor_, "the best start is at no optimum; it ended as " + withAdvice(best_.status));
    judgeMisfit();
    judgeValues();
    judgeSteps();
    findRival();
  }

 private:
  template <class Test>
  std::string namesWhere(Test test) const {
    std::vector<std::string> names;
    for (std::size_t i = 0; i < free_.size(); ++i) {
      if (test(i)) names.push_back(free_[i].name);
    }
    return inBrief(names, 400);
  }

  void countStarts() const {
    const auto reached =
        std::ranges::count_if(search_.starts, [&](const Descent& start) { return search_.isAsGood(start); });
    std::map<Status, int> counts;
    for (const Descent& start : search_.starts) ++counts[start.status];
    std::string others;
    for (const auto& [status, count] : counts) {
      if (status != Status::ok)
        others += fmt::format("; {} ended as {}", count, kStatuses.at(static_cast<std::size_t>(status)).name);
    }
    note(monitor_,
         fmt::format("{} of {} of {} reached the best misfit, {:.6g}{}{}", reached,
                     counted(std::ssize(search_.starts), "start"), printable(objective_.name), best_.there.misfit,
                     others, reached == 1 ? "; more --starts may find a better one" : ""));
  }

  void judgeMisfit() const {
    if (!objective_.squares) return;
    const auto spare = static_cast<double>(*objective_.squares - std::ssize(free_));
    if (!objective_.hasDeviations && spare < 1) {
      warn(monitor_,
           fmt::format("with {} for {}, the scatter is unknown, and so are the errors; add a column NAME_sd",
                       counted(*objective_.squares, "measurement"), counted(std::ssize(free_), "free value")));
    }
    if (objective_.hasDeviations && chanceOfMisfit(best_.there.misfit, spare) < 1e-6) {
      warn(monitor_, fmt::format("the best misfit is {:.4g}, where the deviations lead one to expect about {}, so the "
                                 "errors are too small; "
                                 "look at the figure, and try wider bounds or more --starts",
                                 best_.there.misfit, spare));
    }
  }

  void judgeValues() const {
    const std::vector<Profile>& profiles = search_.profiles;
    const auto isOpen = [&](std::size_t i) {
      return profiles.empty() ? isUndetermined(search_.landscape, free_[i], search_.errors[0][i])
                              : profiles[i].ends[0] == 0 || profiles[i].ends[1] == 1;
    };
    if (const std::string names = namesWhere(isOpen); !names.empty()) {
      warn(monitor_,
           fmt::format("the data do not determine {}{}", names,
                       profiles.empty() ? "; --profile shows how far each can move, and --set fixes one"
                                        : " within the bounds, so an end of each interval is only its bound"));
    }
    const auto isAtBound = [&](std::size_t i) { return !isOpen(i) && (best_.place[i] <= 0 || best_.place[i] >= 1); };
    if (const std::string names = namesWhere(isAtBound); !names.empty())
      warn(monitor_,
           fmt::format("the best fit has {} at a bound, where standard errors mislead; widen it, or use --profile",
                       names));
    for (std::size_t i = 0; i < profiles.size(); ++i) {
      if (profiles[i].status != Status::ok)
        warn(monitor_,
             fmt::format("the profile of {} ended as {}", printable(free_[i].name), withAdvice(profiles[i].status)));
    }
  }

  // A move counts if it shows beside the standard error, and in the fourth digit.
  bool hasMoved(const Descent& other, std::size_t i, double errors) const {
    const double value = free_[i].valueAt(best_.place[i]);
    return !(std::abs(other.place[i] - best_.place[i]) <= errors * search_.errors[0][i]) &&
           std::abs(free_[i].valueAt(other.place[i]) - value) >
               1e-4 * std::abs(value) + 1e-7 * free_[i].slopeAt(best_.place[i]) &&
           !isUndetermined(search_.landscape, free_[i], search_.errors[0][i]);
  }

  void judgeSteps() const {
    if (!search_.finer) return;
    const Descent& finer = *search_.finer;
    const std::string names = namesWhere([&](std::size_t i) { return hasMoved(finer, i, 0.1); });
    if (std::isnan(finer.there.misfit))
      warn(monitor_, "with smaller steps, the best fit ends as " + withAdvice(finer.status));
    if (!names.empty()) {
      warn(monitor_,
           fmt::format(
               "the fit is inaccurate: smaller steps move {}, and give the misfit {:.6g}; use a smaller --rtol or --dt",
               names, finer.there.misfit));
    }
  }

  void findRival() const {
    for (std::size_t row = 1; row < search_.starts.size(); ++row) {
      const Descent& other = search_.starts[row];
      if (other.status != Status::ok ||
          !(search_.isAsGood(other) || other.there.misfit < best_.there.misfit + search_.rise()))
        continue;
      const std::string names = namesWhere([&](std::size_t i) {
        if (search_.profiles.empty()) return hasMoved(other, i, 3);
        return hasMoved(other, i, 0) &&
               (other.place[i] < search_.profiles[i].ends[0] || other.place[i] > search_.profiles[i].ends[1]);
      });
      if (names.empty()) continue;
      const std::string rival =
          fmt::format("another optimum, with the misfit {:.6g}, fits about as well with other values of {}",
                      other.there.misfit, names);
      if (search_.profiles.empty()) return note(monitor_, fmt::format("{}; see row {}", rival, row + 1));
      return warn(monitor_, rival + "; the intervals leave it out, so let the bounds choose between the two");
    }
  }

  const Search& search_;
  const Descent& best_;
  const std::vector<FreeValue>& free_;
  const Objective& objective_;
  const Monitor& monitor_;
};

}  // namespace

void tellFindings(const Search& search, const Objective& objective, const Monitor& monitor) {
  Findings(search, objective, monitor).tell();
}

}  // namespace thetasweep::study
