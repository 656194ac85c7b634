"""--derive, --where, --best, --quantiles, --histogram and --sobol, against NumPy on the stored rows."""

import random
import shutil
import signal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.special
from conftest import ROOT, Command, peak_megabytes
from test_long_runs import checkpoints, mpi, same, stop_after

import thetasweep

# Where a is large, x blows up.
MODEL = "x'=a*x^2-b*y\ny'=x-y\naux s=x+y\npar a=0,b=1\nnumber c=3\ninit x=1\n@ total=2,meth=rk4"
AXES = "--vary a=uniform:-2:1.5 --vary y=normal:0:1 --samples 1501 --steps 20,30"
SHARES = [0, 0.05, 1 / 3, 0.5, 0.999, 1]
QUANTILES = "--summary --quantiles 0,0.05,1/3,0.5,0.999,1"
ISHIGAMI = "x'=0\naux f=sin(a)+7*sin(b)^2+0.1*c^4*sin(a)\npar a,b,c\n@ total=1,dt=1,meth=euler"
ISHIGAMI_AXES = " ".join(f"--vary {name}=uniform:-pi:pi" for name in "abc")


@pytest.fixture(autouse=True)
def models(in_scratch_directory):
    Path("m.ode").write_text(MODEL)
    Path("ishigami.ode").write_text(ISHIGAMI)


@pytest.fixture(params=["cpu", "cuda", "cuda:all in small chunks"])
def device(request):
    """Gives the array that a sweep writes."""
    command = request.getfixturevalue("cpu" if request.param == "cpu" else "gpu")
    memory = {"PTXSIM_MEMORY_MB": "1", "PTXSIM_DEVICES": "2"} if "small" in request.param else {}

    def sweep(line, *more, model="m.ode"):
        words = f"sweep {model} {line} --no-check --device {request.param.split()[0]} -o out.npy"
        sweep.said = command(words, *more, env=memory).stderr
        return np.load("out.npy")

    return sweep


def finished(rows):
    return rows[rows["status"] == 0]


def quantiles_in(row, prefix=""):
    return [row[f"{prefix}q{share:.16g}"] for share in SHARES]


def test_derived_columns_are_numpys_formulas(device):
    formulas = {
        "r": ("sqrt(x^2+y^2)", lambda v: np.sqrt(v["x"] ** 2 + v["y"] ** 2)),
        "u": ("-r^2/c+b*a-t*steps", lambda v: -(v["r"] ** 2) / 3 + v["a"] - v["t"] * v["steps"]),
        "near": ("x+y>1 & not a<0 | s==0", lambda v: (v["x"] + v["y"] > 1) & ~(v["a"] < 0)),
        "w": ("if(status==ok)then(x_max)else(-1)", lambda v: np.where(v["status"] == 0, v["x_max"], -1)),
    }
    flags = [word for name, (text, _) in formulas.items() for word in ("--derive", f"{name}={text}")]
    with np.errstate(over="ignore"):
        for times in ("", "--save-at 2,0.5,1"):
            rows = device(f"{AXES} --feature max:x {times}", *flags)
            assert rows.dtype.names[-4:] == tuple(formulas) and rows["status"].any()
            for name, (_, expected) in formulas.items():
                np.testing.assert_array_equal(rows[name], expected(rows), name)
    narrow = device(f"{AXES} --feature max:x {times} --columns u,w", *flags[:4], *flags[6:])
    assert "--columns leaves out" not in device.said
    np.testing.assert_array_equal(narrow["u"], rows["u"])


