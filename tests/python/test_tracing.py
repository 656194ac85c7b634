"""Models from Python functions and from SymPy, against NumPy's and SymPy's own values of the same formulas."""

import math
import random
from types import SimpleNamespace

import numpy as np
import pandas
import pytest
import scipy.special
import sympy
from scipy.integrate import solve_ivp

import thetasweep
from thetasweep import Event, InputError, Model, ThetasweepWarning, delay, wiener


def rates_at(model, points):
    """One step of Euler's method from 0 gives the rates."""
    rows = thetasweep.sweep(model, method="euler", steps=1, t_end=1, params=points, check=False, device="cpu")
    assert not rows["status"].any()
    return np.array([rows[name] for name in model.states])


def zeros(count):
    return {f"x{i}": 0 for i in range(count)}


def of_numpy(a, b):
    """For a within (-1, 1), and b above 1."""
    unary = """sin cos tan sinh cosh tanh arcsin arccos arctan arcsinh arctanh exp exp2 expm1 log1p sign abs fabs floor
        ceil square reciprocal cbrt negative positive deg2rad rad2deg trunc rint sinc"""
    binary = "arctan2 hypot maximum minimum fmax fmin less greater_equal not_equal heaviside logaddexp"
    return [
        *(getattr(np, name)(a) for name in unary.split()),
        *(getattr(np, name)(b) for name in ("log", "log2", "log10", "sqrt", "arccosh")),
        *(getattr(np, name)(*pair) for name in binary.split() for pair in ((a, b), (b, a))),
        *(function(b) for function in (scipy.special.erf, scipy.special.erfc, scipy.special.gammaln)),
        *(scipy.special.expit(a), a % b, b % -0.7, a // b, b // -0.7),
        np.where((a > 0) & ~(b > 2) | (a < -0.5), a, 2),
        np.select([a < -0.5, a < 0.5], [b, -b], 7),
        np.clip(a, -0.2, 0.3),
        *(np.round(b), np.round(-b), np.round(a, 1), np.fmod(-b, 0.7), np.fmod(a, -b), (a > 0) ^ (b > 2)),
        *(np.sinc(b - 2.5), np.sinc((b - 2.5) * a)),
        np.interp(b, [1.5, 2, 2.5, 2.5, 4], [1, -1, 3, 5, 0]),
        np.interp(a, [-0.3, 0.37], [1, 2], left=-7, right=7),
        *((a > 0).astype(float), (-b).astype(int), np.floor(a).astype(bool)),
        *(-(a**2), (-a) ** 2, b**-a, 2**a, b ** (a**2), (b**a) ** 2, a - (b - a), a / (b * b), a / b / b, -3 * a - -2),
    ]


def test_numpys_functions_keep_their_values():
    a, b = np.array([-0.9, -0.3, -1e-9, 3e-4, 0.37, 0.8]), np.array([1.1, 3.7, 1.5, 2.5, 1.9, 7.3])
    expected = np.array(of_numpy(a, b), dtype=float)
    model = Model.from_function(lambda t, y, p: of_numpy(p.a, p["b"]), zeros(len(expected)), {"a": 0.5, "b": 2})
    np.testing.assert_allclose(rates_at(model, {"a": a, "b": b}), expected, rtol=1e-12)


def test_functions_that_are_written_in_pieces_keep_their_slopes_at_zero():
    def rates(t, y, p):
        return [np.logaddexp(0, p.a), np.logaddexp(p.a, 0), np.log1p(p.a), np.arcsinh(p.a), np.sinc(p.a)]

    rows = thetasweep.sweep(Model.from_function(rates, zeros(5), {"a": 0}), method="tsit5", t_end=1, sensitivity="a")
    assert [rows[f"x{i}_by_a"].item() for i in range(5)] == pytest.approx([0.5, 0.5, 1, 1, 0])


def test_random_formulas_keep_their_grouping():
    def formulas(t, y, p):
        chance = random.Random(5)
        made = [*p, -1.5, 2]
        while len(made) < 60:
            a, b = chance.choice(made[:3] + made[5:]), chance.choice(made)
            a, b = (a, b) if chance.random() < 0.5 else (b, a)
            made.append(chance.choice([a + b, a - b, a * b, a / (1 + b * b), -a + b, np.cos(a) ** 2 * b, (a < b) + a]))
        return made

    points = np.random.default_rng(1).uniform(-1, 1, (3, 8))
    model = Model.from_function(formulas, zeros(60), dict.fromkeys("abc", 0))
    expected = np.broadcast_arrays(*formulas(0, None, points))
    np.testing.assert_allclose(rates_at(model, dict(zip("abc", points, strict=True))), expected, rtol=1e-9, atol=1e-12)


def test_a_function_written_for_scipy_gives_scipys_solution():
    coupling = np.array([[-1, 0.5, 0], [0.2, -2, 1], [0, 1, -0.5]])

    def function(t, y, p):
        first, *_ = y
        rates = np.zeros_like(y)
        rates[1:] = np.diff(y)
        rates[0] = np.linalg.norm(y) - y.max()
        rates += coupling @ np.tanh(y) - p.size * np.roll(y, 1) + np.exp(np.array([-first, -t, -y[-1]]))
        rates[2] -= y.sum() * np.where(y > 0.3, y, 0.3).dot(y)
        rates += np.divide(1, y, out=np.zeros_like(y), where=y > 1) + np.any(y > 2) - 0.5 * (y[:1] > 1.5).all()
        return rates + np.concatenate([[np.sin(t)], np.minimum(y[:2], 0.5)])

    model = Model.from_function(function, {"u": 1, "v": 0.2, "w": -0.4}, {"size": 0})
    rows = thetasweep.sweep(model, method="tsit5", rtol=1e-10, t_end=2, set={"size": 0.7}, device="cpu")
    truth = solve_ivp(function, (0, 2), [1, 0.2, -0.4], args=(SimpleNamespace(size=0.7),), rtol=1e-12, atol=1e-12)
    np.testing.assert_allclose([rows[name][0] for name in "uvw"], truth.y[:, -1], rtol=1e-7)


@pytest.mark.parametrize(
    ("function", "parameters"),
    [
        (lambda t, y, b, a: [a, b], {"a": 2, "b": 3}),
        (lambda t, y, a=2, b=7: [a, b], {"b": 3}),
        (lambda t, y, *, a: [a, 3], {"a": 2}),
        (lambda t, y, p: [p.p, 3], {"p": 2}),
        (lambda t, y, both=(2, 3): [sum(both) - 3, 3], {}),
        (lambda t, y, p: [2, 3], {}),
        (lambda t, y: pandas.Series({"x1": 3, "x0": 2}), {}),
    ],
)
def test_each_argument_gets_its_own_value(function, parameters):
    model = Model.from_function(function, zeros(2), parameters)
    assert rates_at(model, {"x0": [0]}).ravel().tolist() == [2, 3]


def test_parameters_go_all_by_name_or_none():
    with pytest.raises(InputError, match=r"but not \['c'\]"):
        Model.from_function(lambda t, y, a=1, b=2: [a * b], {"x": 0}, {"b": 1, "c": 1})


def test_the_text_grows_with_the_graph_and_not_with_the_tree():
    def doubling(t, y):
        value = y.shared1
        for _ in range(100):
            value = np.sin(value) + value
        return {"shared1": value + sum(y.shared1 * k for k in range(2000))}

    assert len(Model.from_function(doubling, {"shared1": 1}).text) < 40_000


@pytest.mark.parametrize(
    "function",
    [
        lambda t, y: [(y[0] > 0) + (y[1] > 0), 0],
        lambda t, y: (y > 0) + np.roll(y > 1, 1),
        lambda t, y: [(t > 1) * (t < 2) + ~(t > 3), 0],
    ],
)
def test_a_sum_of_conditions_warns_as_numpy_would_not_count_them(function):
    with pytest.warns(ThetasweepWarning, match=r"a \| b") as caught:
        Model.from_function(function, zeros(2))
    assert caught[0].filename == __file__


@pytest.mark.filterwarnings("error")
def test_conditions_count_without_a_warning_where_numpy_counts_them():
    def counts(t, y, p):
        return [np.sum(p > 0), (p > 0).mean(), sum(p > 0), 1 * (p[0] > 0) + (p[1] > 0), 2 * (p[0] > 0) + 3 * (p[1] > 0)]

    model = Model.from_function(counts, zeros(5), {"a": 1, "b": 1})
    assert rates_at(model, {"a": [1]}).ravel().tolist() == counts(0, None, np.ones(2))


def into_plain_array(t, y, p):
    rates = np.zeros(1)
    rates[0] = y.x
    return rates


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda t, y, p: [1 if y.x > 0 else 2], "np.where"),
        (lambda t, y, p: [1 if p.k == 1 else 2], "np.where"),
        (lambda t, y, p: [max(t, 1)], "np.maximum"),
        (lambda t, y, p: y[y > 0], "np.where"),
        (lambda t, y, p: [math.sin(y.x)], "NumPy's functions"),
        (into_plain_array, "np.zeros_like"),
        (lambda t, y, p: [p.c], r"'c', which is not among \['k'\]"),
        (lambda t, y, p: [y.x, y.x], "2 rates for 1 states"),
        (lambda t, y, p: {"z": 1}, r"rates of \['z'\]"),
        (lambda y, t, p: -y, "time second"),
        (lambda t, y, p: None, "returns nothing"),
        (lambda t, y, p: [1j * y.x], "real number"),
        (lambda t, y, p: ["1\naux a=2"], "real number"),
        (lambda t, y, p: [scipy.special.airy(y.x)], "airy cannot be traced"),
        (lambda t, y, p: np.linalg.solve([[2.0]], y), "solve cannot be traced"),
        (lambda t, y, p: [np.interp(t, range(101), range(101))], "input="),
    ],
)
def test_what_cannot_be_traced_says_what_to_write(function, message):
    with pytest.raises(InputError, match=message):
        Model.from_function(function, {"x": 1}, {"k": 1})


