"""What is said of methods from files. The expected values are those of Hairer and Wanner, sections IV.2 to IV.5."""

import csv
import io
import json
from pathlib import Path

import numpy as np
import pytest

import thetasweep


def write(name, digits=17, **coefficients):
    rounded = np.vectorize(lambda value: float(f"{value:.{digits}g}"))
    Path(name).write_text(json.dumps({key: rounded(values).tolist() for key, values in coefficients.items()}))
    return name


def facts(cpu, method, *names):
    done = cpu(f"method {method} --format json")
    assert "warning" not in done.stderr
    return [json.loads(done.stdout).get(name) for name in names]


def gauss(stages):
    x, w = np.polynomial.legendre.leggauss(stages)
    c, b = (x + 1) / 2, w / 2

    def lagrange(j, t):
        return np.prod([(t - c[k]) / (c[j] - c[k]) for k in range(stages) if k != j], axis=0)

    return {"a": [[end * b @ lagrange(j, end * c) for j in range(stages)] for end in c], "b": b}


G, W = 1 - 0.5**0.5, 2**0.5 / 4
TR_BDF2 = {"a": [[0, 0, 0], [G, G, 0], [W, W, G]], "b": [W, W, G]}
RK4 = {"a": np.diag([0.5, 0.5, 1], -1), "b": [1 / 6, 1 / 3, 1 / 3, 1 / 6]}


@pytest.mark.parametrize("digits", [4, 6, 10])
@pytest.mark.parametrize(
    ("method", "order", "a_stable", "l_stable", "imaginary"),
    [
        (gauss(2), 4, True, False, None),
        (gauss(3), 6, True, False, None),
        (TR_BDF2, 2, True, True, None),
        (RK4, 4, False, False, 8**0.5),
        ({"alpha": [1, -4 / 3, 1 / 3], "beta": [2 / 3, 0, 0]}, 2, True, True, None),
        ({"alpha": [1, 0, -1], "beta": [1 / 3, 4 / 3, 1 / 3]}, 4, False, False, 3**0.5),
    ],
)
def test_rounded_coefficients_are_judged_to_their_digits(cpu, digits, method, order, a_stable, l_stable, imaginary):
    found = facts(
        cpu, write("m.json", digits, **method), "order", "a_stable", "l_stable", "imaginary_interval", "digits"
    )
    assert found == [
        order,
        a_stable,
        l_stable,
        imaginary and pytest.approx(imaginary, rel=1e-3),
        pytest.approx(digits, abs=1),
    ]


def ssp_10_4():
    """Ketcheson's method of ten stages and order 4."""
    a = np.tri(10, k=-1) / 6
    a[5:, :5] = 1 / 15
    return {"a": a, "b": np.full(10, 0.1)}


RADAU = {"a": [[5 / 12, -1 / 12], [3 / 4, 1 / 4]], "b": [3 / 4, 1 / 4]}
PROPERTIES = "stage_order", "r_infinity", "ssp_coefficient", "algebraically_stable", "symplectic"


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("euler", [1, None, 1, False, False]),
        ("backward-euler", [1, 0, None, True, False]),
        ("trapezoid-euler", [2, -1, 2, False, False]),
        ("implicit-midpoint", [1, -1, 2, True, True]),
        ("theta --theta 0.8", [1, -1 / 4, 5, False, False]),
        ("theta-one-leg --theta 0.8", [1, -1 / 4, 5, True, False]),
        ("heun", [1, None, 1, False, False]),
        ("rk4", [1, None, 0, False, False]),
        ("rodas5p", [None, 0, None, None, None]),
        ("am1", [None, 1, 2, None, None]),
        ("bdf3", [None, 0, 0, None, None]),
        (gauss(2), [2, 1, 0, True, True]),
        (gauss(5), [5, -1, 0, True, True]),
        (RADAU, [2, 0, 0, True, False]),
        (TR_BDF2, [2, 0, 1 + 2**0.5, False, False]),
        (ssp_10_4(), [1, None, 6, False, False]),
        ({"alpha": [1, -3 / 4, 0, -1 / 4], "beta": [0, 3 / 2, 0, 0]}, [None, None, 1 / 2, None, None]),
    ],
)
def test_what_a_method_keeps_of_stiff_and_nonlinear_problems(cpu, method, expected):
    name = method if isinstance(method, str) else write("m.json", **method)
    assert facts(cpu, name, *PROPERTIES) == pytest.approx(expected, abs=1e-11)


def test_a_rounded_gauss_method_is_still_symplectic(cpu):
    assert facts(cpu, write("m.json", 6, **gauss(3)), *PROPERTIES) == pytest.approx([3, -1, 0, True, True], abs=1e-4)