def test_every_function_can_derive_a_column(device):
    special = scipy.special
    functions = {
        name: getattr(np, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "exp", "abs", "sign")
    }
    functions |= {"atan": np.arctan, "floor": np.floor, "erf": special.erf, "erfc": special.erfc}
    expected = {f"{name}(a)": function for name, function in functions.items()} | {
        "ln(2+a)+log10(3-a)": lambda a: np.log(2 + a) + np.log10(3 - a),
        "asin(a/2)*acos(a/2)": lambda a: np.arcsin(a / 2) * np.arccos(a / 2),
        "2**-a+a^5+(2+a)^0.3+a^0": lambda a: 2**-a + a**5 + (2 + a) ** 0.3 + 1,
        "atan2(a,1)+mod(a,0.7)+max(a,0)+min(a,0)*pi": lambda a: np.arctan(a) + a % 0.7 + np.where(a > 0, a, np.pi * a),
        "lgamma(3+a)+heav(a)": lambda a: special.gammaln(3 + a) + (a >= 0),
        "besselj(-3,2*a)+bessely(1,3+a)": lambda a: special.jv(-3, 2 * a) + special.yv(1, 3 + a),
        "besseli(-3,a)": lambda a: special.iv(3, a),
    }
    rows = device("--vary a=-1.9:1.9:40 --steps 1", *(f"--derive=d{i}={text}" for i, text in enumerate(expected)))
    for i, (text, function) in enumerate(expected.items()):
        np.testing.assert_allclose(rows[f"d{i}"], function(rows["a"]), rtol=1e-11, atol=1e-11, err_msg=text)


@pytest.mark.parametrize("times", ["", "--save-at 2,0.5,1"])
def test_where_and_best_give_the_rows_that_numpy_chooses(device, times):
    line = f"{AXES} {times} --derive k=flr(10*y)"
    rows = device(line).ravel()
    for text, kept in [("y>0.2", rows["y"] > 0.2), ("status", rows["status"] != 0), ("a>5", rows["a"] > 5)]:
        assert device(f"{line} --where {text}", "-o", "out.json").tobytes() == rows[kept].tobytes()
        assert len(pd.read_json("out.json")) == kept.sum() and "trajectories failed" in device.said
    good = finished(rows[(rows["a"] < 0.5) & (rows["x"] > -0.5)])
    for name, count in [("k", 300), ("x", 1), ("a", 7), ("y", 10**6)]:
        best = device(f"{line} --where a<0.5 --where x>-0.5 --best {name}:{count}")
        assert best.tobytes() == good[np.argsort(good[name], kind="stable")[:count]].tobytes()
    assert "--best leaves them out" in device.said and f"only {len(good)} rows" in device.said


@pytest.mark.parametrize("where", ["", "a<0", "y>0.3", "a>5"])
def test_quantiles_and_bins_are_numpys_at_each_time(device, where):
    line, times = f"{AXES} --save-at 2,0.5,1", [2, 0.5, 1]
    rows = device(line).reshape(-1, 3)
    kept = (rows["status"] == 0) & (eval(where, {name: rows[name] for name in "ay"}) if where else True)
    line += f" --where {where}" if where else ""
    summary = device(f"{line} {QUANTILES}")
    assert summary["count"][-1] == (rows["status"][:, 0] == 1).sum() > 0
    for name in ("x", "s", "a"):
        own = summary[summary["column"] == name]
        assert len(own) == (1 if name == "a" and "y" not in where else 3)
        for time, row in enumerate(own):
            values = rows[name][kept[:, time], time]
            assert row["count"] == len(values)
            np.testing.assert_array_equal(quantiles_in(row), np.quantile(values, SHARES) if len(values) else np.nan)

    single = device(f"{line} --histogram x=-0.3:1.1:13")
    density = device(f"{line} --histogram y=-1:1:70 --histogram s=0.01:10:30:log")
    assert (single["t"][:, 0] == times).all() and "--histogram leaves them out" in device.said
    for time in range(3):
        own = rows[kept[:, time], time]
        counts, edges = np.histogram(own["x"], 13, (-0.3, 1.1))
        assert (single["count"][time] == counts).all()
        assert (single["x_from"] == edges[:-1]).all() and (single["x_to"] == edges[1:]).all()
        edges = [np.linspace(-1, 1, 71), np.geomspace(0.01, 10, 31)]
        assert (density["count"][time] == np.histogram2d(own["y"], own["s"], edges)[0]).all()


