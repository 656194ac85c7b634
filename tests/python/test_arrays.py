"""States and parameters that are arrays. The expected values are NumPy's own, from the same functions."""

import pickle
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sparse

import thetasweep
from thetasweep import Event, InputError, Model

N = 12
RANDOM = np.random.default_rng(0)
A = RANDOM.random((N, N)) * (RANDOM.random((N, N)) < 0.3)
START = RANDOM.random(N)


def with_slices(y):
    rates = np.zeros_like(y)
    rates[1:-1] = y[2:] - 2 * y[1:-1] + y[:-2]
    rates[0] += 1
    return rates


def changed_later(y):
    differences = y - y[:, None]
    sines = np.sin(differences)
    differences[0] = 0
    return (A * sines + differences).sum(axis=1)


FORMULAS = [
    with_slices,
    changed_later,
    lambda y: np.roll(y, 1) - 2 * y + np.roll(y, -1),
    lambda y: np.diff(np.pad(y, 1), 2) + np.diff(y, prepend=0),
    lambda y: y.mean() - y + np.mean(y**2) - y.sum() / 9 + np.sum(y > 0.5),
    lambda y: sparse.csr_matrix(A) @ y - sparse.csr_matrix(A) * np.cos(y),
    lambda y: sparse.csr_array(A).dot(np.sin(y)) - y @ sparse.csc_array(A),
    lambda y: A.dot(y) - np.dot(y, y) * y + y.dot(A) + (A > 0) @ y,
    lambda y: (A * np.sin(np.subtract.outer(y, y))).sum(1),
    lambda y: np.where(A > 0, np.sin(y - y[:, None]), 0).mean(axis=-1),
    lambda y: np.sin(y - y[:, None]).sum(axis=0, keepdims=True)[0],
    lambda y: (y[0] * A) @ y - (y[:, None] * A).T @ y,
    lambda y: (A[:3, :3] @ y.reshape(3, 4) @ A[:4, :4]).ravel(),
]


def rates_at_start(model, **options):
    """For each array of states, as one step of Euler's method shows them."""
    rows = thetasweep.solve(model, method="euler", t_end=1, steps=1, check=False, **options)
    return lambda name: rows[name][1] - rows[name][0]


def test_array_formulas_mean_what_they_mean_in_numpy():
    states = {f"y{k}": START for k in range(len(FORMULAS))}
    rates = rates_at_start(
        Model.from_function(lambda t, y: [f(y[s]) for f, s in zip(FORMULAS, states, strict=True)], states)
    )
    for formula, name in zip(FORMULAS, states, strict=True):
        np.testing.assert_allclose(rates(name), formula(START), atol=1e-13)


def test_large_matrices_are_traced_as_loops():
    a, b = RANDOM.random((2, 60, 60)) * (RANDOM.random((60, 60)) < 0.7)
    start = RANDOM.random(60)
    formulas = [
        lambda y: a @ np.exp(y) - y @ sparse.csr_array(b),
        lambda y: np.sum(a * np.sin(y - y[:, None] - b - y[0]), axis=1),
        lambda y: np.where(a > 0, np.tanh(y[:, None] * start - y) ** 2, 0).mean(axis=0),
        lambda y: y * np.sum(a * np.cos(np.subtract.outer(y, y)) / 60),
        lambda y: (a[:30] @ np.stack([y, y**2], axis=1)).ravel(),
        lambda y: np.sum(np.exp(-((y - y[:, None]) ** 2)), axis=-1, keepdims=True)[:, 0],
    ]
    states = {f"y{k}": start for k in range(len(formulas))}
    model = Model.from_function(lambda t, y: [f(y[s]) for f, s in zip(formulas, states, strict=True)], states)
    assert model.text.count("special") == 8
    rates = rates_at_start(pickle.loads(pickle.dumps(model)))
    for formula, name in zip(formulas, states, strict=True):
        np.testing.assert_allclose(rates(name), formula(start), atol=1e-12)


def test_terms_that_are_zero_vanish_whatever_their_other_factor():
    model = Model.from_function(lambda t, y: (np.eye(3, k=1) / (y - y[:, None])).sum(axis=1) + 0 * y, {"x": [0, 2, 6]})
    assert rates_at_start(model)("x").tolist() == [0.5, 0.25, 0]
    assert model.text.endswith("x2'=0\n")


