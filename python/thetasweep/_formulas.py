"""NumPy's functions as the library's expressions, and a model that is being built of those."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ._core import Expression, InputError, ModelBuilder


def real_of(value: Any, what: str) -> float:
    try:
        if not isinstance(value, str) and not getattr(value, "imag", 0):
            real = float(value)
            if not math.isnan(real):
                return real
    except (TypeError, ValueError):
        pass
    raise InputError(f"{what} must be a real number, not {value!r}")


def formula_of(value: Any) -> Expression:
    return value if isinstance(value, Expression) else Expression(real_of(value, "a constant in a rate"))


Rule = Callable[..., Expression]


def _call(name: str) -> Rule:
    return lambda *operands: Expression.call(name, [*map(formula_of, operands)])


add, subtract, multiply, divide, power, negative, where, delayed = map(_call, [*"+-*/^-", "if", "delay"])
_exp, _ln, _sqrt, _abs, _sign, _floor, _tanh = map(_call, ("exp", "ln", "sqrt", "abs", "sign", "flr", "tanh"))
marked_stiff = _call("stiff")
_less, _not = _call("<"), _call("not")


def _log1p(x: Expression) -> Expression:
    series: Expression | float = 0
    for k in range(6, 0, -1):
        series = multiply(x, subtract(1 / k, series))
    return where(_less(_abs(x), 1e-3), series, _ln(add(1, x)))


def _arcsinh(x: Expression) -> Expression:
    def of_positive(a: Expression) -> Expression:
        square = multiply(a, a)
        return _log1p(add(a, divide(square, add(1, _sqrt(add(1, square))))))

    return where(_less(x, 0), negative(of_positive(negative(x))), of_positive(x))


def _logaddexp(x: Expression, y: Expression) -> Expression:
    """Written with max and abs, it would have the wrong slope where x = y."""
    return where(_less(x, y), *(add(b, _log1p(_exp(subtract(a, b)))) for a, b in ((x, y), (y, x))))


def _trunc(x: Expression) -> Expression:
    return multiply(_sign(x), _floor(_abs(x)))


def _rint(x: Expression) -> Expression:
    """A half goes to the even neighbour."""
    nearest = _floor(add(x, 0.5))
    return where(_less(subtract(nearest, x), 0.5), nearest, multiply(2, _floor(divide(nearest, 2))))


_SAME_NAME = ("sin", "cos", "tan", "sinh", "cosh", "tanh", "exp", "log10", "sqrt", "sign", "erf", "erfc")

# By the names of NumPy's and SciPy's universal functions.
RULES: dict[str, Rule] = {
    **{name: _call(name) for name in _SAME_NAME},
    **{f"arc{name}": _call(f"a{name}") for name in ("sin", "cos", "tan")},
    **dict.fromkeys(("absolute", "fabs"), _abs),
    **dict.fromkeys(("power", "float_power"), power),
    **dict.fromkeys(("divide", "true_divide"), divide),
    **dict.fromkeys(("maximum", "fmax"), _call("max")),
    **dict.fromkeys(("minimum", "fmin"), _call("min")),
    **dict.fromkeys(("logical_and", "bitwise_and"), _call("&")),
    **dict.fromkeys(("logical_or", "bitwise_or"), _call("|")),
    **dict.fromkeys(("logical_not", "invert"), _not),
    **dict.fromkeys(("logical_xor", "bitwise_xor"), lambda x, y: _call("!=")(_not(x), _not(y))),
    **dict.fromkeys(("positive", "conjugate"), formula_of),
    "add": add,
    "subtract": subtract,
    "multiply": multiply,
    "negative": negative,
    "less": _less,
    "less_equal": _call("<="),
    "greater": _call(">"),
    "greater_equal": _call(">="),
    "equal": _call("=="),
    "not_equal": _call("!="),
    "log": _ln,
    "floor": _floor,
    "arctan2": _call("atan2"),
    "gammaln": _call("lgamma"),
    "log1p": _log1p,
    "arcsinh": _arcsinh,
    "arccosh": lambda x: _ln(add(x, multiply(_sqrt(subtract(x, 1)), _sqrt(add(x, 1))))),
    "arctanh": lambda x: divide(subtract(_log1p(x), _log1p(negative(x))), 2),
    "expm1": lambda x: multiply(_tanh(divide(x, 2)), add(_exp(x), 1)),
    "exp2": lambda x: power(2, x),
    "log2": lambda x: divide(_ln(x), math.log(2)),
    "expit": lambda x: divide(1, add(1, _exp(negative(x)))),
    "square": lambda x: multiply(x, x),
    "reciprocal": lambda x: divide(1, x),
    "cbrt": lambda x: multiply(_sign(x), power(_abs(x), 1 / 3)),
    "hypot": lambda x, y: _sqrt(add(multiply(x, x), multiply(y, y))),
    "ceil": lambda x: negative(_floor(negative(x))),
    "trunc": _trunc,
    "rint": _rint,
    "fmod": lambda x, y: subtract(x, multiply(y, _trunc(divide(x, y)))),
    "logaddexp": _logaddexp,
    "floor_divide": lambda x, y: _floor(divide(x, y)),
    "remainder": lambda x, y: subtract(x, multiply(y, _floor(divide(x, y)))),
    "heaviside": lambda x, at_zero: where(_less(x, 0), 0, where(_less(0, x), 1, at_zero)),
    **dict.fromkeys(("deg2rad", "radians"), lambda x: multiply(x, math.pi / 180)),
    **dict.fromkeys(("rad2deg", "degrees"), lambda x: multiply(x, 180 / math.pi)),
}

# Those that give booleans in NumPy.
CONDITIONS = {
    rule for name, rule in RULES.items() if name.startswith(("less", "greater", "equal", "not_equal", "logical_"))
}

TIME = Expression.time()


def name_of(name: object) -> str:
    if not isinstance(name, str):
        raise InputError(f"{name!r} cannot be a name; give a string")
    return name


class Draft:
    """A builder, with its states and parameters by name."""

    def __init__(self, states: Mapping[str, Any], parameters: Mapping[str, Any]) -> None:
        self.builder = ModelBuilder()
        self.parameters = {
            name: self.builder.parameter(name_of(name), real_of(value, f"the parameter {name}"))
            for name, value in parameters.items()
        }
        self.states = {
            name: self.builder.state(name_of(name), real_of(value, f"the start of {name}"))
            for name, value in states.items()
        }

    def in_order(self, rates: Mapping[str, Any]) -> list[Any]:
        names = [*self.states]
        if rates.keys() != self.states.keys():
            raise InputError(f"there are rates of {[*rates]}, but the states are {names}; give one rate for each")
        return [rates[name] for name in names]

    def set_rates(self, rates: Sequence[Any]) -> None:
        names = [*self.states]
        if len(rates) != len(names):
            raise InputError(f"there are {len(rates)} rates for {len(names)} states; give one for each of {names}")
        for state, rate in zip(self.states.values(), rates, strict=True):
            self.builder.rate(state, formula_of(rate))
