"""The solvers of differential equations that are driven from Python."""

import os
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import numpy as np
from scipy.integrate import odeint, solve_ivp
from timing import CHECKED, ROOT, Array, Ensemble, Entry, Solver

import thetasweep

# Batches wider than the vectors hide latencies, and share the cost of Python's calls.
HEYOKA_BATCHES = (8, 16, 32, 64)


def lorenz(y: Any, rho: Any) -> list[Any]:
    return [10 * (y[1] - y[0]), y[0] * (rho - y[2]) - y[1], y[0] * y[1] - 8 / 3 * y[2]]


@cache
def lorenz_ensemble() -> Ensemble:
    def end(rho: float, tolerance: float) -> Any:
        return solve_ivp(lambda _, y: lorenz(y, rho), (0, 10), [1, 0, 0], "DOP853", rtol=tolerance, atol=1e-15).y[:, -1]

    return Ensemble.of((0, 21), lambda rhos, tolerance: np.array([end(rho, tolerance) for rho in rhos]), 3e-14)


def diffrax_lorenz(method: str, batched: bool) -> Solver:
    """Without the checkpoints of the reverse mode, and without the checks that call back into Python."""
    import diffrax
    import jax

    jax.config.update("jax_enable_x64", True)
    term = diffrax.ODETerm(lambda _, y, rho: jax.numpy.stack(lorenz(y, rho)))
    options = {"adjoint": diffrax.ForwardMode(), "throw": False}

    def one(rho: Any, tolerance: Any) -> Any:
        control = diffrax.PIDController(rtol=tolerance, atol=tolerance)
        start, stepper = jax.numpy.array([1.0, 0, 0]), getattr(diffrax, method)()
        return diffrax.diffeqsolve(term, stepper, 0, 10, None, start, rho, stepsize_controller=control, **options).ys[0]

    compiled = jax.jit(jax.vmap(one, (0, None)) if batched else one)
    if batched:
        return lambda rhos, tolerance: np.asarray(compiled(rhos, tolerance))
    return lambda rhos, tolerance: np.array([compiled(rho, tolerance) for rho in rhos])


def diffrax_entries() -> Iterator[Entry]:
    for method, errors in (("Tsit5", ["1e-6"]), ("Dopri8", ["1e-6", "1e-10"])):
        batched = diffrax_lorenz(method, batched=True)
        for error in errors:
            for count in (CHECKED, 512, 4096):
                yield f"lorenz_{error}", "diffrax", lorenz_ensemble().at(batched, count, float(error))
        yield "lorenz_alone_1e-6", "diffrax", lorenz_ensemble().at(diffrax_lorenz(method, False), CHECKED, 1e-6)


def heyoka_integrators(system: list[Any], batch: int | None) -> Callable[[float], Any]:
    """By the tolerance, which enters through the order alone."""
    import heyoka

    @cache
    def of_order(order: int) -> Any:
        make, lanes = (heyoka.taylor_adaptive_batch, [batch]) if batch else (heyoka.taylor_adaptive, [])
        options = {"tol": np.exp(3 - 2.0 * order), "fast_math": True, "force_avx512": True}
        return make(system, np.zeros([len(system), *lanes]), pars=np.zeros([1, *lanes]), **options)

    return lambda tolerance: of_order(int(np.ceil(1 - np.log(tolerance) / 2)))


def heyoka_solver(system: list[Any], start: list[float], end: float, batch: int | None) -> Solver:
    integrators = heyoka_integrators(system, batch)

    def in_batches(values: Array, tolerance: float) -> Array:
        integrator = integrators(tolerance)
        state, parameters, starts = integrator.state, integrator.pars, np.tile(np.array(start)[:, None], batch or 1)
        batches = values.reshape(-1, batch or 1)
        ends = np.empty((len(batches), *state.shape))
        for index, lanes in enumerate(batches):
            integrator.set_time(0.0)
            state[:], parameters[0] = starts, lanes
            integrator.propagate_until(end)
            ends[index] = state
        return ends.transpose(0, 2, 1).reshape(len(values), -1)

    def one_by_one(values: Array, tolerance: float) -> Array:
        integrator = integrators(tolerance)
        state, parameters = integrator.state, integrator.pars
        ends = np.empty((len(values), len(start)))
        for index, value in enumerate(values):
            integrator.time, state[:], parameters[0] = 0.0, start, value
            integrator.propagate_until(end)
            ends[index] = state
        return ends

    return in_batches if batch else one_by_one


@cache
def heyoka_lorenz(batch: int | None) -> tuple[Ensemble, Solver]:
    import heyoka

    variables = heyoka.make_vars("x", "y", "z")
    system = list(zip(variables, lorenz(variables, heyoka.par[0]), strict=True))
    return lorenz_ensemble(), heyoka_solver(system, [1.0, 0, 0], 10.0, batch)


