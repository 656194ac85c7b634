"""The peers that are driven from Python. Each returns seconds per trajectory, on one core, without compiling."""

import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import odeint, solve_ivp

Array = NDArray[np.float64]
# The end states for these parameters, at this tolerance.
Solver = Callable[[Array, float], Array]

CHECKED = 64


@dataclass(frozen=True)
class Timing:
    seconds: float
    error: float = 0


def best_seconds(work: Callable[[], object], repetitions: int = 3) -> float:
    def once() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return min(once() for _ in range(repetitions))


@dataclass(frozen=True)
class Ensemble:
    """`count` parameter values between two ends. Errors are relative to floor + |true value|."""

    solver: Solver
    reference: Solver
    ends: tuple[float, float]
    floor: float
    count: int

    @cached_property
    def _truth(self) -> Array:
        return self.reference(np.linspace(*self.ends, CHECKED), 1e-13)

    def _error(self, tolerance: float) -> float:
        got = self.solver(np.linspace(*self.ends, CHECKED), tolerance)
        return float(np.max(abs(got - self._truth) / (self.floor + abs(self._truth))))

    def with_tolerance(self, tolerance: float) -> Timing:
        parameters = np.linspace(*self.ends, self.count)
        self.solver(parameters, tolerance)
        return Timing(best_seconds(lambda: self.solver(parameters, tolerance)) / self.count, self._error(tolerance))

    def at(self, error: float) -> Timing:
        """The rule of harness.cpp: the loosest of eight tolerances per decade that, with the next two, meets it."""
        passing: list[float] = []
        for level in range(32, 8 * 15):
            tolerance = 10 ** (-level / 8)
            passing = [*passing, tolerance] if self._error(tolerance) <= error else []
            if len(passing) == 3:
                break
        return self.with_tolerance(passing[0] if passing else tolerance)


def lorenz(y: Any, rho: Any) -> list[Any]:
    return [10 * (y[1] - y[0]), y[0] * (rho - y[2]) - y[1], y[0] * y[1] - 8 / 3 * y[2]]


def lorenz_ensemble(solver: Solver, count: int) -> Ensemble:
    def reference(rhos: Array, _: float) -> Array:
        runs = (
            solve_ivp(lambda _, y, rho=rho: lorenz(y, rho), (0, 10), [1, 0, 0], "DOP853", rtol=3e-14, atol=1e-15)
            for rho in rhos
        )
        return np.array([run.y[:, -1] for run in runs])

    return Ensemble(solver, reference, (0, 21), 1, count)


def diffrax_lorenz() -> Timing:
    import diffrax
    import jax

    jax.config.update("jax_enable_x64", True)
    term = diffrax.ODETerm(lambda _, y, rho: jax.numpy.stack(lorenz(y, rho)))

    def one(rho: Any, tolerance: Any) -> Any:
        control = diffrax.PIDController(rtol=tolerance, atol=tolerance)
        start = jax.numpy.array([1.0, 0, 0])
        return diffrax.diffeqsolve(term, diffrax.Tsit5(), 0, 10, None, start, args=rho, stepsize_controller=control).ys[
            0
        ]

    compiled = jax.jit(jax.vmap(one, (0, None)))
    solver: Solver = lambda rhos, tolerance: np.asarray(compiled(rhos, tolerance))  # noqa: E731
    return min((lorenz_ensemble(solver, count).at(1e-6) for count in (512, 4096)), key=lambda timing: timing.seconds)


def heyoka_solver(system: list[Any], start: list[float], end: float, batch: int) -> Solver:
    import heyoka

    integrators: dict[int, Any] = {}

    def solver(values: Array, tolerance: float) -> Array:
        # The tolerance enters through the order alone.
        order = int(np.ceil(-np.log(tolerance) / 2 + 1))
        if order not in integrators:
            integrators[order] = heyoka.taylor_adaptive_batch(
                system, np.zeros((len(start), batch)), pars=np.zeros((1, batch)), tol=tolerance, fast_math=False
            )
        integrator = integrators[order]
        state, parameters, starts = integrator.state, integrator.pars, np.array(start)[:, None]
        ends = np.empty((len(values), len(start)))
        for first in range(0, len(values), batch):
            integrator.set_time(0.0)
            state[:] = starts
            parameters[0] = values[first : first + batch]
            integrator.propagate_until(end)
            ends[first : first + batch] = state.T
        return ends

    return solver


def heyoka_lorenz(batch: int) -> Ensemble:
    import heyoka

    variables = heyoka.make_vars("x", "y", "z")
    system = list(zip(variables, lorenz(variables, heyoka.par[0]), strict=True))
    return lorenz_ensemble(heyoka_solver(system, [1.0, 0, 0], 10.0, batch), 16384)


def heyoka_duffing(batch: int) -> Ensemble:
    import heyoka

    x, v = heyoka.make_vars("x", "v")
    system = [(x, v), (v, x - x * x * x - 0.3 * v + heyoka.par[0] * heyoka.cos(1.2 * heyoka.time))]
    solver = heyoka_solver(system, [1.0, 0], 50.0, batch)
    return Ensemble(solver, lambda forces, _: solver(forces, 1e-18), (0.05, 0.25), 1, 8192)