@pytest.mark.parametrize(("name", "message"), [("k=1\naux a", "cannot be a name"), ("X", "already"), ("t", "reserved")])
def test_a_name_stays_a_name(name, message):
    with pytest.raises(InputError, match=message):
        Model.from_function(lambda t, y, p: -y, {"x": 1}, {name: 1})


def test_an_infinite_constant_is_not_the_parameter_named_inf():
    a, inf = sympy.symbols("a Inf")
    values = {"a": 3, "Inf": 1}
    traced = Model.from_function(lambda t, y, p: [np.clip(p.a, -np.inf, np.inf), p.Inf], zeros(2), values)
    symbolic = Model.from_sympy([sympy.Min(a, sympy.oo, evaluate=False), inf], zeros(2), values)
    for model in (traced, symbolic):
        assert rates_at(model, {"a": [3, -3]}).tolist() == [[3, -3], [1, 1]]


@pytest.mark.filterwarnings("error")
def test_events_count_crossings_either_way_and_stop_the_run():
    up, down = (
        Event(lambda t, y, p: np.sin(y.x), lambda t, y, p: {"n": y.n + 1, "speed": 2 * p.speed}, direction=way)
        for way in (1, -1)
    )
    end = Event(lambda t, y, p: y.x - 10, direction=1, stops=True)
    model = Model.from_function(lambda t, y, p: [p.speed, 0], {"x": 1, "n": 0}, {"speed": 1}, events=[up, down, end])
    for each in (model, Model.from_text(model.text)):
        rows = thetasweep.sweep(each, method="tsit5", device="cpu")
        assert [rows["t"].item(), rows["n"].item()] == pytest.approx([1.75 * np.pi - 1 + (10 - 3 * np.pi) / 8, 3])