def test_error_norms_are_the_published_ones(cpu):
    """Those of Dormand and Prince, and of Tsitouras. Heun's two coefficients are 1/12 and -1/6."""
    published = {"euler": 0.5, "heun": 5**0.5 / 12, "rk4": 1.45e-2, "dopri5": 3.99e-4, "tsit5": 1.38e-4}
    assert {name: facts(cpu, name, "error_norm")[0] for name in published} == pytest.approx(published, rel=5e-3)


def test_a_tableau_is_typeset_ahead_of_the_facts(cpu):
    cpu(f"method {write('radau.json', **RADAU)} -o radau.tex")
    lines = Path("radau.tex").read_text().splitlines()
    assert lines[1] == r"\frac{1}{3} & \frac{5}{12} & -\frac{1}{12} \\" and r"order & 3 \\" in lines
    lines = cpu(f"method {write('m.json', **TR_BDF2)} --format tex --digits 3").stdout.splitlines()
    assert lines[1:4] == [r"0 & 0 & & \\", r"0.586 & 0.293 & 0.293 & \\", r"1 & 0.354 & 0.354 & 0.293 \\"]
    assert all(cpu(f"method {name} --format tex").stdout.startswith(r"\begin{tabular}") for name in ("bdf2", "rodas4"))


def test_running_rounded_coefficients_gets_a_warning(cpu):
    assert "only to the 4 digits" in cpu("sweep examples/lnln.ode --method", write("m.json", 4, **RK4)).stderr


@pytest.mark.parametrize("stages", [6, 7, 8])
def test_orders_go_beyond_twelve(cpu, stages):
    assert facts(cpu, write("m.json", **gauss(stages)), "order", "order_may_be_higher") == [2 * stages, None]


@pytest.mark.parametrize("name", ["rodas4", "rodas5p", "dop853", "bdf5", "theta"])
def test_a_report_reads_back_as_its_method(cpu, name):
    Path("m.json").write_text(cpu(f"method {name} --format json").stdout)
    names = "order", "embedded_order", "a_stable", "l_stable", "real_interval"
    assert facts(cpu, "m.json", *names) == pytest.approx(facts(cpu, name, *names))


def test_a_rosenbrock_method_with_a_wrong_d_gets_a_warning(cpu):
    write("m.json", a=[[0]], C=[[0]], gamma=0.5, b=[2], d=[0.25])
    assert "needs 0.5" in cpu("method m.json").stderr


def test_a_pair_advances_with_b_and_a_stray_number_is_named(cpu):
    write("m.json", **TR_BDF2, b_embedded=[(1 - W) / 3, (3 * W + 1) / 3, G / 3], gamma=2 * G)
    done = cpu("method m.json --format json")
    assert [json.loads(done.stdout)[name] for name in ("order", "embedded_order", "l_stable")] == [2, 3, True]
    assert "the key 'gamma'" in done.stderr


@pytest.mark.parametrize("flags", ["", "-o pixels.npy --size 1500x1500"])
def test_a_table_of_regions_cuts_none_off(cpu, flags):
    """Ten steps of Euler's method whose R is (1 + z / 10)^10, and so stable in a disc of radius 10; and of 40."""
    files = [write(f"{radius}.json", a=np.tri(10, k=-1) / radius, b=np.ones(10) / radius) for radius in (10, 40)]
    done = cpu(f"stability --method euler,{','.join(files)} {flags} --format csv")
    areas = [float(row["stable_area"]) for row in csv.DictReader(io.StringIO(done.stdout))]
    assert areas == pytest.approx(np.pi * np.array([1, 10, 40]) ** 2, rel=0.02)


SDIRK = {"coefficients": {"g": 0.5}, "a": [["g"], ["1-2*g", "g"]], "b": [0.5, 0.5]}


def test_a_coefficient_is_an_axis_of_every_study():
    gs = np.array([0.2, 0.25, 0.9])
    growth = (1 - (1 - 2 * gs) + (0.5 - 2 * gs + gs**2)) / (1 + gs) ** 2
    assert thetasweep.method(SDIRK, coefficient={"g": gs})["a_stable"].tolist() == [False, True, True]
    assert thetasweep.method(SDIRK, coefficient={"g": "(3+sqrt(3))/6"})["order"] == 3
    assert thetasweep.stability(SDIRK, coefficient={"g": gs}, at=-1).table["growth"] == pytest.approx(growth)
    solver = thetasweep.Solver("x'=-x\ninit x=1", method=SDIRK, coefficient={"g": 3}, steps=1, t_end=1)
    assert solver.sweep(coefficient={"g": gs})["x"] == pytest.approx(growth)


def test_a_traced_model_marks_its_stiff_terms():
    model = thetasweep.Model.from_function(lambda t, y: thetasweep.stiff(-9 * y) + 1, {"x": 1})
    rows = thetasweep.sweep(model, method="imex-theta", theta=1, steps=1, t_end=1, check=False)
    assert rows["x"] == pytest.approx(0.2)
