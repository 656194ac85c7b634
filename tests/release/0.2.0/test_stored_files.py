"""The files in stored/, which release 0.2.0 wrote. Never edit this file or those."""

import pickle
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import thetasweep

HERE = Path(__file__).resolve().parent
ROWS = "sweep spring.ode --vary k=1:2:300 --method rk4 --steps 3e5 --sensitivity k --columns k,twice,x_by_k,status"
STATISTICS = "sweep walk.ode --vary a=0:2:3 --paths 1001 --save-at 0.5,1 --summary"


@pytest.fixture(autouse=True)
def directory(tmp_path, monkeypatch):
    for file in (*HERE.glob("*.ode"), *HERE.glob("stored/*")):
        shutil.copy(file, tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "")


def run(line):
    """What it says on standard error."""
    done = subprocess.run(["thetasweep", *line.split()], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return done.stderr


def names_both_releases(said):
    return thetasweep.__version__ == "0.2.0" or ("0.2.0" in said and thetasweep.__version__ in said)


def test_a_stopped_sweep_is_resumed():
    begun = Path("stopped.npy.partial").read_bytes()
    assert names_both_releases(run(f"{ROWS} -o stopped.npy --resume"))
    rows = np.load("stopped.npy")
    assert Path("stopped.npy").read_bytes()[:1000] == begun[:1000] and rows.shape == (300,)
    np.testing.assert_allclose([rows["twice"] / 2, -rows["x_by_k"]], [np.exp(-rows["k"])] * 2, rtol=1e-4)


def test_shards_are_merged_with_each_other_and_with_a_new_one():
    run(f"{STATISTICS} -o whole.npy")
    run(f"{STATISTICS} --shard 1/2 -o new.npy")
    run("merge shard-0.npy shard-1.npy -o old.npy")
    assert names_both_releases(run("merge shard-0.npy new.npy -o mixed.npy"))
    for rows in map(np.load, ("old.npy", "mixed.npy")):
        assert rows.shape == (3, 2) and (rows["x_count"] == 1001).all()
        np.testing.assert_allclose(rows["x_mean"], rows["a"] * rows["t"], atol=0.15)
        np.testing.assert_allclose(rows["x_deviation"], np.load("whole.npy")["x_deviation"], rtol=1e-12)


@pytest.mark.parametrize(
    ("name", "column", "last"),
    [("compared", "x", 0.5), ("peaks", "t", 4.5 * np.pi), ("orders", "order", 2), ("sbml", "S", 3 * np.exp(-2))],
)
def test_a_result_is_read_and_drawn(name, column, last):
    assert thetasweep.load(f"{name}.npy")[column].flat[-1] == pytest.approx(last, 0.02)
    run(f"plot {name}.npy -o figure.svg -o rows.csv")
    assert "<svg" in Path("figure.svg").read_text() and column in Path("rows.csv").read_text()


def test_a_raster_is_read():
    assert np.load("regions.npy") == pytest.approx(np.array([[[0.5, 0.5]], [[0.4, 2 / 3]]]))


def test_pickles_open():
    for file in Path().glob("*.ode"):
        file.unlink()
    traced, sbml, solver, rows, region = pickle.loads(Path("objects.pickle").read_bytes())
    assert thetasweep.sweep(traced, method="euler", t_end=0.25, steps=1, check=False)["x"] == pytest.approx([0.5])
    assert (sbml.states, sbml.parameters) == (["S"], ["cell", "k"])
    assert solver.sweep()["misfit"] == pytest.approx(np.exp([-2, -4]), 1e-4)
    assert rows["case"].tolist() == ["slow", "fast"] and rows["x"] == pytest.approx(np.exp([-1, -2]), 1e-4)
    assert region.growth == pytest.approx(np.load("regions.npy")) and rows.plot().png and region.plot().png
