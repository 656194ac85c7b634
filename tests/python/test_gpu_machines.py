"""The CUDA back end on the machines that people have, as ptxsim stands in for them."""

import json
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from conftest import BUILD, ROOT, Command

LORENZ = "sweep examples/lorenz.ode --method rk4"
# Enough for `auto` to take a GPU, while --max-steps keeps it cheap.
LARGE = f"{LORENZ} --steps 1e5 --max-steps 2 --vary rho=1:21:4096"
DRY = {"PTXSIM_DRY_RUN": "1"}
MULTIPROCESSORS = {"t4": 40, "rtx4090": 128, "h100": 132}


def recorded_device(file):
    return json.loads(Path(f"{file}.json").read_text())["device"]


def test_without_the_cuda_libraries_all_but_the_gpu_works(gpu, cpu):
    (runtime,) = re.findall(r"libcudart\S+(?= =>)", subprocess.getoutput(f"ldd {BUILD}/libthetasweep_cuda.so"))
    Path(runtime).write_text("The loader finds this first.")
    broken = {"LD_LIBRARY_PATH": str(Path.cwd())}
    assert "cuda" in cpu("--version", env=broken).stdout
    assert runtime in cpu("devices", env=broken).stderr and runtime in cpu(LARGE, env=broken).stderr
    assert "LD_LIBRARY_PATH" in cpu(f"{LORENZ} --device cuda", env=broken, status=1).stderr


def test_nvrtc_finds_its_builtins_where_the_loader_does_not_look(gpu, cpu):
    """As with NVIDIA's wheel of release 13.0.88. Without its cache, the loader does not know the toolkit's folder."""
    libraries = subprocess.getoutput(f"ldd {BUILD}/libthetasweep_cuda.so")
    nvrtc = Path(re.search(r"libnvrtc\S+ => (\S+)", libraries)[1])
    Path("wheel").mkdir()
    for library in (nvrtc, *nvrtc.parent.glob("libnvrtc-builtins.so.*")):
        Path("wheel", library.name).symlink_to(library)
    loader = [re.search(r"/\S+/ld-linux\S+", libraries)[0], "--inhibit-cache", "--preload", f"wheel/{nvrtc.name}"]
    line = f"{LORENZ} --steps 3 --t-end 0.1 --no-check"
    words = [*gpu.launcher, *loader, BUILD / "thetasweep", *line.split(), "--device", "cuda"]
    environment = {**os.environ, "THETASWEEP_CACHE": "cache", "LD_LIBRARY_PATH": ""}
    assert subprocess.check_output(words, env=environment, text=True) == cpu(line).stdout


@pytest.mark.parametrize(
    ("environment", "target"),
    [
        ({"PTXSIM_PROFILE": "t4", "PTXSIM_DRIVER": "older-minor"}, "sm_75"),
        ({"PTXSIM_PROFILE": "rtx4090", "PTXSIM_DRIVER": "older-minor"}, "sm_89"),
        ({"PTXSIM_PROFILE": "h100", "PTXSIM_DRIVER": "older-minor"}, "sm_90"),
        ({"PTXSIM_CAPABILITY": "9.9", "PTXSIM_DRIVER": "older-minor"}, "sm_90"),
        ({"PTXSIM_CAPABILITY": "19.0"}, "compute_1"),
    ],
)
def test_any_gpu_that_can_run_gets_code_that_it_takes(gpu, cpu, environment, target):
    line = f"{LORENZ} --steps 3 --t-end 0.1 --vary rho=0:21:200"
    assert f"for {target}" in gpu("devices", env=environment).stdout
    assert gpu(f"{line} --device cuda", env=environment).stdout == cpu(line).stdout


@pytest.mark.parametrize(("callers", "ours"), [(0, "cuda:1"), (1, "cuda:0"), (1, "cuda:all")])
def test_a_call_leaves_the_callers_device_as_it_was(gpu, callers, ours):
    script = f"""
import ctypes, thetasweep
cuda, current = ctypes.CDLL("libcudart.so.13"), ctypes.c_int(-1)
assert cuda.cudaSetDevice({callers}) == 0
solver = thetasweep.Solver("examples/lorenz.ode", method="rk4", steps=1, t_end=0.01, device="{ours}")
assert not solver.sweep(vary={{"rho": "0:21:300"}})["status"].any()
del solver
assert cuda.cudaGetDevice(ctypes.byref(current)) == 0 and current.value == {callers}
"""
    gpu.python(script, PTXSIM_DEVICES="3")


