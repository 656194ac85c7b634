"""Columns that stay on the GPU: DLPack in both directions, and Thrust."""

import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from conftest import BUILD, ROOT

import thetasweep

PRELUDE = f"""
import pickle, sys
import numpy as np, pytest, thetasweep
sys.path.append({str(Path(__file__).parent)!r})
from dlpack_peer import *
def sweep(**options):
    return thetasweep.sweep("examples/lorenz.ode", **{{"method": "rk4", "steps": 2, "t_end": 0.01, **options}})
def same(one, other):
    assert list(one) == list(other) and one.shape == other.shape and one.dims == other.dims
    for name in one:
        np.testing.assert_array_equal(np.asarray(one[name]), np.asarray(other[name]), name, strict=True)
"""


@pytest.fixture
def run(gpu):
    return lambda script, **environment: gpu.python(PRELUDE + script, PTXSIM_STATS="events", **environment)


@pytest.mark.parametrize("memory", ["1024", "3"])
def test_kept_columns_are_the_rows_of_the_cpu(run, memory):
    script = """
options = dict(vary={"rho": "0:21:1500"}, steps=[2, 3], derive={"r": "x*y"})
narrow = {"save_at": [0.01, 0], "columns": "z,t,r,status", "precision": "f32"}
for more in [{}, narrow, {"where": "rho>9"}, {"where": "0"}]:
    rows, expected = sweep(**options, **more, keep="device", output="a.npy"), sweep(**options, **more, device="cpu")
    same(rows, expected)
    same(thetasweep.load("a.npy"), expected)
    same(pickle.loads(pickle.dumps(rows)), expected)
    for name, column in rows.items():
        assert column.__dlpack_device__() == (2, 0) and column.__cuda_array_interface__["shape"] == rows.shape
        shared = read(column.__dlpack__(stream=7, max_version=(1, 0)))
        np.testing.assert_array_equal(shared, expected[name], strict=True)
    assert rows.to_pandas().equals(expected.to_pandas()) and rows.to_xarray().equals(expected.to_xarray())
    assert rows.plot().png == expected.plot().png
    del rows, column
"""
    run(script, PTXSIM_MEMORY_MB=memory)


def test_a_sweep_from_device_memory_to_device_memory_copies_under_4_kB(run):
    script = """
rho = np.linspace(0, 21, 200_000)
params = {"rho": Producer(rho), "x": Producer(rho.astype(np.float32) / 9), "y": Producer(np.arange(400_000) % 3, -2)}
first = sweep(params=params, keep="device")
copied_bytes()
second = sweep(params={name: first[name] for name in "xyz"}, keep="device")
assert 0 < copied_bytes() < 4000 and not any(producer.lent for producer in params.values())
expected = sweep(params={"rho": rho, "x": rho.astype(np.float32) / 9, "y": np.arange(400_000)[::-2] % 3}, device="cpu")
same(first, expected)
same(second, sweep(params={name: expected[name] for name in "xyz"}, device="cpu"))
"""
    run(script)


def test_weights_and_their_gradients_stay_on_the_gpu(run):
    run("""
options = dict(method="heun", steps=4, t_end=1, save_at=[1, 0.5], gradient_mode="reverse", device="cuda")
solver = thetasweep.Solver("x'=-k*x\\npar k\\ninit x=1", **options)
k = np.linspace(0, 1, 5000)
given = Producer(k)
values = solver.sweep(params={"k": given}, keep="device")["x"]
copied_bytes()
slopes = solver.vjp({"x": values}, params={"k": given}, keep="device")["k"]
assert 0 < copied_bytes() < 4000 and isinstance(slopes, thetasweep.DeviceArray)
growth = 1 - k / 4 + k**2 / 32
np.testing.assert_allclose(np.asarray(slopes), (4 * growth**7 + 2 * growth**3) * (k / 16 - 1 / 4), rtol=1e-13)
""")


def test_parameters_on_a_gpu_go_with_other_columns_axes_devices_and_studies(run):
    script = """
rho, x = np.linspace(1, 21, 70), np.linspace(2, 1, 70)
def both(study=sweep, others={}, **options):
    given = Producer(np.repeat(rho, 3), 3, device=1)
    got = study(params={"rho": given, **others}, **options)
    same(got, study(params={"rho": rho, **others}, **{**options, "device": "cpu"}))
    return got
assert both(keep="device", others={"x": x}, vary={"sigma": [9, 10]}, steps=[1, 2])["x"].__dlpack_device__() == (2, 1)
assert both(keep="device", device="cuda:0")["x"].__dlpack_device__() == (2, 0)
assert isinstance(both(keep="device", device="cpu")["x"], np.ndarray)
assert isinstance(both(keep="device", best="x:3")["x"], np.ndarray)
both(method="tsit5", steps=None)
with pytest.warns(thetasweep.ThetasweepWarning, match="label"):
    both(keep="device", others={"name": ["a", "b"] * 35})
solver = thetasweep.Solver("examples/lorenz.ode", method="rk4", steps=2, t_end=0.01)
same(solver.sweep(params={"rho": Producer(rho, device=1)}, keep="device"), sweep(params={"rho": rho}))
both(lambda **options: thetasweep.converge("examples/lorenz.ode", method="rk4", steps=[2, 4], t_end=0.1, **options))
"""
    run(script, PTXSIM_DEVICES="2")


