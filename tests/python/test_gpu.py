"""The CUDA back end under ptxsim: what can be counted exactly."""

from collections import Counter
from pathlib import Path

import numpy as np
import pytest

LORENZ = "sweep examples/lorenz.ode"
CHEAP = f"{LORENZ} --method rk4 --steps 2 --t-end 0.1 --vary rho=1:21:200:log --vary x=uniform:0:1"


def arithmetic(launch):
    return sum(count for kind, count in launch["fp64"].items() if kind != "other")


def test_small_memory_means_more_chunks_and_the_same_bytes(gpu):
    line = f"{CHEAP} --samples 157 --device cuda"
    gpu(line, "-o", "a.npy")
    events = gpu.events(line, "-o", "b.npy", env={"PTXSIM_MEMORY_MB": "1"})
    copies = [event for event in events if event.get("direction") == "d2h"]
    assert len(copies) >= 6 and all(copy["pinned"] for copy in copies)
    assert Path("a.npy").read_bytes() == Path("b.npy").read_bytes()
    assert sum(event["bytes"] for event in events if event.get("direction") == "h2d") < 1000


def test_a_summary_and_a_stable_area_copy_no_rows_back(card):
    for line in (f"{CHEAP} --samples 50 --summary", "stability --method rk4 --size 100x100"):
        assert max(event["bytes"] for event in card.events(line) if event.get("direction") == "d2h") <= 1000


def test_statistics_over_paths_copy_no_paths_and_noise_stays_in_registers(gpu, cpu):
    line = "sweep examples/geometric_brownian.ode --vary mu=0:1:3 --paths 5000 --steps 8 --summary --columns x"
    events = gpu.events(line, "-o", "a.npy", env={"PTXSIM_MEMORY_MB": "1"})
    launches = [event for event in events if event.get("kernel") == "thetasweep_kernel"]
    assert len(launches) > 1 and not any(launch["stack_bytes"] for launch in launches)
    assert sum(event["bytes"] for event in events if event.get("direction") == "d2h") < 3000
    cpu(f"{line} -o b.npy")
    assert Path("a.npy").read_bytes() == Path("b.npy").read_bytes()


def test_only_wanted_columns_are_copied_at_their_own_width(card, cpu):
    line = f"{LORENZ} --method rk4 --precision f32 --steps 1,3,2 --t-end 0.1 --vary rho=0:21:3000 --columns z,x,y"
    events = card.events(line, "-o", "a.npy")
    assert 12 * 9000 <= sum(event["bytes"] for event in events if event.get("direction") == "d2h") < 12.2 * 9000
    cpu(f"{line} -o b.npy -o b.png")
    assert np.load("a.npy").dtype == np.dtype([(name, "<f4") for name in "zxy"])
    assert Path("a.npy").read_bytes() == Path("b.npy").read_bytes()


def test_later_calls_of_a_solver_allocate_nothing_and_its_end_frees_all(gpu):
    script = """
from pathlib import Path
import numpy, thetasweep
def calls():
    made = Path("calls").read_text()
    Path("calls").write_text("")
    return made
solver = thetasweep.Solver("examples/lorenz.ode", method="rk4", steps=1, t_end=0.01, device="cuda")
first = solver.sweep(vary={"rho": "0:21:300"})["x"]
made = calls()
for count in (300, 2, 300):
    assert numpy.array_equal(solver.sweep(vary={"rho": f"0:21:{count}"})["x"][[0, -1]], first[[0, -1]])
later = calls()
assert "cudaLaunchKernel" in later and not any(word in later for word in ("lloc", "Free", "Create", "Destroy")), later
del solver
assert calls().count("cudaFree") == made.count("lloc") - made.count("cudaFree") > 0
"""
    gpu.python(script, PTXSIM_CALLS="calls")


def test_a_summary_of_saved_times_allocates_nothing_per_chunk_and_sleeps_while_it_waits(card, cpu):
    def calls(count):
        Path("calls").write_text("")
        environment = {"PTXSIM_CALLS": "calls", "PTXSIM_DRY_RUN": "1", "PTXSIM_MEMORY_MB": "200"}
        chunks = len(card.launches(f"{line}{count}", env=environment))
        return chunks, Counter(Path("calls").read_text().split())

    line = f"{LORENZ} --method rk4 --t-end 1 --summary --save-at 0:1:1000 --vary rho=0:21:"
    (few, first), (many, second) = calls(20_000), calls(200_000)
    more = second - first
    assert many > 5 * few and not [name for name in more if "alloc" in name.lower() or "Free" in name]
    assert more["cudaLaunchKernel"] == 4 * (many - few)
    assert {name: count for name, count in more.items() if "Sync" in name or "Query" in name} == {
        "cudaEventSynchronize": 2 * (many - few)
    }
    line = line.replace("1000", "7") + "3000"
    assert card(f"{line} --device cuda").stdout == cpu(line).stdout


