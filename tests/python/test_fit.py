"""`fit` from Python and the command line. tests/studies/fit_test.cpp has its closed forms."""

import os
import pickle
import signal
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import least_squares

import thetasweep
from thetasweep import ThetasweepWarning

MODEL = "gut'=-ka*gut\nblood'=ka*gut-ke*blood\naux level=blood/volume\npar ka=1, ke=0.3, volume=20\ninit gut=100\n"
MODEL += "@ total=1, meth=tsit5"
TIMES = np.array([0.25, 0.5, 1, 1.5, 2, 3, 4, 6, 8, 12])
TRUTH = {"ka": 1.5, "ke": 0.2, "volume": 30}
FREE = {"ka": (0.5, 10, "log"), "ke": "0.01:0.5:log", "volume": (5, 100)}

pytestmark = pytest.mark.filterwarnings("error::thetasweep.ThetasweepWarning")


def levels(ka, ke, volume):
    return 100 / volume * ka / (ka - ke) * (np.exp(-ke * TIMES) - np.exp(-ka * TIMES))


def data_of(seed, **more):
    return {"t": TIMES, "level": np.random.default_rng(seed).normal(levels(**TRUTH), 0.05), **more}


def fit(data, **options):
    return thetasweep.fit(MODEL, data=data, free=FREE, device="cpu", **{"starts": 4, **options})


def test_it_agrees_with_scipy_on_the_closed_form():
    data = data_of(0)
    peer = least_squares(lambda x: levels(*x) - data["level"], [1, 0.3, 20], "3-point", xtol=1e-14, ftol=1e-14)
    errors = np.sqrt(np.diag(np.linalg.inv(peer.jac.T @ peer.jac)) * 2 * peer.cost / (len(TIMES) - 3))
    rows = fit(data)
    assert rows.dims == ("start",) and not rows["status"].any()
    np.testing.assert_allclose([rows[name][0] for name in (*FREE, "misfit")], [*peer.x, 2 * peer.cost], 1e-6)
    np.testing.assert_allclose([rows[f"{name}_se"][0] for name in FREE], errors, 1e-5)
    assert rows["ka"].tolist() == fit(data, threads=1)["ka"].tolist() != fit(data, seed=1)["ka"].tolist()


@pytest.mark.parametrize("knows_deviations", [True, False])
def test_intervals_cover_the_truth_as_often_as_they_say(knows_deviations):
    truth = np.array([*TRUTH.values()])
    more = {"level_sd": np.full(len(TIMES), 0.05)} if knows_deviations else {}
    reach = 1.959964 if knows_deviations else 2.364624  # Student's t for 7 degrees of freedom
    by_errors, by_profiles = np.zeros(3), np.zeros(3)
    for seed in range(1000):
        rows = fit(data_of(seed, **more), starts=1, check=False)
        by_errors += [abs(rows[name][0] - TRUTH[name]) <= reach * rows[f"{name}_se"][0] for name in FREE]
        rows = fit(data_of(seed, **more), starts=1, check=False, profile=True)
        by_profiles += (rows["lower"] <= truth) & (truth <= rows["upper"])
    assert all(930 <= count <= 970 for count in (*by_errors, *by_profiles)), (by_errors, by_profiles)


def test_many_values_are_found_with_reverse_gradients():
    rates = np.linspace(0.2, 2, 40)
    model = thetasweep.Model.from_function(lambda t, y, p: -p.k * y, {"x": np.ones(40)}, {"k": np.ones(40)})
    times = np.array([0.5, 1, 2])
    data = {"t": times} | {name: np.exp(-k * times) for name, k in zip(model.states, rates, strict=True)}
    data |= {f"{name}_sd": np.full(3, 0.01) for name in model.states}
    rows = thetasweep.fit(model, data=data, free={"k": (0.01, 10, "log")}, starts=2, method="tsit5", device="cpu")
    assert rows["k"].shape == (2, 40) and not rows["status"].any()
    np.testing.assert_allclose(rows["k"][1], rates, 1e-5)
    slopes = times * np.exp(-np.outer(rates, times)) / 0.01
    np.testing.assert_allclose(rows["k_se"][1], 1 / np.linalg.norm(slopes, axis=1), 1e-3)


def test_a_steady_state_is_fitted():
    model = "x'=a-x*b\ny'=x-y*y\npar a=1, b=2\n@ total=100, meth=tsit5"
    options = {"data": {"x": [4], "y": [2], "x_sd": [0.1]}, "steady": 1e-7, "starts": 2, "device": "cpu"}
    assert thetasweep.fit(model, free={"a": (1, 20)}, **options)["a"] == pytest.approx(8, 1e-5)
    with pytest.warns(ThetasweepWarning, match="no start has a misfit; the first ended as not_steady"):
        thetasweep.fit(model, free={"a": (1, 20)}, t_end=1, **options)


def test_ctrl_c_keeps_the_best_so_far():
    def interrupt(done, total):
        if done > 0 and not sent:
            sent.append(os.kill(os.getpid(), signal.SIGINT))

    sent = []
    with pytest.warns(ThetasweepWarning, match="interrupted"):
        rows = fit(data_of(0), progress=interrupt)
    assert set(rows.to_pandas()["status"]) == {"interrupted"} and np.isfinite(rows["misfit"]).all()
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_stored_fit_is_drawn_again_as_it_was(cpu):
    Path("drug.ode").write_text(MODEL)
    np.savetxt("data.csv", np.column_stack([*data_of(0).values()]), delimiter=",", header="t,level", comments="")
    line = "fit drug.ode --data data.csv --free ka=0.5:10:log --free ke=0.01:0.5:log --free volume=5:100 --profile"
    shown = "--show data,starts,profiles"
    assert "32 of 32 starts" in cpu(f"{line} {shown} -o fit.npy -o fit.svg").stderr
    cpu(f"plot fit.npy {shown} -o again.svg")
    picture = Path("fit.svg").read_text()
    assert picture == Path("again.svg").read_text() and all(f">{word}<" in picture for word in ("level", "volume"))
    assert np.load("fit.npy").dtype.names == ("parameter", "lower", "upper", "value", "status")
    assert "--show: a fit has no figure 'ka'" in cpu(f"{line} --show ka -o fit.png", status=2).stderr
    assert pickle.loads(pickle.dumps(fit(data_of(0)))).plot().png