@pytest.mark.filterwarnings("error")
def test_an_array_of_states_is_delayed_with_noise_beside_it():
    def rates(t, y, p):
        return [*-delay(y[:2], p.lag), y.c * 0 + p.size * wiener("w")]

    model = Model.from_function(rates, {"a": 1, "b": 3, "c": 0}, {"lag": 1, "size": 2}, history=lambda t, p: {"a": t})
    rows = thetasweep.sweep(model, t_end=1, paths=2000, device="cpu")
    assert [rows["a"][0], rows["b"][0]] == pytest.approx([1.5, 0], abs=1e-9)
    assert rows["c"].std() == pytest.approx(2, rel=0.05)


@pytest.mark.parametrize(
    ("extras", "message"),
    [
        ({"events": [Event(lambda t, y: y.x > 1, direction=1, stops=True)]}, "give x - a"),
        ({"events": [Event(lambda t, y: y.x, direction=1)]}, "does nothing"),
        ({"events": [Event(lambda t, y: y.x, lambda t, y: {"z": 1}, direction=1)]}, r"gives \['z'\]"),
        ({"events": [Event(lambda t, y: y.x, lambda t, y: [1], direction=1)]}, "no dictionary"),
        ({"events": [Event(lambda t, y: y.x, direction=2, stops=True)]}, "1 or -1"),
        ({"events": [Event(lambda t, y: y.x, direction=0, stops=True)]}, "give two events"),
        ({"history": lambda t, p: {"x": t}}, "nothing delays it"),
    ],
)
def test_a_bad_event_or_history_is_explained(extras, message):
    with pytest.raises(InputError, match=message):
        Model.from_function(lambda t, y: -y, {"x": 1}, **extras)


