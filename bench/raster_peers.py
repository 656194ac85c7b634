"""Stability regions by loops that Numba compiles. Times are per million pixels, and include the result's memory."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from timing import Array, Entry, Timing, best_seconds, ours

import thetasweep

Raster = NDArray[np.float32]


def rk4_growth(axis: Array) -> Raster:
    growth = np.empty((len(axis), len(axis)), np.float32)
    for i in range(len(axis)):
        for j in range(len(axis)):
            z = complex(axis[j], axis[i])
            r = 1 + z * (1 + z * (1 / 2 + z * (1 / 6 + z * (1 / 24))))
            growth[i, j] = np.sqrt(np.float32(r.real * r.real + r.imag * r.imag))
    return growth


def bdf5_growth(axis: Array) -> Raster:
    """Durand and Kerner's iteration, from the roots of the pixel before."""
    growth = np.empty((len(axis), len(axis)), np.float32)
    for i in range(len(axis)):
        roots = (0.4 + 0.9j) ** np.arange(5)
        for j in range(len(axis)):
            lead = 137 - 60 * complex(axis[j], axis[i])
            for _ in range(100):
                moved = largest = 0.0
                for k in range(5):
                    r, slope = roots[k], lead
                    for m in range(1, 5):
                        slope *= r - roots[k + m - 5]
                    value = ((((lead * r - 300) * r + 300) * r - 200) * r + 75) * r - 12
                    change = value * slope.conjugate() * (1 / (slope.real**2 + slope.imag**2))
                    roots[k] = r = r - change
                    moved = max(moved, change.real**2 + change.imag**2)
                    largest = max(largest, r.real**2 + r.imag**2)
                if moved < 1e-8 * largest:  # what remains is about the square of the last change
                    break
            growth[i, j] = np.sqrt(largest)
    return growth


def own_growth(method: str, side: int) -> Raster:
    return thetasweep.stability(method, re=(-5, 5), im=(-5, 5), size=(side, side), device="cpu", threads=1).growth


def timed(growth: Callable[[], Any]) -> Timing:
    return Timing(best_seconds(growth) / growth().size * 1e6)


def entries() -> Iterator[Entry]:
    import numba

    for method, loop, side in (("rk4", rk4_growth, 4096), ("bdf5", bdf5_growth, 1500)):
        centres = np.linspace(-5, 5, 2 * side + 1)[1::2].copy()
        theirs = partial(numba.njit(loop, fastmath=True, error_model="numpy"), centres)
        own = partial(own_growth, method, side)
        np.testing.assert_allclose(own(), theirs(), rtol=1e-5, atol=1e-6)
        yield from ours(f"stability_{method}", partial(timed, own))
        yield f"stability_{method}", "numba", timed(theirs)
