"""Shards, MPI ranks and interrupted runs must all give the bytes of one plain run."""

import json
import os
import random
import shutil
import signal
import time
from pathlib import Path

import numpy as np
import pytest
from conftest import BUILD, ROOT, Command

SWEEP = "sweep examples/lorenz.ode --method rk4 --vary rho=0:21:301 --vary x=normal:1:1 --samples 499 --steps 1000"
STORED = ROOT / "tests/data/formats/version-1"
STORED_SWEEP = "sweep model.ode --params rates.csv --vary x=uniform:1:2 --samples 40 --device cpu"


def same(*names):
    return len({Path(name).read_bytes() for name in names}) == 1


def checkpoints(output):
    journal = Path(f"{output}.partial.json")
    return journal.read_text().count('"done"') if journal.exists() else 0


def stop_after(process, output, count, how):
    while checkpoints(output) < count:
        assert process.poll() is None, "the run ended too soon"
        time.sleep(0.001)
    process.send_signal(how)
    assert process.wait(timeout=3) == -how
    return process.stderr.read()


def mpi(ranks):
    if not (BUILD / "libthetasweep_mpi.so").exists():
        pytest.skip("this build has no MPI")
    return Command("mpirun", "--oversubscribe", "--quiet", "-n", ranks, CUDA_VISIBLE_DEVICES="")


def test_shards_merge_to_the_same_bytes_and_strangers_are_refused(cpu):
    Path("p.csv").write_text("sigma,name\n9,a\n10,a longer one\n")
    line = "sweep examples/lorenz.ode --method rk4 --params p.csv --vary x=normal:1:1 --samples 9 --save-at 1,2"
    cpu(f"{line} -o whole.npy -o whole.csv")
    for index in range(4):
        cpu(f"{line} --shard {index}/4 -o {index}.npy")
    cpu("merge 2.npy 0.npy 3.npy 1.npy -o merged.npy -o merged.csv")
    assert (
        same("whole.npy", "merged.npy")
        and same("whole.npy.json", "merged.npy.json")
        and same("whole.csv", "merged.csv")
    )

    cpu(f"{line} --seed 1 --shard 3/4 -o other.npy")
    Path("2.npy").write_bytes(Path("2.npy").read_bytes()[:-1])
    for shards, cause in [
        ("0.npy 1.npy 3.npy", "missing: 2"),
        ("0.npy 1.npy 1.npy", "given twice"),
        ("0.npy other.npy", "the option seed was 0 and is 1"),
        ("0.npy 2.npy", "its header says"),
        ("whole.npy", "not a shard"),
    ]:
        assert cause in cpu(f"merge {shards} -o no.npy", status=2).stderr