def test_sympys_expressions_keep_their_values():
    a, b = sympy.symbols("a b")
    functions = "sin cot sec asin acos atan asinh atanh sech exp erf Abs sign floor ceiling Heaviside"
    rates = [
        *(getattr(sympy, name)(a) for name in functions.split()),
        *(a / b**2 / (1 + a), 1 / sympy.sqrt(b), b ** sympy.Rational(1, 3), b**-a, sympy.pi * a + sympy.E, 1 / a),
        *(
            sympy.log(b, 2),
            sympy.log(3, b, evaluate=False),
            sympy.atan2(a, b),
            sympy.Mod(a, b),
            sympy.Max(a, b - 2, 0.1),
            sympy.loggamma(b),
            3,
        ),
        sympy.Piecewise((a, (a > 0) & (b < 2)), (b, sympy.Ne(a, 0.25) | (b >= 9)), (0.1 + 0.2, True)),
    ]
    points = [(-0.7, 1.3), (0.25, 2.5), (0.6, 1.7)]
    expected = [[float(sympy.sympify(rate).subs({a: x, b: y})) for x, y in points] for rate in rates]
    model = Model.from_sympy(rates, zeros(len(rates)), {a: 0.5, "b": 2})
    np.testing.assert_allclose(rates_at(model, dict(zip("ab", np.array(points).T, strict=True))), expected, rtol=1e-13)


def test_sympys_states_may_be_functions_of_time():
    t, k = sympy.symbols("t k")
    x, v = sympy.Function("x")(t), sympy.Function("v")(t)
    model = Model.from_sympy({v: t - k * x, x: v}, {x: 1, v: 1}, {k: 1})
    assert model.text == Model.from_sympy(sympy.Matrix([v, t - k * x]), {"x": 1, "v": 1}, {"k": 1}).text
    end = thetasweep.solve(model, method="tsit5", rtol=1e-9, t_end=2, save_at=[2], device="cpu")
    assert end["x"][0] == pytest.approx(2 + math.cos(2))
    refused = {
        k * sympy.Symbol("c"): "c is no state",
        sympy.zeta(x): "zeta is not supported",
        sympy.Function("sin")(x): "sin is not supported",
        x.subs(t, t - 1): "x is not supported",
        sympy.Piecewise((1, x > 0)): "has no value where",
        sympy.I * x: "real number",
        sympy.Eq(x.diff(t), -x): "right-hand side",
        x.diff(t): "Derivative is not supported",
    }
    for rate, message in refused.items():
        with pytest.raises(InputError, match=message):
            Model.from_sympy([rate], {x: 1}, {k: 1})
    with pytest.raises(InputError, match="no order"):
        Model.from_sympy({v, -x}, {x: 1, v: 1})
