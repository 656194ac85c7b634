"""Solver.vjp, and thetasweep.jax."""

import subprocess
import sys
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import thetasweep

jax.config.update("jax_enable_x64", True)

# x = x0 exp(-k t), but it blows up for k < 0.
MODEL = "x'=if(k<0)then(9*x^2)else(-k*x)\naux y=c*x\npar k=1,c=2\ninit x=1\n@ total=2"
TIMES = np.array([2, 0.5, 1])
RATES = np.array([0.5, 1, 1.5, 2])


@pytest.fixture(scope="module")
def solver():
    return thetasweep.Solver(MODEL, method="tsit5", rtol=1e-9, save_at=TIMES, gradient_mode="reverse", device="cpu")


def exact(params):
    x = params["x"][..., None] * jnp.exp(-params["k"][..., None] * TIMES)
    return {"x": x, "y": params["c"][..., None] * x}


def test_weights_have_the_shape_of_the_sweep_or_its_last_part(solver):
    weights = np.random.default_rng(1).normal(size=(2, 4, 3))
    axes = {"x": [1, 3], "k": RATES}
    slopes = -TIMES * np.array([1, 3])[:, None, None] * np.exp(-RATES[:, None] * TIMES)
    for given in (weights, weights[0], weights[0, 0], 2.0):
        rows = solver.vjp({"x": given}, vary=axes)
        assert list(rows) == ["k", "c", "x", "status"] and rows.dims == ("x_init", "k")
        assert rows["k"] == pytest.approx((given * slopes).sum(-1), abs=1e-8)
    assert solver.vjp({"x": weights.ravel()}, vary=axes)["k"] == pytest.approx((weights * slopes).sum(-1), abs=1e-8)
    with pytest.raises(thetasweep.InputError, match=r"the shape \(3, 4\), and the saved values \(2, 4, 3\)"):
        solver.vjp({"x": weights[0].T}, vary=axes)
    with pytest.raises(thetasweep.InputError, match="'z' is no state"):
        solver.vjp({"z": 1})
    with pytest.raises(thetasweep.InputError, match="leave out --summary"):
        solver.vjp({"x": 1}, summary=True)


def test_the_end_is_weighed_without_saved_times_and_moves_with_an_event():
    solver = thetasweep.Solver(
        "x'=v\nglobal 1 x-top {arret=1}\naux when=t\npar v=2,top=3", method="tsit5", device="cpu"
    )
    rows = solver.vjp({"when": 1, "x": 10})
    assert (rows["v"][0], rows["top"][0]) == pytest.approx((-0.75, 10.5))
    assert np.isnan(solver.vjp({"when": [1, 1], "x": 0}, save_at=[1, 2])["v"][0])
    assert solver.vjp({"when": 0, "x": [1, 0]}, save_at=[1, 2])["v"][0] == pytest.approx(1)
    assert solver.vjp({"when": 0, "x": [1, 2]}, save_at=[-1, -3], t_end=-4)["v"][0] == pytest.approx(-7)


def test_jax_differentiates_under_jit_and_vmap(solver):
    def loss(function):
        return lambda params: sum((column**2).sum() for column in function(params).values())

    def ours(params):
        return thetasweep.jax.solve(solver, params)

    params = {"k": jnp.array(RATES), "c": jnp.array(3.0), "x": jnp.array([[1.0], [2.0]])}
    mapped = {name: jnp.broadcast_to(values, (2, 4)) for name, values in params.items()}
    for transform, given in [
        (lambda function: function, mapped),
        (lambda function: jax.grad(loss(function)), params),
        (lambda function: jax.jit(jax.vmap(jax.value_and_grad(loss(function)))), mapped),
        (lambda function: jax.grad(loss(jax.vmap(jax.vmap(function)))), mapped),
        (jax.jacrev, {name: values[1, 2] for name, values in mapped.items()}),
    ]:
        got, wanted = transform(ours)(given), transform(exact)(given)
        jax.tree.map(lambda a, b: np.testing.assert_allclose(a, b, rtol=1e-7, atol=1e-8, strict=True), got, wanted)


@pytest.mark.parametrize("bad, words", [(-1.0, "1 of 2 trajectories failed"), (np.nan, "not finite")])
def test_a_failed_trajectory_gives_nan_and_a_warning_in_jax(solver, bad, words):
    def loss(rates):
        values = thetasweep.jax.solve(solver, {"k": rates})["x"]
        return values[0].sum(), values

    with pytest.warns(thetasweep.ThetasweepWarning, match=words):
        gradient, values = jax.block_until_ready(jax.grad(loss, has_aux=True)(jnp.array([1.0, bad])))
    assert np.isnan(values[1]).all() and np.isnan(gradient[1])
    assert gradient[0] == pytest.approx(-(TIMES * np.exp(-TIMES)).sum())


def test_arrays_keep_their_axes_in_jax():
    model = thetasweep.Model.from_function(lambda t, y, p: -p["k"] * y["u"], {"u": np.ones((2, 2))}, {"k": np.ones(2)})
    solver = thetasweep.Solver(model, method="rk4", dt=0.01, t_end=1, save_at=[0.5, 1], device="cpu")
    params = {"k": jnp.array([[1.0, 2], [3, 4], [5, 6]]), "u": jnp.array([[1.0, 2], [3, 4]])}
    decay = np.exp(-np.array(params["k"]))[:, None]
    starts = np.array(params["u"])
    assert np.array(thetasweep.jax.solve(solver, params)["u"][:, 1]) == pytest.approx(starts * decay, rel=1e-6)
    gradient = jax.grad(lambda given: thetasweep.jax.solve(solver, given)["u"][:, 1].sum())(params)
    assert np.array(gradient["k"]) == pytest.approx(-(starts * decay).sum(1), rel=1e-5)
    assert np.array(gradient["u"]) == pytest.approx(np.tile(decay.sum(0), (2, 1)), rel=1e-6)


def test_the_package_imports_neither_jax_nor_torch():
    script = "import sys, thetasweep; assert not {'jax', 'torch'} & sys.modules.keys()"
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_steady_state_has_a_misfit_and_its_gradient(cpu):
    Path("m.ode").write_text("x'=a-b*x^2\npar a=8,b=2\n@ total=100")
    Path("data.csv").write_text("x,x_sd\n1,0.5\n")
    said = cpu("sweep m.ode --method tsit5 --steady 1e-6 --data data.csv --gradient all -o rows.npy")
    row = np.load("rows.npy")[0]
    assert "warning" not in said.stderr
    assert (row["misfit"], row["misfit_by_a"], row["misfit_by_b"]) == pytest.approx((4, 1, -4), rel=1e-5)
