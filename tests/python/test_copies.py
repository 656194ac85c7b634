"""Models, solvers and results are pickled and copied, and go to other processes."""

import copy
import multiprocessing
import pickle
import shutil
from operator import methodcaller
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT

import thetasweep

DECAY = "x'=-k*x\npar k=1\ninit x=1\n@ total=1"
FINE = {"method": "tsit5", "rtol": 1e-9, "device": "cpu"}


def again(value):
    return pickle.loads(pickle.dumps(value))


def test_a_model_takes_its_files_along():
    Path("own/parts").mkdir(parents=True)
    Path("own/model.ode").write_text("#include parts/rate.inc\nx'=f(2*t)\n@ total=1\n")
    Path("own/parts/rate.inc").write_text("table f line.tab\n")
    Path("own/parts/line.tab").write_text("2\n0\n2\n0\n6\n")
    shutil.copy("examples/cascade.xml", "own")
    stored = pickle.dumps([thetasweep.Model.from_file(f"own/{name}") for name in ("model.ode", "cascade.xml")])
    shutil.rmtree("own")
    with_table, cascade = pickle.loads(stored)
    assert thetasweep.sweep(copy.deepcopy(with_table), **FINE)["x"][0] == pytest.approx(3)
    assert "off1.k" in cascade.parameters


@pytest.mark.parametrize("copied", [again, copy.copy, copy.deepcopy])
def test_a_result_keeps_its_values_types_and_figure(copied):
    rows = thetasweep.sweep(DECAY, params={"case": ["a", "b"], "k": [1, 2]}, save_at=[0, 0.5, 1], **FINE)
    rows["steps"][0] = 77
    other = copied(rows)
    assert (other.shape, other.dims, other.statuses) == (rows.shape, rows.dims, rows.statuses)
    assert other.to_pandas().equals(rows.to_pandas())
    assert other.plot().png == rows.plot().png
    assert not np.shares_memory(copy.deepcopy(rows)["x"], rows["x"])


def test_regions_orders_and_errors_are_copied():
    region = again(thetasweep.stability("euler", size=(30, 20)))
    assert region.growth == pytest.approx(abs(1 + region.re + 1j * region.im[:, None]), abs=1e-6)
    orders = thetasweep.converge(DECAY, dt=[0.1, 0.05], exact={"x": "exp(-t)"})
    assert again(orders).to_xarray(unstack=True).identical(orders.to_xarray(unstack=True))
    assert type(again(thetasweep.InputError("x"))) is thetasweep.InputError


def test_a_solver_is_copied_as_it_was_made():
    values = {"k": 2.0}
    solver = thetasweep.Solver(DECAY, set=values, **FINE)
    values["k"] = 5
    assert again(solver).sweep()["x"][0] == copy.deepcopy(solver).sweep()["x"][0] == pytest.approx(np.exp(-2))


def test_a_solver_whose_data_have_changed_is_not_copied():
    Path("data.csv").write_text("t,x\n1,0\n")
    stored = pickle.dumps(thetasweep.Solver(DECAY, data="data.csv", **FINE))
    assert pickle.loads(stored).sweep()["misfit"][0] == pytest.approx(np.exp(-2))
    Path("data.csv").write_text("t,x\n1,1\n")
    with pytest.raises(thetasweep.InputError, match="data.csv.* has changed"):
        pickle.loads(stored)


@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_a_pool_takes_a_solver_and_returns_its_rows_and_figures(start):
    solver = thetasweep.Solver(DECAY, vary={"k": "0:2:5000"}, **FINE)
    figure = solver.sweep().plot()
    with multiprocessing.get_context(start).Pool(2) as pool:
        results = pool.map_async(methodcaller("sweep"), [solver] * 2).get(120)
        assert pool.map_async(methodcaller("plot"), results).get(120) == [figure] * 2
    for rows in results:
        assert rows["x"] == pytest.approx(np.exp(-np.linspace(0, 2, 5000)))


def test_the_pickles_of_release_0_2_open():
    model, solver, rows, region = pickle.loads((ROOT / "tests/data/formats/pickle-1/objects.pickle").read_bytes())
    assert model.states == ["x"]
    assert solver.sweep()["x"] == pytest.approx(np.exp([-1, -2]))
    assert rows["x"] == pytest.approx(np.exp([-1, -2]))
    assert region.table["growth"].tolist() == [0.5]
    assert rows.plot().png and region.plot().png