def test_a_run_that_began_on_the_cpu_resumes_there_with_parameters_from_a_gpu(run):
    script = """
rho = np.linspace(1, 21, 100_000)
def interrupt(done, total):
    if done > 0:
        raise KeyboardInterrupt
options = dict(output="a.npy", resume=True, steps=3000, threads=1)
with pytest.raises(KeyboardInterrupt):
    sweep(params={"rho": Producer(rho)}, device="cpu", progress=interrupt, **options)
with pytest.raises(thetasweep.InputError, match="cannot resume"):
    sweep(params={"rho": Producer(np.where(np.arange(len(rho)) == 77_777, 2, rho))}, device="auto", **options)
resumed = sweep(params={"rho": Producer(rho)}, device="auto", **options)
same(resumed, sweep(params={"rho": rho}, device="cpu", steps=3000))
"""
    run(script)


def test_memory_lasts_while_a_capsule_holds_it_and_mistakes_are_named(run):
    script = """
column = sweep(vary={"rho": "0:1:1000"}, keep="device")["rho"]
capsule = column.__dlpack__()
assert np.from_dlpack(column, device="cpu")[-1] == 1
for options in [{"stream": 0}, {"copy": True}, {"dl_device": (2, 1)}]:
    with pytest.raises(ValueError if "stream" in options else BufferError):
        column.__dlpack__(**options)
with pytest.raises(TypeError, match="no arithmetic"):
    column == 0
for message, options in [
    ("is nan at index 1", {"params": {"rho": Producer(np.array([1, np.nan]))}}),
    ("equally long", {"params": {"rho": column, "x": [1, 2]}}),
    ("convert it", {"params": {"rho": Producer(np.arange(3, dtype=np.int32))}}),
    ("one-dimensional", {"params": {"rho": sweep(vary={"x": [1, 2], "y": [1, 2]}, keep="device")["x"]}}),
    ("--resume", {"keep": "device", "resume": True, "output": "a.npy"}),
    ("one GPU", {"keep": "device", "device": "cuda:all"}),
]:
    with pytest.raises(thetasweep.InputError, match=message):
        sweep(**options)
del column
held = free_bytes()
assert read(capsule)[-1] == 1
del capsule
assert free_bytes() - held >= 8000
"""
    run(script)


def test_on_the_cpu_columns_are_shared_with_numpy():
    class OnlyDlpack:
        def __init__(self, array):
            self.__dlpack__, self.__dlpack_device__ = array.__dlpack__, array.__dlpack_device__

    rows = thetasweep.sweep(
        "examples/lorenz.ode", params={"rho": OnlyDlpack(np.arange(3.0))}, keep="device", device="cpu"
    )
    assert list(rows["rho"]) == [0, 1, 2] and np.shares_memory(np.from_dlpack(rows["x"]), rows["x"])
    with pytest.raises(TypeError, match="keep cannot be 'gpu'"):
        thetasweep.sweep("examples/lorenz.ode", keep="gpu")
    with pytest.raises(thetasweep.InputError, match="only a sweep"):
        thetasweep.stability("rk4", keep="device")


@pytest.mark.parametrize(
    ("program", "printed"), [("examples/nearest_period.cu", "mu = 3.85\n"), ("tests/consumer/vectors.cu", "")]
)
def test_a_program_with_thrust(gpu, program, printed):
    nvcc = re.search(r"CUDAToolkit_NVCC_EXECUTABLE:\w+=(.*)", (BUILD / "CMakeCache.txt").read_text())[1]
    flags = (
        f"-std=c++20 -arch=compute_80 -cudart shared -I{ROOT}/include -L{BUILD} -lthetasweep -Xlinker -rpath={BUILD}"
    )
    subprocess.run([nvcc, ROOT / program, *flags.split()], check=True)
    words = ["env", *(f"{name}={value}" for name, value in gpu.environment.items()), *gpu.launcher, "./a.out"]
    said = subprocess.check_output([*words, "examples/vanderpol.ode"], stderr=subprocess.STDOUT, text=True)
    # SciPy's DOP853 gives the periods 9.983, 9.997 and 10.011 at 3.84, 3.85 and 3.86.
    assert said == printed