@cache
def heyoka_duffing(batch: int) -> tuple[Ensemble, Solver]:
    import heyoka

    x, v = heyoka.make_vars("x", "v")
    system = [(x, v), (v, x - x * x * x - 0.3 * v + heyoka.par[0] * heyoka.cos(1.2 * heyoka.time))]
    solver = heyoka_solver(system, [1.0, 0], 50.0, batch)
    return Ensemble.of((0.05, 0.25), heyoka_duffing(8)[1] if batch > 8 else solver, 1e-18), solver


def heyoka_entries() -> Iterator[Entry]:
    for work, made, errors in (
        ("lorenz", heyoka_lorenz, ("1e-6", "1e-10")),
        ("duffing", heyoka_duffing, ("1e-10", "1e-12")),
    ):
        for ensemble, solver in map(made, HEYOKA_BATCHES):
            for error in errors:
                yield f"{work}_{error}", "heyoka", ensemble.at(solver, 8192, float(error))
    ensemble, solver = heyoka_lorenz(None)
    yield "lorenz_alone_1e-6", "heyoka", ensemble.at(solver, 1024, 1e-6)


def jitcdde_entries() -> Iterator[Entry]:
    """Its steps are compiled, but the loop that controls them is in Python."""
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

    def solver(lags: Array, tolerance: float) -> Array:
        return np.array([one(lag, tolerance) for lag in lags])

    yield "mackey_glass_1e-4", "jitcdde", Ensemble.of((10, 22), solver, 1e-11).at(solver, CHECKED, 1e-4)


def roadrunner_entries() -> Iterator[Entry]:
    """One compiled model, whose values are set in place, with no rows on the way."""
    import roadrunner

    runner: Any = roadrunner.RoadRunner(str(ROOT / "examples/cascade.xml"))
    model, integrator = runner.model, runner.integrator
    integrator.maximum_num_steps = 1_000_000
    start, signal = model.getFloatingSpeciesAmounts(), [model.getGlobalParameterIds().index("signal")]

    def solver(signals: Array, tolerance: float) -> Array:
        # It scales atol by the sizes of the species' compartments itself.
        integrator.relative_tolerance = integrator.absolute_tolerance = tolerance
        ends = []
        for value in signals[:, None]:
            model.setFloatingSpeciesAmounts(start)
            model.setGlobalParameterValues(signal, value)
            runner.oneStep(0, 100, True)
            ends.append(model.getFloatingSpeciesConcentrations())
        return np.array(ends)

    yield "cascade_1e-5", "libroadrunner", Ensemble.of((0.5, 2), solver, 1e-13).at(solver, 128, 1e-5)


def single_call_entries() -> Iterator[Entry]:
    """Lotka and Volterra's two states at 20 times, one call after another."""
    import heyoka
    import numba

    times = np.linspace(0, 10, 20)
    model = "x'=x*(a-y)\ny'=y*(x-3)\npar a\ninit x=1,y=1"
    own = thetasweep.Solver(model, method="tsit5", t_end=10, save_at=times, rtol=1e-6, device="cpu")
    rates = numba.njit(lambda y, _, a: np.array((y[0] * (a - y[1]), y[1] * (y[0] - 3))))
    x, y = heyoka.make_vars("x", "y")
    taylor = heyoka_integrators([(x, x * (heyoka.par[0] - y)), (y, y * (x - 3))], None)

    def by_heyoka(a: float, tolerance: float) -> Any:
        integrator = taylor(tolerance)
        integrator.time, integrator.state[:], integrator.pars[0] = 0.0, 1.0, a
        return integrator.propagate_grid(times)[-1][:, 0]

    def each(call: Callable[[float, float], Any]) -> Solver:
        return lambda values, tolerance: np.array([call(a, tolerance) for a in values.tolist()])

    solvers = {
        "ours": each(lambda a, tolerance: own.solve(set={"a": a}, rtol=tolerance)["x"]),
        "lsoda": each(lambda a, tol: odeint(rates, [1.0, 1.0], times, (a,), rtol=tol, atol=tol / 1000)[:, 0]),
        "heyoka": each(by_heyoka),
    }
    ensemble = Ensemble.of((1, 2), solvers["lsoda"], 1e-13)
    for name, solver in solvers.items():
        yield "python_call_1e-6", name, ensemble.at(solver, 256, 1e-6)


def entries() -> Iterator[Entry]:
    for each in (diffrax_entries, heyoka_entries, jitcdde_entries, roadrunner_entries, single_call_entries):
        yield from each()
