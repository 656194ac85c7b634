"""What release 0.2.0 added to the Python package, the C++ API and the command. Never edit this file."""

import copy
import math
import pickle
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import sympy

import thetasweep

HERE = Path(__file__).resolve().parent
SPRING = HERE / "spring.ode"
CPU = {"device": "cpu", "threads": 1}


@pytest.fixture(autouse=True)
def directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "")


def near(values):
    return pytest.approx(values, 1e-4)


def test_a_shell_script():
    done = subprocess.run([HERE / "commands.sh"], capture_output=True, text=True, timeout=500)
    assert (done.returncode, done.stderr) == (0, "")


def test_a_cpp_program():
    library = Path(shutil.which("thetasweep")).parent
    flags = ["-std=c++20", f"-I{HERE.parents[2]}/include", f"-L{library}", "-lthetasweep", f"-Wl,-rpath,{library}"]
    subprocess.run(["g++", HERE / "program.cpp", *flags], check=True)
    done = subprocess.run(["./a.out", HERE], capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stderr) == (0, "")


def test_models_from_functions_and_from_sympy():
    x, k = sympy.symbols("x k")
    for model in (
        thetasweep.Model.from_function(lambda t, y, p: [-p.k * y.x], states={"x": 1}, parameters={"k": 2}),
        thetasweep.Model.from_function(lambda t, y, k: {"x": np.where(t < 5, -k * y[0], 0)}, {"x": 1}, {"k": 2}),
        thetasweep.Model.from_sympy(rates={x: -k * x}, states={x: 1}, parameters={k: 2}),
    ):
        assert (model.states, model.parameters) == (["x"], ["k"])
        for same in (model, pickle.loads(pickle.dumps(model)), thetasweep.Model.from_text(model.text)):
            assert thetasweep.sweep(same, method="euler", t_end=0.25, steps=1, check=False, **CPU)["x"] == near([0.5])
    # Lines may be added to a traced model's text.
    stopping = model.text + "global -1 x-0.5 {arret=1}\n"
    assert thetasweep.sweep(stopping, method="tsit5", **CPU)["t"] == near([math.log(2) / 2])


def test_a_solver():
    solver = thetasweep.Solver(SPRING, save_at=np.linspace(0, 1, 3), set={"x": 2}, **CPU)
    for same in (solver, copy.deepcopy(solver), pickle.loads(pickle.dumps(solver))):
        assert same.solve(set={"k": 2})["x"] == near(2 * np.exp([0, -1, -2]))
    population = {"k": [1.0, 2.0]}
    for params in (population, pd.DataFrame(population), pd.DataFrame(population).to_records(index=False)):
        assert solver.sweep(params=params)["x"][:, -1] == near(2 * np.exp([-1, -2]))
    with pytest.raises(thetasweep.InputError):
        solver.solve(method="rk4")


def test_the_new_keywords():
    rows = thetasweep.sweep(
        SPRING, params={"x": [1, 2]}, preset="fast", input={"drive": {"t": [0, 1], "drive": [0, 4]}},
        aux={"half": "x/2"}, data=pd.DataFrame({"t": [1], "x": [1]}), sensitivity=["x"], check=False,
        columns=["half", "x_by_x", "misfit"], output="a.csv", digits=3, **CPU,
    )  # fmt: skip
    assert list(rows) == ["half", "x_by_x", "misfit"] and "0.135" in Path("a.csv").read_text()
    assert rows["misfit"] == near(np.array([4, 9]) * math.exp(-4))
    assert thetasweep.sweep(SPRING, t_end=20, peaks="v", last=2, **CPU)["t"].ravel() == near(
        np.pi * np.array([2.5, 4.5])
    )
    assert thetasweep.solve(SPRING, t_end=7, section="v:0.5", after=1, **CPU)["t"] == near([13 * math.pi / 6])
    assert thetasweep.sweep(HERE / "decay.xml", t_end=1, species="amount", **CPU)["S"] == near([6 / math.e])
    rows = thetasweep.sweep(HERE / "decay.xml", t_end=1000, steady=1e-3, **CPU)
    assert rows.statuses[8:12] == ["crossed_pole", "history_full", "steady", "not_differentiable"]
    assert rows["status"].tolist() == [10]
    lagging = "x'=-delay(x,1)\nx(0)=1\n@ total=2, delay=1\n"
    assert thetasweep.sweep(lagging, method="tsit5", history=500, **CPU)["x"] == near([-0.5])
    paths = thetasweep.sweep(HERE / "walk.ode", paths=2, seed=0, **CPU)
    assert paths.dims == ("path",) and paths["x"][0] == thetasweep.solve(HERE / "walk.ode", seed=0, **CPU)["x"][-1]
    euler = {"name": "mine", "a": [[]], "b": [1]}
    assert thetasweep.sweep(SPRING, method=euler, grid=[0, 0.25, 1], check=False, **CPU)["x"] == near([0.75 * 0.25])
    assert thetasweep.method(euler)["order"] == 1


def test_figures_and_shapes():
    rows = thetasweep.sweep(SPRING, vary={"k": "1:2:4", "x": "1:3:3"}, output="a.npy", **CPU)
    looks = {"show": "x", "x": "x_init", "y": "k", "title": "Decay", "xlabel": "start", "ylabel": "rate"}
    figure = rows.plot(log="value", range=(0.1, 2), contour=0.5, **looks)
    assert isinstance(figure, thetasweep.Figure) and figure.png[1:4] == b"PNG" and "<table" in rows._repr_html_()
    assert thetasweep.plot("a.npy", "a.svg", **looks) is None and "Decay" in Path("a.svg").read_text()
    assert thetasweep.stability(theta=[0, 1], size=(40, 40), layout="panels", **CPU).plot(title="Regions").png
    assert thetasweep.stability(theta=1, at=np.array([-1 + 0j, -3]), **CPU).table["growth"] == near([0.5, 0.25])
    assert thetasweep.stability(theta=0, noise=True, at=(-1, 0.5), **CPU).table["growth"] == near([0.5])
    errors = thetasweep.converge(SPRING, method=["euler", "heun"], steps=[10, 20, 40], exact={"x": "exp(-t)"}, **CPU)
    assert errors.to_xarray(unstack=True)["error"].dims == ("method", "steps")
    with pytest.raises(thetasweep.RunError):
        thetasweep.devices(test=True)