def test_values_on_edges_fall_as_in_numpy(device):
    rows = device("--vary a=-1:0:101 --steps 1")
    for low, high, bins in [(-1, 0, 10), (-0.9, -0.2, 7), (-1, 0, 100)]:
        counts = device(f"--vary a=-1:0:101 --steps 1 --histogram a={low}:{high}:{bins}")["count"]
        assert (counts == np.histogram(rows["a"], bins, (low, high))[0]).all()
        assert (f"leaves out {101 - counts.sum()} rows beyond" in device.said) == (counts.sum() < 101)


@pytest.mark.parametrize("paths", [1, 5, 700])
def test_quantiles_and_bins_over_paths_are_numpys_at_each_point(device, paths):
    model = "examples/geometric_brownian.ode"
    line = f"--vary mu=0:1:{2100 // paths} --paths {paths} --steps 4 --save-at 1,0.5"
    x = device(line, model=model)["x"]
    summary = device(f"{line} {QUANTILES} --derive z=2*x", model=model)
    np.testing.assert_array_equal(quantiles_in(summary, "z_"), np.quantile(2 * x, SHARES, axis=1))
    bins = device(f"{line} --histogram x=0:2:9 --where x<1.5", model=model)
    expected = np.apply_along_axis(lambda own: np.histogram(own[own < 1.5], 9, (0, 2))[0], 1, x)
    assert (bins["count"] == expected.transpose(0, 2, 1)).all() and not bins["failed"].any()


def test_the_indices_of_ishigamis_function(device):
    of_a, of_b, of_both = 0.5 * (1 + 0.1 * np.pi**4 / 5) ** 2, 49 / 8, 0.01 * np.pi**8 * (1 / 18 - 1 / 50)
    variance = of_a + of_b + of_both
    rows = device(f"{ISHIGAMI_AXES} --samples 8192 --sampling sobol --sobol --derive g=1e8+f", model="ishigami.ode")
    assert rows.dtype.names == ("column", "axis", "first", "first_error", "total", "total_error")
    assert np.isnan(rows["first"][rows["column"] == "x"]).all() and "warning" not in device.said
    for own in (rows[rows["column"] == name] for name in "fg"):
        assert list(own["axis"]) == list("abc")
        np.testing.assert_allclose(own["first"], np.array([of_a, of_b, 0]) / variance, atol=0.01)
        np.testing.assert_allclose(own["total"], np.array([of_a + of_both, of_b, of_both]) / variance, atol=0.01)


@pytest.mark.parametrize("sampling", ["random", "lhs", "sobol"])
def test_the_errors_of_indices_are_their_scatter_over_seeds(sampling):
    solver = thetasweep.Solver("ishigami.ode", vary=dict.fromkeys("abc", "uniform:-pi:pi"), samples=1000, device="cpu")
    runs = [solver.sweep(sobol=True, sampling=sampling, seed=seed) for seed in range(100)]
    for index in ("first", "total"):
        scatter = np.std([run[index][3:] for run in runs], axis=0)
        ratios = np.mean([run[f"{index}_error"][3:] for run in runs], axis=0) / scatter
        assert (ratios > 0.75).all() and (ratios < (1.35 if sampling == "random" else 7)).all()


def test_indices_at_saved_times_tell_of_failed_samples(cpu):
    line = "sweep m.ode --vary a=uniform:-2:1.5 --vary x=uniform:0:1 --samples 500 --sobol --save-at 0,2 --columns x"
    said = cpu(f"{line} -o a.npy").stderr
    assert "the indices of 'x' leave out" in said and "of 500 samples" in said
    start = np.load("a.npy")[:2]
    assert list(start["t"]) == [0, 0] and start["total"][0] == 0 and start["total"][1] == pytest.approx(1, abs=0.15)


# Most values crowd at 1, some repeat, and the rest spread over many decades.
CROWDED = "--derive v=if(a<0.8)then(1+1e-13*flr(300*y_init))else(exp(9*y_init))"


