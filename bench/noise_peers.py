"""Euler and Maruyama's method on a double well, dX = (X - X^3) dt + s dW. Times are per path, on one core."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from python_peers import Array, Timing, best_seconds
from report import Row, one_core, versus
from scipy.integrate import quad

import thetasweep

STEPS, STEP, STRENGTH = 1000, 0.01, 0.7


def timed(ends_of: Callable[[int], Array], paths: int) -> Timing:
    """Each solver must come near the stationary mean of X^2."""

    def moment(power: int) -> float:
        return float(quad(lambda x: x**power * np.exp((x**2 - x**4 / 2) / STRENGTH**2), -5, 5)[0])

    squares = ends_of(paths) ** 2
    np.testing.assert_allclose(squares.mean(), moment(2) / moment(0), atol=STEP + 5 * squares.std() / paths**0.5)
    return Timing(best_seconds(lambda: ends_of(paths), 5) / paths)


def ours() -> Timing:
    model = f"wiener w\npar s={STRENGTH}\nx'=x-x^3+s*w\ninit x=1\n@ meth=euler,dt={STEP},total={STEPS * STEP}"
    solver = thetasweep.Solver(model, columns="x", device="cpu", threads=1)
    return timed(lambda paths: np.asarray(solver.sweep(paths=paths)["x"], dtype=np.float64), 1 << 16)


def numba_loops() -> tuple[Timing, Timing]:
    """With NumPy's global generator, and with a Generator, whose ziggurat is faster."""
    import numba

    def loop(normal: Any) -> Any:
        def ends(paths: int, generator: Any) -> Array:
            found = np.empty(paths)
            for path in range(paths):
                x = 1.0
                for _ in range(STEPS):
                    x += (x - x * x * x) * STEP + STRENGTH * STEP**0.5 * normal(generator)
                found[path] = x
            return found

        compiled = numba.njit(ends, fastmath=True)
        return lambda paths: compiled(paths, np.random.default_rng(0))

    legacy = numba.njit(lambda _: np.random.standard_normal(), inline="always")
    modern = numba.njit(lambda generator: generator.standard_normal(), inline="always")
    return timed(loop(legacy), 1 << 13), timed(loop(modern), 1 << 13)


def diffrax_paths() -> Timing:
    """With the Brownian path that is fastest at fixed steps."""
    import diffrax
    import jax

    jax.config.update("jax_enable_x64", True)

    def one(key: Any) -> Any:
        noise = diffrax.ControlTerm(lambda *_: STRENGTH, diffrax.UnsafeBrownianPath((), key))
        terms = diffrax.MultiTerm(diffrax.ODETerm(lambda _, x, __: x - x * x * x), noise)
        adjoint = diffrax.ForwardMode()
        return diffrax.diffeqsolve(terms, diffrax.Euler(), 0, STEPS * STEP, STEP, 1.0, adjoint=adjoint).ys[0]

    compiled = jax.jit(jax.vmap(one))

    def ends(paths: int) -> Array:
        return np.asarray(compiled(jax.random.split(jax.random.key(0), paths)))

    return min((timed(ends, paths) for paths in (1024, 8192)), key=lambda timing: timing.seconds)


def noise() -> Iterator[Row]:
    """Noise, beside Numba and diffrax"""
    with one_core():
        own = ours()
        legacy, modern = numba_loops()
        yield versus("A double well, 1000 steps of `euler`", own, "a Numba loop with `np.random`", legacy)
        yield versus("The same", own, "with a `Generator`", modern)
        yield versus("The same", own, "diffrax", diffrax_paths())