def test_a_large_sparse_network_is_traced_by_its_edges():
    ring = np.roll(np.eye(2000), 1, axis=1)
    start = np.linspace(0, 9, 2000) ** 2
    model = Model.from_function(lambda t, y: np.sum(ring * np.sin(y - y[:, None]), axis=1), {"phase": start})
    assert model.text.count("sin") == 2000
    np.testing.assert_allclose(rates_at_start(model)("phase"), np.sin(np.roll(start, -1) - start), atol=1e-13)


def test_two_dimensions_and_arrays_of_parameters():
    field, weights = START.reshape(3, 4), np.arange(4.0)
    model = Model.from_function(
        lambda t, y, w, k: {"s": k, "u": w * np.roll(y.u, 1, axis=0)}, {"u": field, "s": 0}, {"w": weights, "k": 1}
    )
    np.testing.assert_allclose(rates_at_start(model)("u"), weights * np.roll(field, 1, axis=0), atol=1e-15)
    np.testing.assert_allclose(rates_at_start(model, set={"w": 2, "u": 1 + field})("u"), 2 * np.roll(1 + field, 1, 0))

    solver = thetasweep.Solver(model, method="euler", steps=1, t_end=1, features="max:u")
    rows = solver.sweep(vary={"k": [1, 2]}, set={"w": np.zeros(4)}, output="rows.npy")
    for kept in (rows, pickle.loads(pickle.dumps(rows)), thetasweep.load("rows.npy")):
        assert kept["u"].shape == kept["u_max"].shape == (2, 3, 4)
        np.testing.assert_array_equal(kept["u"][1], field)
    assert rows.to_xarray()["u"].dims == ("k", "u_i", "u_j")
    assert "w" not in rows


def test_an_array_of_conditions_is_an_event_for_each_cell():
    spike = Event(lambda t, y, p: y.v - 1, lambda t, y, p: {"v": 0, "count": y.count + 1}, direction=1)
    speeds = np.array([0.3, 1.5, 2.25])
    model = Model.from_function(lambda t, y, p: [p.a, 0], {"v": np.zeros(3), "count": 0}, {"a": speeds}, events=spike)
    rows = thetasweep.sweep(model, method="tsit5", t_end=1)
    np.testing.assert_allclose(rows["v"][0], speeds % 1)
    assert rows["count"][0] == 3


def test_noise_of_a_shape_is_independent():
    model = Model.from_function(lambda t, y: thetasweep.wiener("w", y.shape), {"x": np.zeros(3)})
    ends = thetasweep.sweep(model, method="euler", t_end=1, steps=2, paths=4000)["x"]
    np.testing.assert_allclose(np.cov(ends.T), np.eye(3), atol=0.1)


@pytest.mark.parametrize(
    ("function", "states", "message"),
    [
        (lambda t, y: y.T, {"u": np.zeros((2, 3))}, "the shape"),
        (lambda t, y: [y.v, y.u], {"u": np.zeros(2), "v": np.zeros(3)}, "the shape"),
        (lambda t, y: y[1:], {"u": np.zeros(3)}, "2 rates for 3 states"),
        (lambda t, y: y, {"u": np.zeros((2, 2, 2))}, "one or two dimensions"),
        (lambda t, y: y, {"u": np.zeros(2), "u1": 0}, "a name twice"),
        (lambda t, y: y, {"u": [0, np.nan]}, "real number"),
        (lambda t, y: sparse.csr_array(A).multiply(y), {"u": START}, "cannot be traced"),
    ],
)
def test_a_wrong_shape_is_refused(function, states, message):
    with pytest.raises(InputError, match=message):
        Model.from_function(function, states)


def test_a_sweep_over_sizes_is_stored_and_drawn(cpu):
    cpu("sweep examples/heat.ode --vary n=4,8 --save-at 0,0.1 -o rows.npy -o rows.svg --show error")
    rows = thetasweep.load("rows.npy")
    assert rows["u"].shape == (2, 2, 7)
    np.testing.assert_allclose(rows["u"][1, 0], np.sin(np.pi * np.arange(1, 8) / 8))
    assert np.isnan(rows["u"][0, :, 3:]).all() and Path("rows.svg").stat().st_size > 0


def test_solve_draws_an_array_as_a_picture_fresh_or_stored(cpu):
    cpu("solve examples/heat.ode -o fresh.svg -o rows.npy")
    cpu("plot rows.npy -o stored.svg")
    cpu("plot rows.npy --show u1,u2,u3 -o curves.svg")
    assert "index of u" in Path("fresh.svg").read_text() == Path("stored.svg").read_text()
    assert "index of u" not in Path("curves.svg").read_text()