def robertson(y: Array, _: float, k: float) -> list[float]:
    a, b, c = y.tolist()
    first, last = 1e4 * b * c - k * a, 3e7 * b * b
    return [first, -first - last, last]


def robertson_jacobian(y: Array, _: float, k: float) -> list[list[float]]:
    _, b, c = y.tolist()
    return [[-k, 1e4 * c, 1e4 * b], [k, -1e4 * c - 6e7 * b, -1e4 * b], [0, 6e7 * b, 0]]


def hires(y: Array, _: float, k: float) -> list[float]:
    a, b, c, d, e, f, g, h = y.tolist()
    bound = k * f * h - 1.81 * g
    return [
        -1.71 * a + 0.43 * b + 8.32 * c + 0.0007,
        1.71 * a - 8.75 * b,
        -10.03 * c + 0.43 * d + 0.035 * e,
        8.32 * b + 1.71 * c - 1.12 * d,
        -1.745 * e + 0.43 * f + 0.43 * g,
        -k * f * h + 0.69 * d + 1.71 * e - 0.43 * f + 0.69 * g,
        bound,
        -bound,
    ]


def lsoda(problem: str) -> Timing:
    """Through odeint, which has less overhead per step than solve_ivp."""
    rate, jacobian, start, end, absolute, ends = {
        "robertson": (robertson, robertson_jacobian, [1, 0, 0], 1e5, 1e-7, (0.035, 0.045)),
        "hires": (hires, None, [1, 0, 0, 0, 0, 0, 0, 0.0057], 321.8122, 1e-4, (250, 310)),
    }[problem]

    def solver(parameters: Array, tolerance: float) -> Array:
        options = {"rtol": tolerance, "atol": absolute * tolerance, "mxstep": 10**6}
        return np.array([odeint(rate, start, [0, end], (float(k),), jacobian, **options)[-1] for k in parameters])

    return Ensemble(solver, solver, ends, 0, CHECKED).at(1e-5)


def predators(y: Array, _: float, a: float) -> list[float]:
    prey, hunters = y.tolist()
    return [prey * (a - hunters), hunters * (prey - 3)]


def odeint_predators(a: float, times: Array, tolerance: float) -> Array:
    return np.asarray(odeint(predators, [1.0, 1.0], times, (a,), rtol=tolerance, atol=tolerance / 1000)[:, 0])


def jitcdde_mackey_glass(truth: Solver, target: float) -> Timing:
    import jitcdde
    import symengine

    tau = symengine.Symbol("tau")
    past = jitcdde.y(0, jitcdde.t - tau)
    equation = jitcdde.jitcdde(
        [0.2 * past / (1 + past**10) - 0.1 * jitcdde.y(0)], control_pars=[tau], max_delay=22, verbose=False
    )
    directory = os.getcwd()
    os.chdir("/")  # setuptools would read this project's pyproject.toml
    equation.compile_C()
    os.chdir(directory)

    def one(lag: float, tolerance: float) -> list[float]:
        equation.purge_past()
        equation.constant_past([1.2], time=0.0)
        equation.set_parameters(lag)
        equation.set_integration_parameters(rtol=tolerance, atol=tolerance, first_step=0.01)
        equation.adjust_diff()
        return [float(equation.integrate(500.0)[0])]

    return Ensemble(
        lambda lags, tolerance: np.array([one(lag, tolerance) for lag in lags]), truth, (10, 22), 1, CHECKED
    ).at(target)


def pixel_centres(side: int) -> NDArray[np.complex128]:
    axis = np.linspace(-5, 5, 2 * side + 1)[1::2]
    return axis + 1j * axis[:, None]


def numpy_rk4_growth(side: int) -> NDArray[np.float32]:
    z = pixel_centres(side)
    return np.abs(1 + z * (1 + z * (1 / 2 + z * (1 / 6 + z * (1 / 24))))).astype(np.float32)


def numpy_bdf5_growth(side: int) -> NDArray[np.float32]:
    z = pixel_centres(side)
    companions = np.zeros((*z.shape, 5, 5), complex)
    companions[..., 0, :] = np.array([300, -300, 200, -75, 12]) / (137 - 60 * z[..., None])
    companions[..., range(1, 5), range(4)] = 1
    return np.asarray(np.abs(np.linalg.eigvals(companions)).max(axis=-1), dtype=np.float32)


def roadrunner_scan(model: str) -> Solver:
    """One compiled model, reset for each value, with no rows on the way."""
    import roadrunner

    runner = roadrunner.RoadRunner(model)
    runner.selections = ["[A1]", "[A2]", "[A3]"]
    runner.integrator.maximum_num_steps = 1_000_000

    def solve(signals: Array, tolerance: float) -> Array:
        # It scales atol by the sizes of the species' compartments itself.
        runner.integrator.relative_tolerance = runner.integrator.absolute_tolerance = tolerance
        ends = []
        for signal in signals:
            runner.reset()
            runner["signal"] = signal
            ends.append(runner.simulate(0, 100, 2)[-1])
        return np.array(ends)

    return solve