def test_quantiles_of_too_many_values_are_within_their_error_in_rank(cpu):
    line = f"sweep m.ode --steps 1 --t-end 0 --vary a=0:1:2500 --vary y=normal:0:1 --samples 2501 {CROWDED} --no-check"
    shares = np.linspace(0, 1, 41).round(3)
    reduced = f"{line} --columns v,a,y --where y>-2 --summary --quantiles {','.join(map(str, shares))}"
    cpu(f"{line} --columns v,a,y -o rows.npy")
    assert "error in rank is up to 0.08%" in cpu(f"{reduced} -o a.npy").stderr
    rows = np.load("rows.npy").ravel()
    for row in np.load("a.npy")[:3]:
        values = np.sort(rows[row["column"]][rows["y"] > -2])
        found = [row[f"q{share:g}"] for share in shares]
        below, up_to = (np.searchsorted(values, found, side) / len(values) for side in ("left", "right"))
        assert row["rank_error"] < 1e-3 and np.maximum(below - shares, shares - up_to).max() <= row["rank_error"]
    for index in range(7):
        cpu(f"{reduced} --shard {index}/7 --threads 1 -o {index}.npy")
    cpu("merge -o b.npy", *(f"{index}.npy" for index in range(7)))
    assert same("a.npy", "b.npy")


def test_a_gpu_thins_values_as_the_cpu_does(gpu, cpu):
    """One shard of a sweep that is too large to keep, with two whole leaves and parts of two more."""
    line = "sweep m.ode --steps 1 --t-end 1 --vary a=-1:0:3e7 --vary y=-1,1 --columns y --where x>0 --no-check"
    line += " --summary --quantiles 0.1,0.5 --shard 1/75"
    cpu(f"{line} -o a.npy")
    events = gpu.events(f"{line} -o b.npy")
    assert np.load("a.npy").tobytes() == np.load("b.npy").tobytes() and np.load("a.npy")["count"][0] > 1000
    assert sum(event["bytes"] for event in events if event.get("direction") == "d2h") < 8 * 800_000 / 2


@pytest.mark.parametrize("flags", ["--best x:10", "--summary --quantiles 0.5 --columns x", "--histogram x=0:9:99"])
def test_a_million_trajectories_copy_next_to_nothing(gpu, cpu, flags):
    line = f"sweep m.ode --steps 1 --t-end 0.1 --vary a=0:1:1e6 {flags} --no-check"
    events = gpu.events(f"{line} -o a.npy")
    assert sum(event["bytes"] for event in events if event.get("direction") == "d2h") < 100_000
    cpu(f"{line} -o b.npy")
    assert same("a.npy", "b.npy")


def test_a_hundred_million_rows_reduce_in_flat_memory(cpu):
    line = "sweep m.ode --steps 1 --t-end 0.1 --vary a=0:1:1e6 --save-at 0:0.1:100 --columns x --no-check -o a.npy"
    for flags in ("--summary --quantiles 0.5", "--histogram x=1:2:99", "--best x:99"):
        assert peak_megabytes(cpu.start(f"{line} {flags}")) < 200


@pytest.mark.parametrize(
    ("flags", "texts"),
    [
        ("--summary --quantiles 0.1,0.5,0.9 --save-at 1,2", ["median", "10% to 90%"]),
        ("--summary --quantiles 0.1,0.9", ["share of the trajectories below"]),
        ("--histogram x=-1:1:9", ["count"]),
        ("--histogram x=-1:1:9 --histogram a=-2:2:7", ["count", "empty"]),
        ("--histogram x=-1:1:9 --save-at 0:2:20", ["count", "t"]),
        ("--sobol", ["first order", "total", "y_init"]),
        ("--derive r=x*y --best r:20", ["r", "a", "y_init"]),
        ("--where y>0", ["failed", "a", "y_init"]),
    ],
)
def test_a_figure_is_the_same_when_drawn_again_and_tells_of_failures(cpu, flags, texts):
    line = f"sweep m.ode --vary a=uniform:-2:1.5 --vary y=normal:0:1 --samples 300 {flags} --no-check"
    cpu(f"{line} -o a.npy -o a.svg")
    cpu("plot a.npy -o b.svg")
    drawn = Path("a.svg").read_text()
    assert same("a.svg", "b.svg") and all(f">{text}<" in drawn for text in texts)
    assert ("failures" in drawn) != flags.startswith("--where")


