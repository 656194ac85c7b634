"""The command line's contract: streams, exit statuses, files and figures."""

import csv
import io
import json
import os
import pty
import select
import shutil
import signal
import subprocess
import xml.etree.ElementTree
from pathlib import Path

import numpy as np
import pytest
from conftest import Command, peak_megabytes
from PIL import Image

LNLN = "sweep examples/lnln.ode"


def test_every_format_holds_the_same_numbers(cpu):
    printed = cpu(f"{LNLN} --vary u=-1/2:2:3 --theta 0,1 -o a.npy -o a.json -o a.md -o a.tex --format csv")
    array = np.load("a.npy")
    assert array.shape == (3, 2)
    assert array.dtype.names == ("u_init", "theta", "t", "u", "status", "steps", "rejected", "newton")
    assert [float(row["u"]) for row in csv.DictReader(io.StringIO(printed.stdout))] == array["u"].ravel().tolist()
    assert [row["u"] for row in json.loads(Path("a.json").read_text())] == array["u"].ravel().tolist()
    assert all(repr(float(array["u"][2, 1])) in Path(name).read_text() for name in ("a.md", "a.tex"))
    assert printed.stderr.count("\n") == 1 and "a.npy takes" in printed.stderr
    assert sorted(os.listdir()) == ["a.json", "a.md", "a.npy", "a.npy.json", "a.tex", "examples"]


def test_a_record_is_enough_to_run_again(cpu):
    cpu("sweep examples/lorenz.ode --vary rho=uniform:1:2 --dt 0.1,0.2 --samples 3 --seed 5 --set x=2 -o a.npy")
    record = json.loads(Path("a.npy.json").read_text())
    Path("again.ode").write_text(record["model"][0]["text"])
    words = []
    for key, value in record["options"].items():
        flag, _, name = key.partition(" ")
        text = ",".join(map(str, value)) if isinstance(value, list) else str(value)
        words += [] if key == "axes" else [f"--{flag}", f"{name}={text}" if name else text]
    cpu("sweep again.ode -o b.npy", *words)
    assert Path("a.npy").read_bytes() == Path("b.npy").read_bytes()


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("swep", 2, "did you mean 'sweep'?"),
        (f"{LNLN} --tetha 1", 2, "did you mean '--theta'?"),
        ("sweep nothing.ode", 2, "cannot open 'nothing.ode'"),
        (f"{LNLN} -o out.xlsx", 2, "cannot tell the format"),
        (f"{LNLN} -o nowhere/out.png", 2, "no directory"),
        (f"{LNLN} --set u", 2, "NAME=VALUE"),
        (f"{LNLN} --show v -o a.png", 2, "no column 'v'"),
        (f"{LNLN} --device cuda", 1, "--device cpu"),
        (f"{LNLN} --vary u=0:1:1e15 -o a.npy", 1, "its disk has room for"),
        ("solve examples/lnln.ode --t-end 1,2", 2, "use sweep"),
        ("stability --size 2000000x2", 2, "limit"),
    ],
)
def test_a_mistake_gets_its_status_and_leaves_nothing(cpu, line, status, message):
    assert message in cpu(line, status=status).stderr
    assert os.listdir() == ["examples"]


def test_failed_trajectories_are_data_in_a_sweep_and_an_error_in_solve(cpu):
    Path("m.ode").write_text("x'=1/x\n@ meth=euler")
    assert "1 of 2 trajectories failed: 1 diverged" in cpu("sweep m.ode --vary x=0,1").stderr
    failed = cpu("solve m.ode", status=1)
    assert failed.stdout == "t,x\n0,0\n"
    assert "m.ode:1: x' is not finite at the start" in failed.stderr


def read_until(reader, wanted):
    seen = b""
    while wanted not in seen:
        assert select.select([reader], [], [], 30)[0], seen
        seen += os.read(reader, 1000)
    return seen


def test_a_terminal_gets_a_table_and_a_progress_bar(cpu):
    reader, terminal = pty.openpty()
    process = cpu.start("sweep examples/lorenz.ode --vary rho=0:20:1e9 --summary", stdout=terminal, stderr=terminal)
    try:
        read_until(reader, b" left")
    finally:
        process.send_signal(signal.SIGINT)
    assert process.wait(timeout=5) == -signal.SIGINT
    cpu("devices", stdout=terminal)
    assert b"device  name" in read_until(reader, b"memory_mb")


def test_a_closed_pipe_ends_the_run_quietly(cpu):
    process = cpu.start(f"{LNLN} --vary u=0:1:1e12")
    process.stdout.readline()
    process.stdout.close()
    assert process.wait(timeout=20) == -signal.SIGPIPE
    assert "error" not in process.stderr.read()


