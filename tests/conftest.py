"""These tests run the built command and package from build/, or from $THETASWEEP_BUILD."""

import json
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
BUILD = Path(os.environ.get("THETASWEEP_BUILD", ROOT / "build")).resolve()
SIMULATOR = BUILD / "tests/ptxsim/run"

# A shell starts background jobs with SIGINT ignored, and Python then leaves it so.
signal.signal(signal.SIGINT, signal.default_int_handler)

sys.path.insert(0, str(BUILD / "python"))
os.environ.update(
    THETASWEEP_CACHE=str(BUILD / "tests/cache"),
    PYTHONPATH=str(BUILD / "python"),
    PATH=f"{BUILD}{os.pathsep}{os.environ['PATH']}",
    OMPI_ALLOW_RUN_AS_ROOT="1",
    OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1",
)


class Command:
    """Runs `thetasweep` with the words of a line, behind a launcher if there is one."""

    def __init__(self, *launcher, **environment):
        self.launcher = [str(word) for word in launcher]
        self.environment = environment

    def start(self, line, *more, env=None, **options):
        words = [*self.launcher, "thetasweep", *line.split(), *map(str, more)]
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **options}
        return subprocess.Popen(words, env={**os.environ, **self.environment, **(env or {})}, **options)

    def __call__(self, line, *more, status=0, **options):
        process = self.start(line, *more, **options)
        try:
            out, err = process.communicate(timeout=300)
        finally:
            process.kill()
        assert process.returncode == status, err
        return subprocess.CompletedProcess(process.args, status, out, err)

    def python(self, script, **environment):
        words = [*self.launcher, sys.executable, "-c", script]
        subprocess.run(words, env={**os.environ, **self.environment, **environment}, check=True)

    def events(self, line, *more, env=None):
        """ptxsim's statistics of the run, on the GPU unless it names a device, and without its check of itself."""
        file = Path("statistics.jsonl")
        file.unlink(missing_ok=True)
        more += ("--no-check",) if line.startswith(("solve", "sweep")) else ()
        more += () if "--device" in line else ("--device", "cuda")
        self(line, *more, env={"PTXSIM_STATS": str(file), **(env or {})})
        return [json.loads(text) for text in file.read_text().splitlines()]

    def launches(self, line, *more, env=None):
        return [event for event in self.events(line, *more, env=env) if event.get("kernel") == "thetasweep_kernel"]


@pytest.fixture(autouse=True)
def in_scratch_directory(tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cpu():
    return Command(CUDA_VISIBLE_DEVICES="")


@pytest.fixture
def gpu():
    """ptxsim, even beside a real GPU: these tests need its counts and its injected failures."""
    if not SIMULATOR.exists():
        pytest.skip("there is no CUDA 13 toolkit")
    return Command(SIMULATOR, THETASWEEP_CACHE=str(BUILD / "tests/cache-ptxsim"))


@pytest.fixture(params=["t4", "rtx4090", "h100"])
def card(request, gpu):
    """ptxsim with the sizes and limits of each of three cards."""
    return Command(*gpu.launcher, **gpu.environment, PTXSIM_PROFILE=request.param)


def peak_megabytes(process):
    """Its own. What wait4 reports would be at least what this process had when it forked."""
    peaks = []
    while process.poll() is None:
        peaks += re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())
        time.sleep(0.005)
    assert process.returncode == 0, process.stderr.read()
    return int(peaks[-1]) / 1024
