"""What is in memory goes in as it is, and results draw and show themselves."""

from datetime import date
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas
import pytest

import thetasweep
from thetasweep import InputError, ThetasweepWarning

DECAY = "x'=-k*x\npar k=1\ninit x=1\n@ total=1"
TIMES = [0, 0.1, 0.5, 1]
RALSTON = {"a": [[], ["1/2"], [0, Fraction(3, 4)]], "b": np.array([2 / 9, 1 / 3, 4 / 9])}


@pytest.mark.parametrize(
    "grid", [TIMES, np.array([TIMES]), pandas.Series(TIMES), {"t": TIMES, "x": TIMES[::-1]}, pandas.DataFrame(TIMES)]
)
def test_a_grid_may_be_in_memory(grid):
    assert thetasweep.solve(DECAY, method="euler", grid=grid, check=False)["x"] == pytest.approx([1, 0.9, 0.54, 0.27])


def test_a_grid_in_memory_is_checked_and_recorded_as_a_file_is():
    for grid, message in [([0, 1, 1], "row 3"), ([0, np.nan], "finite"), ([], "0 times"), ({"a": 0, "b": 1}, "column")]:
        with pytest.raises(InputError, match=message):
            thetasweep.solve(DECAY, grid=grid)
    np.savetxt("times.txt", TIMES)
    for name, grid in {"memory": TIMES, "file": "times.txt"}.items():
        thetasweep.solve(DECAY, method="euler", grid=grid, check=False, output=f"{name}.npy")
    assert Path("memory.npy.json").read_text() == Path("file.npy.json").read_text()
    solver = thetasweep.Solver(DECAY, method="euler", grid=TIMES)
    assert solver.sweep(grid=[0, 0.5])["x"][0] == 0.5 and solver.sweep(steps=2)["x"][0] == 0.25


def test_a_method_may_be_a_dictionary():
    assert thetasweep.method(RALSTON)["order"] == 3
    methods = [{**RALSTON, "name": "ralston"}, "euler", {"a": [[]], "b": [1]}]
    table = thetasweep.stability(methods, at=-1).table
    assert table["method"].tolist() == ["ralston", "euler", "custom_3"]
    assert table["growth"] == pytest.approx([1 / 3, 0, 0], abs=1e-6)
    assert thetasweep.sweep(DECAY, method=RALSTON, steps=1, check=False)["x"][0] == pytest.approx(1 / 3)
    for change, message in [({"name": "RK4"}, "one of our"), ({"name": "a,b"}, "comma"), ({"b": [1]}, "custom: ")]:
        with pytest.raises(InputError, match=message):
            thetasweep.method(RALSTON | change)


def test_a_frame_for_vary_points_to_params():
    with pytest.warns(ThetasweepWarning, match="params=") as caught:
        assert thetasweep.sweep(DECAY, vary=pandas.DataFrame({"k": [1, 2], "x": [3, 4]})).shape == (2, 2)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    "data",
    [
        {"t": [0, 0.5, 1], "x": np.ma.array([3, -999, 2], mask=[0, 1, 0])},
        np.genfromtxt(["t,x", "0,3", "0.5,", "1,2"], delimiter=",", names=True, usemask=True, filling_values=7),
        pandas.DataFrame({"t": [0, 0.5, 1], "x": [np.array(3.0), pandas.NA, Fraction(2)]}),
        pandas.DataFrame({"t": [0, 0.5, 1], "x": [3, None, 2]}).set_index("t"),
    ],
)
def test_data_in_memory_count_each_value_and_no_gap(data):
    misfit = thetasweep.sweep(DECAY, method="tsit5", rtol=1e-9, data=data)["misfit"]
    assert misfit.item() == pytest.approx((3 - 1) ** 2 + (2 - np.exp(-1)) ** 2)


