"""Tables in memory, and the figures and records of orbits, basins and fits."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import thetasweep

DECAY = "x'=u-k*x\npar k=1,u=0\ninit x=1\n@ total=1,meth=tsit5,tol=1e-9"


@pytest.mark.parametrize("form", [dict, pd.DataFrame, lambda columns: pd.DataFrame(columns).to_records(index=False)])
def test_tables_may_be_in_memory(form):
    with pytest.warns(thetasweep.ThetasweepWarning, match="label: 'case'"):
        rows = thetasweep.sweep(
            DECAY,
            params=form({"case": ["slow", "fast"], "k": [1, 2]}),
            data=form({"t": [0.5, 1], "x": [None, 3.0]}),
            input={"u": form({"t": [0, 1], "u": [2, 2]})},
            device="cpu",
        )
    assert rows["case"].tolist() == ["slow", "fast"]
    assert rows["misfit"] == pytest.approx([(2 - np.exp(-1) - 3) ** 2, 4])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"k": [1, 2], "u": [1]}, "equally long"),
        ({"k": []}, "no rows"),
        ({"k": [np.nan]}, "must be finite"),
        ({"k": [[1, 2]]}, "one-dimensional"),
        (np.ones((2, 2)), "named columns"),
    ],
)
def test_a_bad_table_is_refused(table, message):
    with pytest.raises(thetasweep.InputError, match=message):
        thetasweep.sweep(DECAY, params=table)


def test_other_data_make_another_run(cpu):
    Path("m.ode").write_text(DECAY)
    line = "sweep m.ode --vary k=1,2 --data d.csv -o rows.npy --resume"
    Path("d.csv").write_text("t,x\n1,0\n")
    cpu(line)
    assert "already complete" in cpu(line).stderr
    Path("d.csv").write_text("t,x\n1,1\n")
    assert "data" in cpu(line, status=2).stderr
    assert "is an input" in cpu("sweep m.ode --data d.csv -o d.csv", status=2).stderr


def test_an_orbit_diagram_has_its_branches_and_is_drawn_again(cpu):
    cpu("sweep examples/logistic_map.ode --vary r=2.5:3.4:200 --t-end 1000 --last 8 -o rows.npy -o fresh.png")
    cpu("plot rows.npy -o again.png")
    assert Path("fresh.png").read_bytes() == Path("again.png").read_bytes()
    pixels = np.array(Image.open("fresh.png").convert("RGB")).astype(int)
    inked = pixels[..., 2] > pixels[..., 0] + 25
    branches = [np.count_nonzero(np.diff(inked[:, int(part * inked.shape[1])].astype(int)) == 1) for part in (0.3, 0.7)]
    assert branches == [1, 2]


def test_basins_are_named_by_their_steady_states(cpu):
    Path("m.ode").write_text("x'=x-x^3\ny'=2-y\n@ total=100,meth=rk4")
    cpu("sweep m.ode --steady 1e-6 --vary x=-2:2:5 --vary y=0:1:4 -o rows.npy")
    cpu("plot rows.npy -o basins.svg")
    text = Path("basins.svg").read_text()
    assert all(f"x = {x}, y = 2" in text for x in ("\N{MINUS SIGN}1", "0", "1")) and "not settled" not in text