def test_two_devices_give_the_same_bytes_even_if_one_fails(gpu):
    line = f"{CHEAP} --samples 211 --device cuda:all"
    small = {"PTXSIM_MEMORY_MB": "1"}
    gpu(line, "-o", "one.npy", env=small)
    launches = gpu.launches(line, "-o", "two.npy", env={**small, "PTXSIM_DEVICES": "2"})
    assert {launch["device"] for launch in launches} == {0, 1}
    failed = gpu(line, "-o", "failed.npy", env={**small, "PTXSIM_DEVICES": "2", "PTXSIM_FAIL": "cudaLaunchKernel:13"})
    assert "its chunks go to the other devices" in failed.stderr
    assert Path("one.npy").read_bytes() == Path("two.npy").read_bytes() == Path("failed.npy").read_bytes()
    assert "this machine has 1 GPU" in gpu(f"{LORENZ} --device cuda:1", status=1).stderr


def test_a_lorenz_rk4_step_is_lean(gpu):
    short, long = (
        gpu.launches(f"{LORENZ} --method rk4 --vary rho=0:21:64 --steps {steps}")[0] for steps in (1000, 2000)
    )
    assert (arithmetic(long) - arithmetic(short)) / 64_000 <= 48
    assert (long["thread_instructions"] - short["thread_instructions"]) / 64_000 <= 58
    assert all(long[kind] == short[kind] for kind in ("global_loads", "global_stores", "local_loads", "local_stores"))
    assert long["global_stores"]["coalescing"] >= 0.9


@pytest.mark.parametrize(
    "line",
    [
        "robertson.ode --method backward-euler",
        "hires.ode --method theta",
        "hires.ode --method theta-one-leg",
        "hires.ode --method rk4",
        "hires.ode --method tsit5",
        "hodgkin_huxley.ode --method rodas5p",
    ],
)
def test_small_models_stay_in_registers(gpu, line):
    (launch,) = gpu.launches(f"sweep examples/{line} --t-end 0.1")
    assert (launch["stack_bytes"], launch["local_loads"], launch["local_stores"]) == (0, 0, 0)


@pytest.mark.parametrize(
    "flags", ["--method rk4", "--method theta", "--method tsit5 --feature max:x", "--method rodas4"]
)
def test_an_f32_step_holds_no_double(gpu, flags):
    short, long = (gpu.launches(f"{LORENZ} --precision f32 {flags} --t-end {end}")[0] for end in (1, 2))
    assert long["fp64"] == short["fp64"]
    assert long["fp32"]["fma"] > 1.2 * short["fp32"]["fma"]


def test_warps_stay_together_on_shuffled_work_and_on_unequal_steps(gpu):
    for line in (
        "sweep examples/vanderpol.ode --method rodas5p --t-end 100 --vary mu=uniform:1:1000 --samples 4096",
        "sweep examples/lorenz.ode --method rk4 --vary rho=0:21:256 --steps 1000,10,100 --t-end 1",
    ):
        launches = gpu.launches(line)
        lanes = sum(launch["thread_instructions"] for launch in launches)
        assert lanes / (32 * sum(launch["warp_instructions"] for launch in launches)) >= 0.8


def test_history_is_coalesced_and_does_not_grow_with_the_end_time(gpu):
    # Kept whole, the longer run's history would take 3 MB.
    Path("m.ode").write_text("x'=-a*delay(x,3)\npar a\nx(0)=1\n@ meth=rk4")
    line = "sweep m.ode --vary a=0.1:0.2:64 --dt 0.5 -o a.npy --device cuda --t-end"
    (launch,) = gpu.launches(line, 1000, env={"PTXSIM_MEMORY_MB": "1"})
    assert min(launch["global_loads"]["coalescing"], launch["global_stores"]["coalescing"]) >= 0.9
    assert not np.load("a.npy")["status"].any()


def test_adaptive_history_fits_the_memory_and_has_the_cpus_bits(gpu, cpu):
    # A history for each of these trajectories would take 64 MB.
    Path("m.ode").write_text("x'=-delay(x,lag)\npar lag\nx(0)=1\n@ meth=5dp,total=4")
    line = "sweep m.ode --vary lag=0.001:1.5:1000 --history 1024 --no-check -o"
    gpu.launches(f"{line} a.npy --device cuda", env={"PTXSIM_MEMORY_MB": "24"})
    cpu(f"{line} b.npy")
    assert not np.load("a.npy")["status"].any()
    assert np.load("a.npy").tobytes() == np.load("b.npy").tobytes()


def test_converge_runs_as_ensembles(gpu):
    line = "converge examples/gaussian.ode --method theta,rk4 --theta 0:1:5 --steps 40,80,160 --exact u=exp(-t^2)"
    assert len(gpu.launches(line)) == 2


def test_a_model_of_twenty_states_is_straight_code_with_the_cpus_bits(gpu, cpu):
    Path("ring.ode").write_text("par a=1\nu0=u20\nu21=u1\nu[1..20]'=a*u[j-1]*u[j+1]-[j]*u[j]\nu[1..20](0)=1\n@ total=5")
    line = "sweep ring.ode --method rodas5p --vary a=0.5:0.6:32 --no-check"
    (launch,) = gpu.launches(line, "-o", "a.npy")
    assert launch["thread_instructions"] < 1.5 * arithmetic(launch)
    assert launch["local_loads"] + launch["local_stores"] < 0.01 * arithmetic(launch)
    cpu(f"{line} -o b.npy")
    assert Path("a.npy").read_bytes() == Path("b.npy").read_bytes()