def test_a_toolkit_of_release_12_builds_for_a_v100():
    known = "sm_50 sm_52 sm_60 sm_61 sm_70 sm_72 sm_75 sm_80 sm_86 sm_89 sm_90 sm_100 sm_101 sm_120"
    Path("flag.cmake").write_text(f"""
        cmake_minimum_required(VERSION 3.25)
        include({ROOT}/cmake/architectures.cmake)
        thetasweep_code_flag("{known}" 89-real flag)
        message("${{flag}}")""")
    codes = "compute_50,sm_50,sm_60,sm_70,sm_80,sm_89,sm_90,sm_100,sm_120"
    assert subprocess.getoutput("cmake -P flag.cmake") == f"--generate-code=arch=compute_50,code=[{codes}]"


@pytest.mark.parametrize(
    ("environment", "message"),
    [
        ({"PTXSIM_DRIVER": "12.4"}, "driver is for CUDA 12.4"),
        ({"PTXSIM_CAPABILITY": "7.0"}, "build with an older CUDA toolkit"),
        ({"PTXSIM_FAIL": "cudaGetDeviceProperties:1"}, "cuda:0 (unknown) is not supported"),
        ({"PTXSIM_FAIL": "cudaMalloc:2"}, "out of memory"),
        ({"PTXSIM_FAIL": "cudaHostAlloc:1"}, "pinned host memory"),
        *(
            ({"PTXSIM_FAIL": call}, "cuda:0 failed while")
            for call in ["cudaLaunchKernel:1", "cudaLaunchKernel:2", "cudaLaunchKernel:4", "cudaEventSynchronize:2"]
        ),
    ],
)
def test_a_failure_before_the_first_result_is_explained_and_auto_takes_the_cpu(card, cpu, environment, message):
    assert card(f"{LARGE} --device cuda -o a.npy", env=environment, status=1).stderr.count(message) == 1
    assert not list(Path().glob("a.npy*"))
    said = card(f"{LARGE} -o a.npy --format csv", env=environment)
    assert message in said.stderr and "going on with the CPU" in said.stderr
    assert said.stdout == cpu(LARGE).stdout and recorded_device("a.npy") == "cpu"


def test_auto_goes_by_the_whole_sweep_and_says_why(card):
    for line in (f"{LORENZ} --vary rho=1:2:50", "stability --method rk4"):
        assert "as the job is too small for a GPU" in card(line, env={"PTXSIM_CALLS": "calls"}).stderr
    assert not Path("calls").exists()
    assert "GPU" not in card(LARGE, env={"PTXSIM_DEVICES": "0"}).stderr
    assert "on cuda:0" in card(f"{LARGE} --shard 7/4096").stderr
    assert "merge joins only" in card(f"{LARGE} --shard 0/2", env={"PTXSIM_FAIL": "cudaLaunchKernel:1"}).stderr
    is_slow = card.environment["PTXSIM_PROFILE"] != "h100"
    assert ("--precision f32" in card(LARGE, "--no-check", env=DRY).stderr) == is_slow


@pytest.mark.parametrize(("began", "count"), [("cpu", 100_000), ("cuda", 50_000)])
def test_auto_resumes_where_the_run_began(card, began, count):
    steps = "--steps 1e5 --max-steps 2" if began == "cpu" else "--steps 1 --t-end 0.1"
    line = f"{LORENZ} {steps} --vary rho=1:21:{count} -o a.npy --resume"
    small_disk = Command("prlimit", "--fsize=2500000", *card.launcher, **card.environment)  # one slice fits
    small_disk(f"{line} --device {began}", status=1)
    said = card(line).stderr
    assert "resuming after" in said and f"on {began}" in said and recorded_device("a.npy") == began
    assert "already complete" in card(line).stderr