@pytest.mark.parametrize("times", ["", "--save-at 1,2"])
def test_a_histogram_over_paths_counts_its_failures_in_the_figure(cpu, times):
    Path("noisy.ode").write_text("x'=a*x^2+w\nwiener w\npar a\n@ total=2,dt=0.01")
    line = f"sweep noisy.ode --vary a=0.5,1 --paths 200 {times} --no-check"
    cpu(f"{line} -o rows.npy")
    failures = np.count_nonzero(np.load("rows.npy")["status"].reshape(400, -1)[:, -1])
    cpu(f"{line} --histogram x=-2:2:8 -o a.svg")
    assert f"without {failures} failures" in Path("a.svg").read_text()


REDUCERS = [
    f"{QUANTILES} --where x>0 --save-at 1,2",
    "--summary",
    "--histogram x=-1:1:9 --histogram a=-2:2:5",
    "--derive k=flr(10*x) --best k:2000",
    "--where y>0.3 --derive r=x*y",
    "--sobol --sampling sobol",
]


@pytest.mark.parametrize("flags", REDUCERS)
def test_threads_shards_ranks_and_resuming_give_the_same_bytes(cpu, flags):
    samples = 20_011 if "sobol" in flags else 80_021
    line = (
        f"sweep m.ode --vary a=uniform:-2:1.5 --vary y=normal:0:1 --samples {samples} --steps 3000 {flags} --no-check"
    )
    cpu(f"{line} -o whole.npy -o whole.csv")
    shards = random.Random(flags).randint(2, 5)
    for index in range(shards):
        cpu(f"{line} --shard {index}/{shards} -o {index}.npy")
    assert "already complete" in cpu(f"{line} --shard 0/{shards} -o 0.npy --resume").stderr
    said = cpu("merge -o merged.npy -o merged.csv", *(f"{index}.npy" for index in reversed(range(shards)))).stderr
    assert "trajectories failed" in said or flags.startswith("--where")
    resumed = f"{line} -o resumed.npy -o resumed.csv --resume"
    stop_after(cpu.start(f"{resumed} --threads 1"), "resumed.npy", 2, signal.SIGKILL)
    one_more = checkpoints("resumed.npy") + 1
    assert "are saved" in stop_after(cpu.start(f"{resumed} --threads 1"), "resumed.npy", one_more, signal.SIGINT)
    assert "resuming after" in cpu(resumed).stderr and not list(Path().glob("*.partial*"))
    for ending in ("npy", "npy.json", "csv"):
        assert same(f"whole.{ending}", f"merged.{ending}", f"resumed.{ending}"), ending
    mpi(3)(f"{line} -o ranks.npy")
    assert same("whole.npy", "ranks.npy")


@pytest.mark.parametrize("flags", [QUANTILES, "--histogram x=0:3:20"])
def test_reducers_over_paths_resume_within_a_point(cpu, flags):
    line = f"sweep examples/geometric_brownian.ode --vary mu=0:1:3 --paths 30011 --steps 1000 {flags} --no-check"
    cpu(f"{line} -o whole.npy")
    for index in range(2):
        cpu(f"{line} --shard {index}/2 -o {index}.npy")
    cpu("merge 0.npy 1.npy -o merged.npy")
    stop_after(cpu.start(f"{line} --threads 1 -o resumed.npy"), "resumed.npy", 1, signal.SIGINT)
    assert "resuming after" in cpu(f"{line} -o resumed.npy --resume").stderr
    assert same("whole.npy", "merged.npy", "resumed.npy")


def test_damaged_statistics_are_never_taken(cpu):
    line = "sweep m.ode --vary a=-1:0:80000 --steps 3000 --summary --quantiles 0.5 --no-check"
    cpu(f"{line} -o whole.npy")
    stop_after(cpu.start(f"{line} --threads 1 -o a.npy"), "a.npy", 1, signal.SIGINT)
    for index in range(2):
        cpu(f"{line} --shard {index}/2 -o {index}.npy")
    for file in (Path("a.npy.partial.state"), Path("1.npy")):
        file.write_bytes(file.read_bytes()[:-20] + b"damage" + file.read_bytes()[-14:])
    assert "starting again" in cpu(f"{line} -o a.npy --resume").stderr and same("a.npy", "whole.npy")
    assert "run that shard again" in cpu("merge 0.npy 1.npy", status=2).stderr