def test_a_missing_compiler_says_what_to_install(cpu):
    assert "apt install g++" in cpu(LNLN, env={"THETASWEEP_CXX": "no-such-compiler"}, status=1).stderr


def test_the_cache_survives_a_crowd_damage_and_being_unwritable():
    run = Command(THETASWEEP_CACHE="cache", CUDA_VISIBLE_DEVICES="")
    line = "stability --method euler --at -1.5,0"
    outputs = {process.communicate()[0] for process in [run.start(line) for _ in range(6)]}
    assert outputs == {"method,re,im,growth,stable\neuler,-1.5,0,0.5,true\n"}
    (entry,) = Path("cache/kernels").iterdir()
    assert entry.stat().st_mode & 0o77 == 0
    whole = entry.read_bytes()
    entry.write_bytes(whole[:3000] + bytes(3000) + whole[6000:])
    assert {run(line).stdout} == outputs
    assert entry.stat().st_size == len(whole) and entry.read_bytes()[3000:6000] != bytes(3000)
    assert {run(line, env={"THETASWEEP_CACHE": "/dev/null/cache"}).stdout} == outputs


def test_values_never_recompile():
    run = Command(THETASWEEP_CACHE="cache", CUDA_VISIBLE_DEVICES="")
    for flags in ("", "--theta 0,1 --dt 0.5", "--vary k=1,2 --set y=3 --t-end 1 --steps 4 --summary"):
        run(f"sweep examples/stiffsine.ode {flags}")
    assert len(os.listdir("cache/kernels")) == 1


def test_memory_is_flat_in_rows_saved_times_and_pixels(cpu):
    for line in (
        f"{LNLN} --method euler --steps 1 --vary u=0:1:8e6",
        f"{LNLN} --method euler --save-at 0:1:8e6",
        "stability --method rk4 --size 16000x16000 --bare -o a.png",
    ):
        cpu(line.replace("8e6", "2").replace("16000", "2"))  # the compiler's memory is not ours
        assert peak_megabytes(cpu.start(line, stdout=subprocess.DEVNULL)) < 200


def test_saved_times_in_several_windows_come_in_order(cpu):
    Path("m.ode").write_text("x'=a\npar a\n@ total=1,meth=euler")
    cpu("sweep m.ode --vary a=1,2 --save-at 1:0:400001 -o a.npy")
    rows = np.load("a.npy")
    np.testing.assert_allclose(rows["x"], np.outer([1, 2], np.linspace(1, 0, 400001)), atol=1e-14)
    cpu("solve m.ode --set a=3 --steps 2500000 -o b.npy")
    np.testing.assert_allclose(np.load("b.npy")["x"], np.linspace(0, 3, 2500001), atol=1e-9)


def test_a_long_solve_has_every_row_once(cpu):
    Path("m.ode").write_text("x'=3\n@ total=1,meth=euler,nout=3,trans=0.25")
    cpu("solve m.ode --steps 1000000 --columns x,t -o a.npy -o a.csv")
    rows = np.load("a.npy")
    np.testing.assert_allclose(rows["t"], np.append(np.arange(250_002, 1_000_000, 3), 1_000_000) / 1e6, atol=1e-12)
    np.testing.assert_allclose(rows["x"], 3 * rows["t"], atol=1e-9)
    assert np.array_equal(np.loadtxt("a.csv", delimiter=",", skiprows=1)[:, 0], rows["x"])
    Path("full.csv").symlink_to("/dev/full")
    assert "No space left" in cpu("solve m.ode --steps 1000000 -o full.csv", status=1).stderr


def test_a_bare_png_is_the_raster_with_its_top_first(cpu):
    cpu("stability --method rk4 --re -3:1 --im -1:3.5 --size 701x333 --bare -o a.png -o a.npy")
    assert np.array_equal(np.array(Image.open("a.png")) == 1, np.load("a.npy")[::-1] < 1)


@pytest.mark.parametrize(
    "line",
    [
        "solve m.ode",
        "solve m.ode --show x,y",
        "sweep m.ode --show y",
        "sweep m.ode --vary a=-1:1:9 --show x,none",
        "sweep m.ode --vary a=-1:1:9 --dt 0.1:0.5:3:log --vary y=1,2,7",
        "sweep m.ode --vary a=normal:0:1 --samples 500",
        "sweep m.ode --vary a=-1:1:9 --save-at 0:1:5",
        "converge m.ode",
        "stability --method rk4 --model m.ode --dt 1",
        "method rk4",
    ],
)
def test_figures_are_valid_and_nothing_touches_their_edge(cpu, line):
    Path("m.ode").write_text(f"x'=sqrt(a)-x\ny'=0\npar a=1\naux none=0/0\naux <&{'n' * 150}=1\n@ total=1,meth=euler")
    cpu(line, "-o", "a.png", "-o", "a.svg", "-o", "a.pdf")
    pixels = np.array(Image.open("a.png").convert("L"))
    assert min(pixels[:3].min(), pixels[-3:].min(), pixels[:, :3].min(), pixels[:, -3:].min()) == 255
    assert (pixels < 128).mean() > 0.005
    assert xml.etree.ElementTree.parse("a.svg").getroot().tag.endswith("svg")
    assert Path("a.pdf").read_bytes().startswith(b"%PDF")


