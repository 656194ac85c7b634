// Boost.odeint, on std::array wherever the stepper allows.
#include <boost/numeric/odeint.hpp>

#include "peers.hpp"

namespace bench {
namespace {

namespace odeint = boost::numeric::odeint;

template <class Problem>
Solver rk4() {
  return oneByOne<Problem>([](Problem problem, auto& y, double) {
    odeint::integrate_n_steps(odeint::runge_kutta4<std::decay_t<decltype(y)>>(), problem, y, 0.0,
                              Problem::family.end / kFixedSteps, kFixedSteps);
  });
}

template <class Problem, class Stepper>
Solver controlled() {
  return oneByOne<Problem>([](Problem problem, auto& y, double tolerance) {
    odeint::integrate_adaptive(odeint::make_controlled<Stepper>(tolerance, tolerance), problem, y, 0.0,
                               Problem::family.end, 0.01);
  });
}

}  // namespace

Solver odeintLorenzRk4() { return rk4<Lorenz>(); }
Solver odeintHodgkinHuxleyRk4() { return rk4<HodgkinHuxley>(); }
Solver odeintLorenzDopri5() { return controlled<Lorenz, odeint::runge_kutta_dopri5<State<3>>>(); }
Solver odeintLorenzFehlberg78() { return controlled<Lorenz, odeint::runge_kutta_fehlberg78<State<3>>>(); }
Solver odeintDuffingFehlberg78() { return controlled<Duffing, odeint::runge_kutta_fehlberg78<State<2>>>(); }

Solver odeintRobertsonImplicitEuler() {
  using Vector = boost::numeric::ublas::vector<double>;
  using Matrix = boost::numeric::ublas::matrix<double>;
  return oneByOne<Robertson>([](Robertson problem, State<3>& end, double) {
    Vector y(3);
    std::tie(y[0], y[1], y[2]) = std::tuple(0.99, 2e-5, 0.00998);
    const auto jacobian = [&](const Vector& at, Matrix& matrix, double) {
      problem.jacobian(at, [&](int i, int j, double value) { matrix(i, j) = value; });
    };
    odeint::implicit_euler<double> stepper(1e-12);
    for (int n = 0; n < kFixedSteps; ++n) stepper.do_step(std::pair(problem, jacobian), y, n * 0.04, 0.04);
    std::copy(y.begin(), y.end(), end.begin());
  });
}

}  // namespace bench
