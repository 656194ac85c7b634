#include "bench/odeint.hpp"

#include <boost/numeric/odeint.hpp>
#include <experimental/simd>

#include "bench/smooth_problems.hpp"
#include "stiff_problems.hpp"

namespace bench {
namespace {

namespace odeint = boost::numeric::odeint;

template <class Problem, class Values>
[[gnu::flatten]] void rk4Steps(Problem problem, Values& end) {
  Values y = end;
  odeint::integrate_n_steps(odeint::runge_kutta4<Values>(), problem, y, 0.0, Problem::family.end / kFixedSteps,
                            kFixedSteps);
  end = y;
}

template <class Problem>
Solver rk4() {
  return oneByOne<Problem>([](Problem problem, auto& y, double) { rk4Steps(problem, y); });
}

template <template <class> class ProblemOf, int Width>
std::vector<double> rk4InBatches(long count, double /*tolerance*/) {
  using Lanes = std::experimental::fixed_size_simd<double, Width>;
  using Problem = ProblemOf<Lanes>;
  std::vector<double> ends;
  ends.reserve(count * Problem::start.size());
  for (long first = 0; first < count; first += Width) {
    State<Problem::start.size(), Lanes> y;
    std::copy(Problem::start.begin(), Problem::start.end(), y.begin());
    rk4Steps(Problem{Lanes([&](auto lane) { return Problem::family.at(first + lane, count); })}, y);
    for (int lane = 0; lane < Width && first + lane < count; ++lane) {
      for (const Lanes& state : y) ends.push_back(state[lane]);
    }
  }
  return ends;
}

template <template <class> class ProblemOf>
Solvers rk4InLanes() {
  return {{"8", rk4InBatches<ProblemOf, 8>}, {"16", rk4InBatches<ProblemOf, 16>}, {"32", rk4InBatches<ProblemOf, 32>}};
}

template <class Problem, class Stepper>
Solver controlled() {
  return oneByOne<Problem>([](Problem problem, auto& y, double tolerance) {
    odeint::integrate_adaptive(odeint::make_controlled<Stepper>(tolerance, tolerance), problem, y, 0.0,
                               Problem::family.end, 0.01);
  });
}

template <class Problem, class Values = State<Problem::start.size()>>
Solvers pairs() {
  return {{"dopri5", controlled<Problem, odeint::runge_kutta_dopri5<Values>>()},
          {"cash_karp54", controlled<Problem, odeint::runge_kutta_cash_karp54<Values>>()},
          {"fehlberg78", controlled<Problem, odeint::runge_kutta_fehlberg78<Values>>()}};
}

}  // namespace

Solver odeintLorenzRk4() { return rk4<Lorenz<>>(); }
Solver odeintHodgkinHuxleyRk4() { return rk4<HodgkinHuxley<>>(); }
Solvers odeintLorenzRk4InLanes() { return rk4InLanes<Lorenz>(); }
Solvers odeintHodgkinHuxleyRk4InLanes() { return rk4InLanes<HodgkinHuxley>(); }
Solvers odeintLorenzPairs() { return pairs<Lorenz<>>(); }
Solvers odeintDuffingPairs() { return pairs<Duffing>(); }

Solver odeintRobertsonImplicitEuler() {
  using Problem = RobertsonAfterTransient;
  using Vector = boost::numeric::ublas::vector<double>;
  using Matrix = boost::numeric::ublas::matrix<double>;
  return oneByOne<Problem>([](Problem problem, State<3>& end, double tolerance) {
    const auto rates = [&](const Vector& y, Vector& f, double) { problem.rates(&y[0], &f[0]); };
    const auto jacobian = [&](const Vector& y, Matrix& matrix, double) {
      matrix.clear();
      problem.jacobian(&y[0], [&](int /*entry*/, int i, int j, double value) { matrix(i, j) = value; });
    };
    Vector y(end.size());
    std::copy(end.begin(), end.end(), y.begin());
    odeint::implicit_euler<double> stepper(tolerance);
    const double h = Problem::family.end / kFixedSteps;
    for (int n = 0; n < kFixedSteps; ++n) stepper.do_step(std::pair(rates, jacobian), y, n * h, h);
    std::copy(y.begin(), y.end(), end.begin());
  });
}

}  // namespace bench
