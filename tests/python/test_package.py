"""The Python package, against SciPy and NodePy."""

import doctest
import gc
import json
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import nodepy.linear_multistep_method as multistep
import nodepy.runge_kutta_method as runge_kutta
import numpy as np
import pytest
from scipy.integrate import solve_ivp

import thetasweep

DECAY = "x'=-k*x\npar k=1\ninit x=1\n@ total=1"


def test_the_docstrings_examples_hold():
    for module in (thetasweep, thetasweep._studies, thetasweep._solver, thetasweep._model):
        result = doctest.testmod(module)
        assert result.attempted > 0 and result.failed == 0


def test_a_sweep_agrees_with_scipy():
    mus, times = np.array([0.5, 5, 50]), np.linspace(0, 10, 6)
    rows = thetasweep.sweep(
        Path("examples/vanderpol.ode"), method="rodas5p", vary={"mu": mus}, rtol=1e-10, t_end=10, save_at=times
    )
    for mu, x in zip(mus, rows["x"], strict=True):
        truth = solve_ivp(
            lambda _, y, mu=mu: [y[1], mu * (1 - y[0] ** 2) * y[1] - y[0]],
            (0, 10),
            [2, 0],
            "LSODA",
            times,
            rtol=1e-12,
            atol=1e-12,
        )
        np.testing.assert_allclose(x, truth.y[0], atol=1e-7)


@pytest.mark.parametrize("name", ["SSP33", "BS5", "DP5", "PD8", "GL3", "RadauIIA3", "SDIRK34", "LobattoIIIC3"])
def test_a_tableau_is_analysed_as_nodepy_does(name):
    theirs = runge_kutta.loadRKM(name).__num__()
    Path("m.json").write_text(json.dumps({"a": theirs.A.astype(float).tolist(), "b": theirs.b.astype(float).tolist()}))
    ours = thetasweep.method("m.json")
    assert ours["order"] == theirs.order(tol=1e-12)
    above, below = theirs.stability_function(mode="float")
    z = -1.5 + 2j
    assert np.polyval(ours["numerator"][::-1], z) / np.polyval(ours["denominator"][::-1], z) == pytest.approx(
        above(z) / below(z)
    )
    if not ours["implicit"]:
        assert -ours["real_interval"] == pytest.approx(theirs.real_stability_interval(mode="float"), 1e-6)


def test_multistep_coefficients_are_nodepys():
    families = {
        "ab": multistep.Adams_Bashforth,
        "am": multistep.Adams_Moulton,
        "bdf": multistep.backward_difference_formula,
    }
    for name in thetasweep.method()["method"][thetasweep.method()["family"] == "multistep"]:
        theirs, ours = families[name[:-1]](int(name[-1])), thetasweep.method(name)
        for key in ("alpha", "beta"):
            expected = np.array(getattr(theirs, key) / theirs.alpha[-1], dtype=float)[::-1]
            np.testing.assert_allclose(np.array(ours[key]) / ours["alpha"][0], expected, atol=1e-15)


def test_results_are_views_that_outlive_them_and_convert():
    rows = thetasweep.sweep(DECAY, theta=[0, 1], vary={"k": "1:3:3"}, save_at=[0.5, 1], output="a.npy")
    assert rows.dims == ("theta", "k", "t") and not rows["x"].flags.owndata
    assert rows.to_xarray()["x"].sel(theta=1, k=2, t=1) == pytest.approx(1.1**-20)
    assert list(rows.to_pandas()["status"].unique()) == ["ok"]
    stored = thetasweep.load("a.npy")
    assert stored.dims == rows.dims and all(stored[name].dtype == np.load("a.npy")[name].dtype for name in rows)
    x = rows["x"]
    del rows
    gc.collect()
    assert np.array_equal(x, stored["x"])


def test_a_region_has_its_coordinates():
    region = thetasweep.stability("euler", re=(-3, 1), im=(-1, 2), size=(8, 6))
    np.testing.assert_allclose(region.growth, abs(1 + region.re + 1j * region.im[:, None]), rtol=1e-6)
    assert region.to_xarray().dims == ("im", "re")
    assert thetasweep.stability(["euler", "heun"], at=-1 + 0j).table["growth"].tolist() == [0, 0.5]


def test_errors_and_warnings_carry_the_command_lines_messages():
    with pytest.raises(thetasweep.InputError, match="model:1:4: unknown name 'y'") as caught:
        thetasweep.solve("x'=y")
    assert isinstance(caught.value, ValueError) and isinstance(caught.value, thetasweep.Error)
    with pytest.raises(TypeError, match="did you mean 't_end'"):
        thetasweep.solve(DECAY, tend=1)
    with pytest.raises(thetasweep.RunError, match="newton_failed"):
        thetasweep.solve(DECAY, set={"k": -2}, dt=1)
    with pytest.warns(thetasweep.ThetasweepWarning, match="1 of 2 trajectories failed") as warned:
        assert thetasweep.sweep(DECAY, vary={"k": [-2, 1]}, dt=1)["status"].tolist() == [2, 0]
    assert warned[0].filename == __file__


def test_the_gil_is_released_and_ctrl_c_stops_one_long_trajectory():
    running = threading.Event()

    def interrupt():
        running.wait()
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        thetasweep.sweep(DECAY, steps=1e14, max_steps=10**15, device="cpu", progress=lambda *_: running.set())


def test_the_package_runs_on_a_gpu_and_as_a_command(gpu):
    script = f"import thetasweep; print(*thetasweep.sweep({DECAY!r}, theta=[0, 1], steps=2, device='cuda')['x'])"
    printed = subprocess.check_output(
        [*gpu.launcher, sys.executable, "-c", script], env={**os.environ, **gpu.environment}
    )
    assert list(map(float, printed.split())) == pytest.approx([0.25, 1 / 2.25])
    assert thetasweep.__version__ in subprocess.check_output(
        [sys.executable, "-m", "thetasweep", "--version"], text=True
    )


def test_a_convergence_table_unstacks_and_a_stored_one_is_drawn():
    Path("p.csv").write_text("re,im\n-1,0\n-1,1\n-2,1\n")
    rows = thetasweep.converge(
        "examples/dahlquist.ode", theta=[0, 0.5], params="p.csv", dt=[0.01, 0.005], output="a.npy"
    )
    assert rows["order"].shape == (12,)
    order = rows.to_xarray(unstack=True)["order"]
    assert order.dims == ("method", "theta", "row", "dt")
    assert order.sel({"method": "theta", "dt": 0.005}).values == pytest.approx(np.array([[1] * 3, [2] * 3]), abs=0.02)
    assert thetasweep.load("a.npy").to_xarray(unstack=True)["error"].shape == (1, 2, 3, 2)
    thetasweep.plot("a.npy", "a.svg", show="order", range=(0, 2), contour=1.5, title="orders")
    assert ">orders</text>" in Path("a.svg").read_text()
