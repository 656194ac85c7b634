"""Euler and Maruyama's method on a double well, dX = (X - X^3) dt + s dW. Times are per path, on one core."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy.integrate import quad
from timing import Array, Entry, Timing, best_seconds, ours

import thetasweep

STEPS, STEP, STRENGTH = 1000, 0.01, 0.7


def timed(ends_of: Callable[[int], Array], paths: int) -> Timing:
    """Each solver must come near the stationary mean of X^2."""

    def moment(power: int) -> float:
        return float(quad(lambda x: x**power * np.exp((x**2 - x**4 / 2) / STRENGTH**2), -5, 5)[0])

    squares = ends_of(paths) ** 2
    np.testing.assert_allclose(squares.mean(), moment(2) / moment(0), atol=STEP + 5 * squares.std() / paths**0.5)
    return Timing(best_seconds(lambda: ends_of(paths)) / paths)


def own_paths() -> Timing:
    model = f"wiener w\npar s={STRENGTH}\nx'=x-x^3+s*w\ninit x=1\n@ meth=euler,dt={STEP},total={STEPS * STEP}"
    solver = thetasweep.Solver(model, columns="x", device="cpu", threads=1)
    return timed(lambda paths: np.asarray(solver.sweep(paths=paths)["x"], dtype=np.float64), 1 << 16)


def numba_paths(side_by_side: int) -> Timing:
    """With NumPy's fastest Generator. Paths that advance side by side do not wait for one another's arithmetic."""
    import numba

    def ends(paths: int, generator: Any) -> Array:
        found = np.ones((paths // side_by_side, side_by_side))
        for x in found:
            for _ in range(STEPS):
                for i in range(side_by_side):
                    x[i] += (x[i] - x[i] * x[i] * x[i]) * STEP + STRENGTH * STEP**0.5 * generator.standard_normal()
        return found.ravel()

    compiled = numba.njit(ends, fastmath=True)
    return timed(lambda paths: compiled(paths, np.random.Generator(np.random.SFC64(0))), 1 << 13)


def diffrax_paths(count: int) -> Timing:
    """With the Brownian path that is fastest at fixed steps."""
    import diffrax
    import jax

    jax.config.update("jax_enable_x64", True)

    def one(key: Any) -> Any:
        noise = diffrax.ControlTerm(lambda *_: STRENGTH, diffrax.UnsafeBrownianPath((), key))
        terms = diffrax.MultiTerm(diffrax.ODETerm(lambda _, x, __: x - x * x * x), noise)
        options = {"adjoint": diffrax.ForwardMode(), "throw": False}
        return diffrax.diffeqsolve(terms, diffrax.Euler(), 0, STEPS * STEP, STEP, 1.0, **options).ys[0]

    compiled = jax.jit(jax.vmap(one))

    def ends(paths: int) -> Array:
        return np.asarray(compiled(jax.random.split(jax.random.key(0), paths)))

    return timed(ends, count)


def entries() -> Iterator[Entry]:
    yield from ours("double_well", own_paths)
    for side_by_side in (1, 16):
        yield "double_well", "numba", numba_paths(side_by_side)
    for count in (1024, 8192):
        yield "double_well", "diffrax", diffrax_paths(count)