def test_a_run_killed_at_random_points_resumes_to_the_same_bytes(cpu):
    cpu(f"{SWEEP} -o a.npy -o a.csv")
    Path("b.npy").write_text("an earlier file")
    line = f"{SWEEP} -o b.npy -o b.csv --resume --threads 1"
    seeded = random.Random(8)
    for how in (signal.SIGKILL, signal.SIGINT, signal.SIGKILL, signal.SIGTERM):
        said = stop_after(cpu.start(line), "b.npy", checkpoints("b.npy") + seeded.randint(1, 4), how)
        assert how == signal.SIGKILL or "--resume" in said
        assert Path("b.npy").read_text() == "an earlier file"

    assert "the option steps was 1000.0 and is 999.0" in cpu(line.replace("1000", "999"), status=2).stderr
    Path("edited.ode").write_text(Path("examples/lorenz.ode").read_text().replace("x=1", "x=2"))
    assert "the model differs at line 7" in cpu(line.replace("examples/lorenz", "edited"), status=2).stderr
    os.truncate("b.npy.partial", os.path.getsize("b.npy.partial") * 2 // 3)
    assert "resuming after" in cpu(line.replace("threads 1", "threads 2")).stderr
    assert same("a.npy", "b.npy") and same("a.csv", "b.csv") and same("a.npy.json", "b.npy.json")
    assert not list(Path().glob("*.partial*"))
    assert "already complete" in cpu(f"{SWEEP} -o b.npy --resume").stderr


def test_resuming_never_replaces_the_finished_result_of_other_options(cpu):
    line = "sweep examples/lorenz.ode --method rk4 --vary rho=1,2 --resume"
    for flags in ("-o a.npy", "--summary -o b.npy"):
        cpu(f"{line} {flags}")
        before = Path(flags.split()[-1]).read_bytes()
        assert "the option set x was unset and is 2.0" in cpu(f"{line} {flags} --set x=2", status=2).stderr
        assert Path(flags.split()[-1]).read_bytes() == before
        cpu(f"{line} {flags}")
    assert "warning" not in cpu(f"{line} -o a.csv").stderr
    assert "has no record of its run" in cpu(f"{line} -o a.csv").stderr


def test_a_summary_resumes_too(cpu):
    cpu(f"{SWEEP} --summary -o a.csv")
    stop_after(cpu.start(f"{SWEEP} --summary -o b.csv --threads 1"), "b.csv", 4, signal.SIGKILL)
    assert "resuming after" in cpu(f"{SWEEP} --summary -o b.csv --resume").stderr
    assert same("a.csv", "b.csv")


def test_a_full_disk_and_a_damaged_partial_file_lose_only_their_part(cpu):
    cpu(f"{SWEEP} -o a.npy")
    limited = Command("prlimit", f"--fsize={4 << 20}", **cpu.environment)
    assert "--resume goes on" in limited(f"{SWEEP} -o b.npy", status=1).stderr
    with open("b.npy.partial", "r+b") as partial:
        partial.seek(2 << 20)
        partial.write(b"damage")
    assert "resuming after" in cpu(f"{SWEEP} -o b.npy --resume").stderr
    assert same("a.npy", "b.npy")
    Path("full.csv").symlink_to("/dev/full")
    assert "No space left" in cpu(f"{SWEEP} -o full.csv", status=1).stderr


def test_mpi_ranks_give_the_same_bytes_and_resume_another_run(cpu):
    raster = "stability --method bdf3 --size 300x200"
    cpu(f"{SWEEP} -o a.npy")
    cpu(f"{raster} -o r.npy")
    assert "2 more MPI ranks" in mpi(3)(f"{SWEEP} -o b.npy").stderr
    stop_after(cpu.start(f"{SWEEP} -o c.npy --threads 1"), "c.npy", 4, signal.SIGKILL)
    assert "resuming after" in mpi(2)(f"{SWEEP} -o c.npy --resume").stderr
    assert same("a.npy", "b.npy", "c.npy") and same("a.npy.json", "b.npy.json")
    assert mpi(3)(f"{SWEEP} --summary").stdout == cpu(f"{SWEEP} --summary").stdout
    mpi(2)(f"{raster} -o s.npy")
    assert same("r.npy", "s.npy")


def test_a_run_under_mpi_checks_itself_once():
    line = "sweep examples/lorenz.ode --method rk4 --dt 0.1 --vary rho=26:30:100 -o a.npy"
    assert mpi(2)(line).stderr.count("the run checked itself") == 1


def test_an_error_on_any_rank_is_one_message():
    assert mpi(3)(f"{SWEEP} --vary nope=1", status=2).stderr.count("thetasweep:") == 1
    second_rank_fails = Command(
        *mpi(1).launcher, "thetasweep", *SWEEP.split(), ":", "-n", 1, "env", "THETASWEEP_CXX=none"
    )
    said = second_rank_fails(SWEEP, env={"CUDA_VISIBLE_DEVICES": ""}, status=1).stderr
    assert said.count("thetasweep:") == 1 and "rank 1: the C++ compiler" in said


def test_every_command_gives_under_mpi_what_it_gives_alone(cpu):
    for index in range(2):
        cpu(f"sweep examples/lorenz.ode --method rk4 --vary rho=1,2 --shard {index}/2 -o {index}.npy")
    for line in (
        "solve examples/lorenz.ode --method rk4 --t-end 1",
        "sweep examples/lorenz.ode --method rk4 --vary rho=0:9:500 --save-at 2,1",
        "converge examples/lnln.ode --method euler,rk4 --vary u=0,1",
        "stability --method rk4 --measured --size 90x90",
        "method bdf3",
        "inspect examples/lorenz.ode",
        "merge 0.npy 1.npy",
    ):
        assert mpi(2)(line).stdout == cpu(line).stdout != "", line
    assert mpi(2)("devices").stdout.count("cpu,") == 1
    assert mpi(2)("bench examples/lnln.ode --vary u=0:1:9 --seconds 0.1").stdout.count("workload") == 1


def test_ranks_with_shards_run_alone_and_other_differences_are_refused(cpu):
    def run(first, second, status=0):
        return Command(*mpi(1).launcher, "thetasweep", *first.split(), ":", "-n", 1)(second, status=status)

    line = "sweep examples/lorenz.ode --method rk4 --device cpu --vary rho=0:21:100000"
    assert "MPI rank" not in run(f"{line} --shard 0/2 -o 0.npy", f"{line} --shard=1/2 -o 1.npy").stderr
    mpi(3)(f"{line} --shard 1/2 -o again.npy")
    assert same("1.npy", "again.npy") and np.load("0.npy")["rho"][-1] < np.load("1.npy")["rho"][0]
    said = run(f"{line} --set x=1", f"{line} --set x=2", status=2).stderr
    assert said.count("thetasweep:") == 1 and "rank 1 was given 'x=2' where rank 0 was given 'x=1'" in said
    assert "rank 1 was given '--nope'" in run(line, f"{line} --nope", status=2).stderr
    assert mpi(2)("sweep --nope", status=2).stderr.count("thetasweep:") == 1


def test_a_launched_script_may_call_several_times_or_is_told_what_to_set():
    def script(text, status=0, **environment):
        return Command(*mpi(2).launcher, "bash", "-ec", text)("", env=environment, status=status)

    assert "order" in script("thetasweep --version; thetasweep sweep --help; thetasweep method rk4").stdout
    twice = "thetasweep method rk4; thetasweep method euler"
    assert "THETASWEEP_MPI=0" in script(twice, status=1).stderr
    assert "euler" in script(twice, THETASWEEP_MPI="0").stdout


def test_the_launcher_of_another_mpi_is_refused(cpu):
    mpi(1)
    line, foreign = "sweep examples/lorenz.ode --method rk4 --vary rho=1,2", {"PMI_SIZE": "4", "PMI_RANK": "2"}
    refused = cpu(line, env=foreign, status=1)
    assert "(PMI_SIZE=4), but this build's MPI sees only one" in refused.stderr and not refused.stdout
    assert cpu(line, env={**foreign, "THETASWEEP_MPI": "0"}).stdout == cpu(line).stdout
    assert cpu(f"{line} --shard 0/2", env=foreign).stdout.count("ok") == 1


def test_ranks_take_a_gpu_each(gpu):
    ranks = Command(*mpi(2).launcher, *gpu.launcher, **gpu.environment)
    line = "sweep examples/lorenz.ode --method rk4 --steps 2 --vary rho=0:21:20000 -o a.npy"
    assert {launch["device"] for launch in ranks.launches(line, env={"PTXSIM_DEVICES": "2"})} == {0, 1}


def test_a_rank_without_a_gpu_is_announced_and_shrinks_no_chunks(gpu, cpu):
    line = "sweep examples/lorenz.ode --method rk4 --steps 1e5 --max-steps 1 --vary rho=0:21:400000 --no-check"
    cpu(f"{line} -o b.npy")
    words = [*gpu.launcher, "thetasweep", *line.split(), "-o", "a.npy"]
    ranks = Command(
        *mpi(1).launcher, "env", "PTXSIM_DRIVER=12.4", *words, ":", "-n", 1, *gpu.launcher, **gpu.environment
    )
    said = ranks(f"{line} -o a.npy", env={"PTXSIM_STATS": "events", "PTXSIM_SMS": "40"}).stderr
    assert "rank 0 has no GPU" in said and same("a.npy", "b.npy")
    events = [json.loads(text) for text in Path("events").read_text().splitlines()]
    first = next(event for event in events if event.get("kernel") == "thetasweep_kernel")
    assert first["grid"][0] >= 0.95 * first["resident_blocks"]
    ranks = Command(
        *mpi(1).launcher, *words, ":", "-n", 1, "env", "PTXSIM_DRIVER=12.4", *gpu.launcher, **gpu.environment
    )
    assert "warning: rank 1: the NVIDIA driver is for CUDA 12.4" in ranks(f"{line} -o a.npy").stderr


def test_files_of_format_version_1_still_open(cpu):
    shutil.copytree(STORED, ".", dirs_exist_ok=True)
    assert "releases" not in cpu("merge shard-0.npy shard-1.npy -o merged.npy").stderr
    said = cpu(f"{STORED_SWEEP} -o stopped.npy --resume").stderr
    assert "resuming after" in said and 'rows from two releases, "0.1.0" and' in said
    cpu(f"{STORED_SWEEP} --shard 1/2 -o new.npy")
    assert "rows from two releases" in cpu("merge shard-0.npy new.npy -o mixed.npy").stderr
    for name in ("merged.npy", "stopped.npy", "mixed.npy"):
        rows = np.load(name)
        assert rows.shape == (2, 40) and rows["name"][1, 0] == "fast"
        np.testing.assert_allclose(rows["x"], rows["x_init"] * (1 - rows["k"] / 4) ** 4, rtol=1e-14)

    record = json.loads(Path("shard-0.npy.json").read_text())
    Path("shard-0.npy.json").write_text(json.dumps({**record, "version": 2}))
    assert "update thetasweep" in cpu("merge shard-0.npy shard-1.npy -o no.npy", status=2).stderr


@pytest.mark.parametrize(
    ("model", "method"),
    [
        ("x'=-x\n@ meth=midpoint", "heun"),
        ("u[1..257]'=-u[j]\n@ meth=gear,total=0.1", "tsit5"),
        ("x'=-delay(x,1)\n@ meth=cvode", "theta"),
    ],
)
def test_a_run_of_the_first_release_keeps_the_method_that_it_took_for_the_files(cpu, model, method):
    Path("m.ode").write_text(model)
    cpu(f"sweep m.ode --method {method} -o rows.npy")
    assert "the option method was" in cpu("sweep m.ode -o rows.npy --resume", status=2).stderr
    record = json.loads(Path("rows.npy.json").read_text())
    Path("rows.npy.json").write_text(json.dumps({**record, "release": "0.1.0"}))
    assert "already complete" in cpu("sweep m.ode -o rows.npy --resume").stderr


NOISY = "sweep examples/geometric_brownian.ode --vary mu=0:1:7 --paths 30011 --steps 1000 --save-at 0.5,1 --summary"


def test_statistics_over_paths_are_the_same_from_shards_ranks_and_a_resumed_run(cpu):
    cpu(f"{NOISY} -o whole.npy")
    for index in range(3):
        cpu(f"{NOISY} --shard {index}/3 -o {index}.npy")
    cpu("merge 0.npy 1.npy 2.npy -o merged.npy")
    stop_after(cpu.start(f"{NOISY} --threads 1 -o resumed.npy"), "resumed.npy", 3, signal.SIGKILL)
    assert "the option noise_seed was 0 and is 1" in cpu(f"{NOISY} --seed 1 -o resumed.npy --resume", status=2).stderr
    assert "resuming after" in cpu(f"{NOISY} -o resumed.npy --resume").stderr
    assert same("whole.npy", "merged.npy", "resumed.npy") and np.load("whole.npy").shape == (7, 2)
    mpi(2)(f"{NOISY} -o ranks.npy")
    assert same("whole.npy", "ranks.npy")