@pytest.mark.parametrize("flags", ["--save-at 0:10:1000 --summary", "--method tsit5 --columns status"])
def test_a_large_sweep_fills_the_gpu(card, flags):
    launches = card.launches(f"{LORENZ} {flags} --vary rho=0:21:3e6 -o a.npy", env=DRY)
    # One launch has the rest of the sweep. It need not end last, as two workers take turns.
    filled = sorted(launch["grid"][0] / launch["resident_blocks"] for launch in launches)
    assert min(filled[1:] or filled) >= 0.9


def test_one_workers_launch_leaves_room_for_the_others_packing(card):
    launches = card.launches(f"{LORENZ} --vary rho=0:21:3e6 --columns x -o a.npy", env=DRY)
    assert len(launches) > 1 and all(launch["grid"][0] < launch["resident_blocks"] for launch in launches)


def test_saved_rows_fill_the_gpu_and_come_back_in_slices(card):
    Path("a.npy").symlink_to("/dev/null")
    line = f"{LORENZ} --save-at 0:10:1000 --vary rho=0:21:130000 -o a.npy"
    events = card.events(line, env=DRY)
    first = next(event for event in events if event.get("kernel") == "thetasweep_kernel")
    assert first["grid"][0] >= 0.9 * first["resident_blocks"]
    assert max(event["bytes"] for event in events if event.get("direction") == "d2h") < 4 << 20


def test_a_large_model_keeps_its_vectors_off_the_stack(card):
    Path("m.ode").write_text("par d\nu0=1\nu2001=0\nu[1..2000]'=d*u[j-1]\n")
    line = "sweep m.ode --method tsit5 --vary d=1:2:1e6 --summary"
    launch = card.launches(line, env=DRY)[0]
    assert launch["stack_bytes"] < 4000 and launch["grid"][0] >= MULTIPROCESSORS[card.environment["PTXSIM_PROFILE"]]


def test_stacks_that_do_not_fit_are_refused_before_the_run(card):
    Path("m.ode").write_text("par a[1..200]=1\nx'=-a1*x")  # too many parameters for registers
    line = "sweep m.ode --method euler --device cuda"
    assert "would reserve" in card(line, env={"PTXSIM_MEMORY_MB": "8"}, status=1).stderr


def test_launches_stay_within_a_watchdog(card, cpu):
    display = {"PTXSIM_WATCHDOG_MS": "5000"}
    # How much work outlasts a launch's second depends on the machine.
    for steps in (60_000 * 2**doublings for doublings in range(5)):
        line = f"{LORENZ} --steps {steps} --vary rho=0:21:700 --no-check"
        if len(launches := card.launches(line, "-o", "a.npy", env=display)) > 1:
            break
    cpu(f"{line} -o b.npy")
    assert len(launches) > 1 and Path("a.npy").read_bytes() == Path("b.npy").read_bytes()
    assert "a single trajectory takes more" in card(f"{LORENZ} --steps 1e9 --device cuda", env=display, status=1).stderr


@pytest.mark.parametrize("options", ["method='rk4', steps=1e9, save_at=1", "method='tsit5', t_end=1e8, max_steps=1e12"])
def test_ctrl_c_stops_a_running_kernel(card, options):
    """From Python, since the command would end after a second whatever the kernel does."""
    script = f"import thetasweep; thetasweep.sweep('examples/lorenz.ode', device='cuda', {options})"
    calls = Path("calls")
    calls.write_text("")
    environment = {**os.environ, **card.environment, "PTXSIM_CALLS": "calls"}
    with subprocess.Popen(
        [*card.launcher, sys.executable, "-c", script], env=environment, stderr=subprocess.PIPE
    ) as process:
        try:
            while "cudaEventSynchronize" not in calls.read_text() and process.poll() is None:
                time.sleep(0.01)
            process.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in process.communicate(timeout=60)[1]
        finally:
            process.kill()


def test_devices_test_gives_a_verdict(card):
    rows = json.loads(card("devices --test --format json").stdout)
    assert len(rows) >= 12 and all(row["passed"] for row in rows)
    assert "do not trust" in card("devices --test", env=DRY, status=1).stderr
    assert "no GPU to test" in card("devices --test", env={"PTXSIM_DEVICES": "0"}, status=1).stderr