def test_statistics_of_format_version_1_still_open(cpu):
    shutil.copytree(ROOT / "tests/data/formats/state-1", ".", dirs_exist_ok=True)
    x = 1 - np.linspace(0, 1, 40)  # after one step of Euler's method
    for kind in ("summary", "histogram", "best", "sobol"):
        cpu(f"merge {kind}-0.npy {kind}-1.npy -o {kind}.npy")
    assert np.load("summary.npy")["q0.3"][0] == pytest.approx(np.quantile(x, 0.3))
    assert list(np.load("histogram.npy")["count"]) == [20, 20] and np.load("best.npy")["x"] == pytest.approx(x[:-4:-1])
    assert np.load("sobol.npy")["total"] == pytest.approx([1], abs=0.5)
    line = "sweep model.ode --vary k=0:1:1e6 --steps 1000 --histogram k=0:1:2 --device cpu -o stopped.npy --resume"
    assert "resuming after" in cpu(line).stderr and list(np.load("stopped.npy")["count"]) == [500_000, 500_000]


def test_the_package_takes_these_as_python_values():
    solver = thetasweep.Solver("m.ode", vary={"a": "-2:0:101"}, steps=20, derive={"r": "2*x"}, device="cpu")
    rows = solver.sweep()
    assert (solver.sweep(where=["a<-1", "r>-9"])["x"] == rows["x"][:50]).all()
    assert solver.sweep(where="a>1").shape == (0,)
    assert (solver.sweep(best=("r", 3))["r"] == np.sort(rows["r"])[:3]).all()
    counts = solver.sweep(histogram={"r": (-1, 1, 4), "a": "-2:0:2"}).to_xarray()["count"]
    assert counts.dims == ("r_from", "a_from") and counts.sum() == 101
    summary = solver.sweep(summary=True, quantiles=[0.5])
    assert summary["q0.5"][summary["column"] == "r"] == np.median(rows["r"])
    with pytest.raises(thetasweep.InputError, match="does not compute 's'"):
        thetasweep.Solver("m.ode", columns="x", device="cpu").sweep(where="s>0")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--derive r", "write NAME=FORMULA"),
        ("--derive X=1", "is taken"),
        ("--derive r=q --derive q=1", "--derive 'r=q': there is no column 'q'"),
        ("--where 0<x<1", "do not chain"),
        ("--where x=1", "write == to compare"),
        ("--where x^2^3", "add parentheses"),
        ("--where sinn(x)", "did you mean"),
        ("--where max(x)", "takes 2 arguments"),
        ("--where x)&(y", "expected an operator"),
        ("--where " + "(" * 999, "nests too deeply"),
        ("--where " + "x+(" * 40 + "x" + ")" * 40, "nests too deeply"),
        ("--quantiles 0.5", "add --summary"),
        ("--summary --quantiles 95", "from 0 to 1"),
        ("--summary --quantiles 0.5,1/2", "twice"),
        ("--best x", "write NAME:K"),
        ("--best=-x:3", "for the largest"),
        ("--best x:3 --summary", "--summary does not go with --best"),
        ("--histogram x=1:0:5", "lower end"),
        ("--histogram x=0:0.1:1.5", "counts the bins"),
        ("--histogram x=0:1:4000 --histogram y=0:1:4000", "limited to"),
        ("--histogram x=0:1:2 --histogram x=0:1:3", "has its bins already"),
        ("--histogram x=1:1.0000000000000002:9", "too narrow"),
        ("--sobol", "needs a random axis"),
        ("--sobol --vary a=uniform:0:1 --samples 9 --vary b=1,2", "the axis 'b'"),
        ("--sobol --vary a=uniform:0:1 --samples 9 --where x>0", "--where"),
    ],
    ids=lambda text: text[:30],
)
def test_mistakes_are_named(flags, message):
    assert message in Command()(f"sweep m.ode {flags}", status=2).stderr
