"""Tables, SPECs and flags as people write them."""

import csv
import io
from pathlib import Path

import numpy as np
import pytest

DECAY = "x'=-k*x\npar k=1, c=0\ninit x=1\n@ total=1,dt=0.25"


@pytest.fixture
def sweep(cpu):
    Path("m.ode").write_text(DECAY)

    def run(flags, **options):
        done = cpu(f"sweep m.ode --no-check {flags}", **options)
        return list(csv.DictReader(io.StringIO(done.stdout))), done.stderr

    return run


def column(rows, name):
    return np.array([float(row[name]) for row in rows])


def theta_method(k, theta=0.5, dt=0.25, end=1):
    return ((1 - (1 - theta) * k * dt) / (1 + theta * k * dt)) ** round(end / dt)


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
def test_a_header_with_units_sets_the_model(sweep, separator):
    Path("p.txt").write_text("k (1/ms)|x [mV]\n2|3\n4|5\n".replace("|", separator))
    rows, said = sweep("--params p.txt")
    assert column(rows, "x") == pytest.approx([3 * theta_method(2), 5 * theta_method(4)]) and "warning" not in said


def test_columns_set_theta_and_the_steps_per_row(sweep):
    Path("p.csv").write_text("k,theta,dt (s),t_end\n2,0,0.1,1\n3,1,0.5,2\n")
    rows, said = sweep("--params p.csv")
    assert column(rows, "x") == pytest.approx([theta_method(2, 0, 0.1, 1), theta_method(3, 1, 0.5, 2)])
    assert "warning" not in said
    rows, said = sweep("--params p.csv --dt 0.25")
    assert column(rows, "x") == pytest.approx([theta_method(2, 0), theta_method(3, 1, end=2)])
    assert "the column 'dt (s)' sets nothing" in said


def test_a_column_of_tolerances_asks_for_adaptive_steps(sweep):
    Path("p.csv").write_text("rtol\n1e-3\n1e-9\n")
    rows, _ = sweep("--params p.csv")
    loose, tight = abs(column(rows, "x") - np.exp(-1))
    assert tight < 1e-6 < loose < 1e-2


def test_a_structured_array_is_a_table(sweep):
    np.save("p.npy", np.array([(2, 3, "µ"), (4, 5, "b")], dtype=[("k", ">i2"), ("x", "f4"), ("case", "U3")]))
    rows, _ = sweep("--params p.npy")
    assert column(rows, "x") == pytest.approx([3 * theta_method(2), 5 * theta_method(4)])
    assert [row["case"] for row in rows] == ["µ", "b"]
    np.save("p.npy", np.ones((2, 2)))
    assert "structured" in sweep("--params p.npy", status=2)[1]


def test_a_guessed_code_page_and_a_total_get_warnings(sweep):
    Path("p.csv").write_bytes("case,k\nбыстро,2\nTotal,2\n".encode("cp1251"))
    rows, said = sweep("--params p.csv")
    assert len(rows) == 2 and "code page cannot be told" in said and "'Total'" in said


def test_a_matlab_range_is_one_point_with_a_warning(sweep):
    rows, said = sweep("--vary k=0:0.1:1")
    assert column(rows, "k").tolist() == [0] and "0:1:11" in said


def test_numbers_may_be_formulas_and_settings_a_list(sweep):
    rows, _ = sweep("--set k=2,x=sqrt(9) --t-end 2*pi --steps 4 --vary c=0:pi/2:2")
    assert column(rows, "c").tolist() == [0, np.pi / 2]
    assert column(rows, "x") == pytest.approx(3 * theta_method(2, dt=np.pi / 2, end=2 * np.pi))