def test_an_index_with_a_name_sets_the_model_and_objects_are_labels():
    frame = pandas.DataFrame({"k": [3, 4], "x": [1, 2], "day": [date(2020, 1, 1), date(2020, 1, 2)]})
    with pytest.warns(ThetasweepWarning, match="label: 'day'"):
        rows = thetasweep.sweep(DECAY, method="tsit5", rtol=1e-9, params=frame.set_index(["k", "day"]))
    assert rows["x"] == pytest.approx([np.exp(-3), 2 * np.exp(-4)])
    assert rows["day"].tolist() == ["2020-01-01", "2020-01-02"]


def test_what_an_array_would_lose_is_not_passed_over():
    masked = np.ma.array([1, 2], mask=[0, 1])
    with pytest.raises(InputError, match="nan at index 1"):
        thetasweep.sweep(DECAY, params={"k": masked})
    with pytest.warns(ThetasweepWarning, match="ignores the mask"):
        thetasweep.sweep(DECAY, vary={"k": masked})
    with pytest.warns(ThetasweepWarning, match=r"timedelta64\[ms\] as a count"):
        thetasweep.solve(DECAY, save_at=np.array([0, 1], "m8[ms]"))


def test_an_array_of_points_gives_a_row_for_each():
    for points in (np.array([-1 + 1j, -0.5]), np.array([-1, -2, -3])):
        assert thetasweep.stability("euler", at=points).table["growth"] == pytest.approx(abs(1 + points))
    with pytest.warns(ThetasweepWarning, match="as one point"):
        assert thetasweep.stability("euler", at=np.array([-1, 2])).table["growth"].tolist() == [2]
    with pytest.raises(InputError, match="one-dimensional"):
        thetasweep.stability("euler", at=np.zeros((2, 2)))


@pytest.mark.parametrize(("theirs", "ours"), [("t_eval", "save_at"), ("t_span", "t_end"), ("y0", "set=")])
def test_scipys_keywords_lead_to_ours(theirs, ours):
    with pytest.raises(TypeError, match=ours):
        thetasweep.solve(DECAY, **{theirs: [0, 1]})


@pytest.mark.parametrize(
    ("study", "subject", "options"),
    [
        (thetasweep.solve, DECAY, {"exact": {"x": "exp(-t)"}}),
        (thetasweep.solve, DECAY, {"theta": [0.5, 1]}),
        (thetasweep.sweep, DECAY, {"vary": {"k": "0:1:5", "x": np.arange(1, 5)}}),
        (thetasweep.sweep, DECAY, {"vary": {"k": "0:1:5"}, "save_at": TIMES, "summary": True}),
        (thetasweep.converge, DECAY, {"steps": [10, 20, 40], "exact": {"x": "exp(-t)"}}),
        (thetasweep.stability, "heun", {}),
    ],
)
def test_a_result_draws_the_figure_of_its_run(study, subject, options):
    result = study(subject, output="run.png", title="One", **options)
    assert result.plot(title="One")._repr_png_() == Path("run.png").read_bytes()
    assert result.plot("later.svg", title="Two") is None and ">Two<" in Path("later.svg").read_text()


def test_stored_rows_are_drawn_and_others_say_why_not():
    rows = thetasweep.sweep(DECAY, vary={"k": "0:1:5"}, output=["rows.npy", "run.png"], keep=False)
    assert thetasweep.load("rows.npy").plot().png == thetasweep.plot("rows.npy").png == Path("run.png").read_bytes()
    shard = thetasweep.sweep(DECAY, vary={"k": "0:1:5"}, shard=(0, 2))
    for result, message in [(rows, "not kept"), (thetasweep.method(), "no figure"), (shard, "one shard")]:
        with pytest.raises(InputError, match=message):
            result.plot()


def test_a_notebook_shows_the_ends_of_a_table_with_labels_as_text():
    rows = thetasweep.sweep(DECAY, params={"case": ["<b>"] * 99 + ["last"], "k": np.arange(100)}, check=False)
    shown = rows._repr_html_()
    assert "&lt;b&gt;" in shown and "<b>" not in shown and "<td>last</td><td>99</td>" in shown
    assert shown.count("<tr>") == 12 and "<td>ok</td>" in shown
