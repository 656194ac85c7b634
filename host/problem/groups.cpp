#include "host/problem/groups.hpp"

#include "host/problem/calculus.hpp"
#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::problem {
namespace {

class Groups {
 public:
  Groups(const Problem& problem, const std::string& method) : problem_(problem), method_(method) {
    rates_.resize(problem.ownStates());
    const std::vector<std::vector<int>> drivers = statesInEach(problem.graph, rates_);
    for (int state = 0; state < std::ssize(rates_); ++state) {
      for (const int driver : drivers[state]) {
        if (driver == state) refuse(state, fmt::format("the rate of {0} depends on {0} itself", nameOf(state)));
        neighbours_[state].push_back(driver);
        neighbours_[driver].push_back(state);
      }
    }
  }

  std::vector<bool> positions() {
    std::vector<bool> isPosition(problem_.states.size());
    for (int first = 0; first < std::ssize(rates_); ++first) {
      if (depth_[first] >= 0) continue;
      const std::vector<int> connected = spreadFrom(first);
      std::array<std::vector<Id>, 2> ofSide;
      for (const int state : connected) ofSide.at(depth_[state] % 2).push_back(rates_[state]);
      const bool isSecond = !ofSide[1].empty() && operationsIn(ofSide[1]) < operationsIn(ofSide[0]);
      for (const int state : connected) isPosition[state] = (depth_[state] % 2 == 1) == isSecond;
    }
    for (std::size_t tangent = rates_.size(); tangent < isPosition.size(); ++tangent)
      isPosition[tangent] = isPosition[tangent % rates_.size()];
    return isPosition;
  }

 private:
  const std::string& nameOf(int state) const { return problem_.states[state].name; }

  std::ptrdiff_t operationsIn(const std::vector<Id>& formulas) const {
    const Graph& graph = problem_.graph;
    return std::ranges::count_if(graph.reachable(formulas),
                                 [&](Id id) { return graph[id].varies() && !graph[id].operands().empty(); });
  }

  [[noreturn]] void refuse(int state, const std::string& reason) const {
    badInput(
        "{}: {} needs two groups of states that each drive only the other, as positions and velocities do, but {}; "
        "gauss4 is symplectic for any model",
        problem_.symbolOfState(state).place, method_, reason);
  }

  // The groups alternate with the distance from the first.
  std::vector<int> spreadFrom(int first) {
    std::vector<int> reached{first};
    depth_[first] = 0;
    for (std::size_t next = 0; next < reached.size(); ++next) {
      const int state = reached[next];
      for (const int other : neighbours_[state]) {
        if (depth_[other] == depth_[state])
          refuse(state, inBrief(ringThrough(state, other)) + " drive one another in a ring of odd length");
        if (depth_[other] >= 0) continue;
        depth_[other] = depth_[state] + 1;
        from_[other] = state;
        reached.push_back(other);
      }
    }
    return reached;
  }

  std::vector<std::string> ringThrough(int a, int b) const {
    std::vector<std::string> ring;
    for (; a != b; a = from_[a], b = from_[b]) ring.insert(ring.end(), {nameOf(a), nameOf(b)});
    ring.push_back(nameOf(a));
    return ring;
  }

  const Problem& problem_;
  const std::string& method_;
  std::vector<Id> rates_ = problem_.rates();
  std::vector<std::vector<int>> neighbours_ = std::vector<std::vector<int>>(rates_.size());
  std::vector<int> depth_ = std::vector<int>(rates_.size(), -1), from_ = depth_;
};

}  // namespace

std::vector<bool> positionsOf(const Problem& problem, const std::string& method) {
  return Groups(problem, method).positions();
}

}  // namespace thetasweep::problem
