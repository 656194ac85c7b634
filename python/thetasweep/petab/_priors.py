"""Priors. The package `petab` normalises them, and we need their logarithms far beyond where a density underflows."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from .. import _core
from ._formulas import Array, Expression, compiled, symbol

_X = symbol("x")
SCALES = {"lin": _X, "log": sympy.log(_X), "log10": sympy.log(_X) / math.log(10)}

_UNSCALED: dict[str, Callable[[float], float]] = {"lin": float, "log": math.exp, "log10": lambda value: 10.0**value}
# The logarithm of each density, but for a constant.
_SHAPES: dict[str, Callable[..., Expression]] = {
    "uniform": lambda x, low, high: sympy.S.Zero,
    "normal": lambda x, mean, deviation: -(((x - mean) / deviation) ** 2) / 2,
    "laplace": lambda x, centre, width: -abs(x - centre) / width,
    "cauchy": lambda x, centre, width: -sympy.log(1 + ((x - centre) / width) ** 2),
    "chisquare": lambda x, degrees: (degrees / 2 - 1) * sympy.log(x) - x / 2,
    "exponential": lambda x, mean: -x / mean,
    "gamma": lambda x, shape, width: (shape - 1) * sympy.log(x) - x / width,
    "rayleigh": lambda x, width: sympy.log(x) - (x / width) ** 2 / 2,
}


@dataclass(frozen=True)
class Prior:
    low: float
    high: float
    log_density: Expression
    slope: Expression
    bend: Expression
    kink: Expression | None  # the log density has minus the absolute value of this

    def at(self, values: Array) -> Array:
        inside = (values >= self.low) & (values <= self.high)
        return np.where(inside, compiled(self.log_density)({"x": values}), -np.inf)


def prior_of(
    kind: str,
    numbers: Sequence[float],
    bounds: tuple[float, float],
    density: Callable[[float], Any],
    scale: str = "lin",
) -> Prior:
    """With a `scale`, it is a density of the parameter on that scale. `density` takes the parameter itself."""
    family = kind.lower().removeprefix("log").lstrip("-")
    if family not in _SHAPES:
        raise _core.InputError(f"the prior {kind} is not supported; use one of {', '.join(_SHAPES)}")
    is_log = family != kind.lower()
    x = symbol("y")
    inner = sympy.log(_X) if is_log else SCALES[scale]
    outer = _SHAPES[family](x, *numbers) - (x if is_log else 0)
    shape, slope, bend = (outer.diff(x, order).subs(x, inner) for order in range(3))
    unscale = _UNSCALED[scale]
    low, high = bounds
    if family == "uniform":
        low, high = max(low, unscale(numbers[0])), min(high, unscale(numbers[1]))

    # Any point will do where the density has not underflowed.
    guesses = np.clip([low, high, (low + high) / 2, *numbers, *np.logspace(-12, 12, 97)], low, high)
    with np.errstate(all="ignore"):
        heights = np.broadcast_to(compiled(shape)({"x": guesses}), guesses.shape)
        is_inner = (guesses > low) & (guesses < high) & np.isfinite(heights)
        point = float(guesses[np.argmax(np.where(is_inner, heights, -np.inf))])
        constant = float(np.log(density(point)) - compiled(shape)({"x": point}))
    if not math.isfinite(constant):
        raise _core.InputError(f"the prior {kind} with {list(numbers)} has no weight from {low} to {high}")
    kink = (inner - numbers[0]) / numbers[1] if family == "laplace" else None
    return Prior(low, high, shape + constant, slope * inner.diff(_X), bend * inner.diff(_X) ** 2, kink)