def test_bench_names_the_flags_that_its_standard_workloads_ignore(cpu):
    said = cpu("bench --max-step 1 --t0 2 --grid 8 --seconds 0.01").stderr
    assert "--t0, --max-step and --grid have no effect" in said


def test_bench_compares_answers_on_every_device(gpu):
    rows = json.loads(
        gpu("bench examples/lnln.ode --vary u=0:1:9 --seconds 1 --threads 2 --format json -o a.png").stdout
    )
    assert {row["device"] for row in rows} == {"scalar loop", "simd, 1 core", "simd, 2 cores", "cuda:0"}
    assert all(
        row["agrees"] and row["steps_per_s"] == pytest.approx(10 * row["trajectories_per_s"], 0.02) for row in rows
    )


FILE_CALLS = """
#include <dlfcn.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <filesystem>
#define REAL(name) reinterpret_cast<decltype(&name)>(dlsym(RTLD_NEXT, #name))
static std::string nameOf(int descriptor) {
  std::error_code none;
  return std::filesystem::read_symlink("/proc/self/fd/" + std::to_string(descriptor), none).filename();
}
extern "C" int fsync(int descriptor) { return printf("sync %s\\n", nameOf(descriptor).c_str()), 0; }
extern "C" int rename(const char* from, const char* to) { return printf("rename %s\\n", to), REAL(rename)(from, to); }
extern "C" int close(int descriptor) {
  const bool fails = getenv("OVER_QUOTA") && nameOf(descriptor).ends_with(".partial");
  const int result = REAL(close)(descriptor);
  return fails ? (errno = EDQUOT, -1) : result;
}
"""


def test_replacing_a_file_keeps_its_mode_syncs_first_and_checks_the_close(cpu):
    subprocess.run(
        ["g++", "-std=c++20", "-shared", "-fPIC", "-x", "c++", "-", "-o", "calls.so"],
        input=FILE_CALLS.encode(),
        check=True,
    )
    watched = {"LD_PRELOAD": str(Path("calls.so").resolve())}
    Path("out").mkdir()
    old = Path("out/a.csv")
    old.write_text("an earlier file")
    old.chmod(0o640)
    assert "quota" in cpu("method -o out/a.csv", env={**watched, "OVER_QUOTA": "1"}, status=1).stderr
    assert old.read_text() == "an earlier file" and os.listdir("out") == ["a.csv"]
    calls = cpu("method -o out/a.csv", env=watched).stdout.splitlines()
    assert calls == ["sync a.csv.partial", "sync out", "rename out/a.csv", "sync out"]
    assert old.stat().st_mode & 0o777 == 0o640 and "rk4" in old.read_text()


def test_a_figure_that_cannot_be_written_is_named(cpu):
    line = "stability --method euler -o region.png"
    cpu(line.replace("region", "first"))  # the compiler needs larger files
    said = Command("prlimit", "--fsize=3000", **cpu.environment)(line, status=1).stderr
    assert "cannot write to 'region.png': File too large" in said
    assert sorted(os.listdir()) == ["examples", "first.png"]


def test_a_compiler_that_links_no_vector_maths_will_do(cpu):
    Path("cxx").write_text('#!/bin/bash\nexec gcc "${@/#-lm/-w}"\n')
    Path("cxx").chmod(0o755)
    Path("m.ode").write_text("x'=exp(a)+tanh(a)\npar a=0.5\n@ total=1,dt=1,meth=euler")
    printed = cpu("sweep m.ode --columns x", env={"THETASWEEP_CXX": "./cxx", "THETASWEEP_CACHE": "cache"}).stdout
    assert float(printed.split()[1]) == pytest.approx(np.exp(0.5) + np.tanh(0.5), rel=1e-14)


@pytest.mark.skipif(not shutil.which("clang++"), reason="there is no clang")
@pytest.mark.parametrize("flags", ["", "--precision f32"])
def test_clang_gives_the_same_bits(cpu, flags):
    Path("m.ode").write_text("x'=sqrt(a)-max(x,0.1)*min(x,2)+flr(a)\npar a\n@ total=1,meth=heun-euler")
    line = f"sweep m.ode --vary a=-1:3:70 --no-check {flags}"
    assert cpu(line, env={"THETASWEEP_CXX": "clang++"}).stdout == cpu(line, env={"THETASWEEP_CXX": "g++"}).stdout
