"""Compares thetasweep's reading of SBML with others'.

  python3 scripts/compare_sbml.py suite FOLDER [CASE...]   the SBML Test Suite's time courses, such as cases/semantic
  python3 scripts/compare_sbml.py roadrunner MODEL...      libroadrunner, from PyPI, up to t = 100

It prints what does not pass, and then the counts. The command is build/thetasweep, or $THETASWEEP.
"""

import csv
import io
import math
import os
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

COMMAND = os.environ.get("THETASWEEP", str(Path(__file__).resolve().parent.parent / "build/thetasweep"))
END, TIMES, AGREEMENT = 100, 101, 1e-5

Columns = dict[str, list[float]]
Verdict = tuple[str, str]


class NoAnswerError(Exception):
    """Its arguments are the verdict."""


def solve(model: Path, end: float, times: int, names: list[str], flags: list[str]) -> Columns:
    words = [COMMAND, "solve", str(model), "--t-end", str(end), "--save-at", f"0:{end}:{times}", "--no-check"]
    words += ["--columns", ",".join(names), "--threads", "1", *flags]
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise NoAnswerError("refused" if done.returncode == 2 else "failed", done.stderr.strip().splitlines()[-1])
    return columns_of(done.stdout)


def columns_of(text: str) -> Columns:
    header, *rows = (row for row in csv.reader(io.StringIO(text)) if row)
    return {name.strip(): [float(row[c] or "nan") for row in rows] for c, name in enumerate(header)}


def first_difference(got: Columns, wanted: Columns, absolute: dict[str, float], relative: float) -> Verdict | None:
    for name, values in got.items():
        for row, (a, b) in enumerate(zip(values, wanted[name], strict=True)):
            is_near = math.isfinite(b) and abs(a - b) <= absolute[name] + relative * abs(b)
            if not (a == b or is_near or (math.isnan(a) and math.isnan(b))):
                return "wrong", f"{name} in row {row} is {a}, not {b}"
    return None


def judge_case(folder: Path) -> Verdict:
    """By the suite's own rule. Odd cases take their newest version of SBML, and even ones their oldest."""
    lines = (line.partition(":") for line in (folder / f"{folder.name}-settings.txt").read_text().splitlines())
    settings = {key.strip(): value.strip() for key, _, value in lines}
    if not settings["duration"]:
        return "no time course", ""
    names, concentrations = (
        [name.strip() for name in settings.get(key, "").split(",") if name.strip()]
        for key in ("variables", "concentration")
    )
    model = sorted(folder.glob("*-sbml-l?v?.xml"))[-1 if int(folder.name) % 2 else 0]
    wanted = columns_of((folder / f"{folder.name}-results.csv").read_text())
    absolute = dict.fromkeys(names, float(settings["absolute"]))
    for unit in ("amount", "concentration"):
        if chosen := [name for name in names if (name in concentrations) == (unit == "concentration")]:
            flags = ["--rtol", "1e-10", "--atol", "1e-22", "--species", unit]
            got = solve(model, float(settings["duration"]), int(settings["steps"]) + 1, chosen, flags)
            if difference := first_difference(got, wanted, absolute, float(settings["relative"])):
                return difference
    return "passed", ""


def by_roadrunner(model: Path, tolerance: float) -> Columns:
    """The concentrations of the floating species, and the variables with a rate rule."""
    import roadrunner

    theirs: Any = roadrunner.RoadRunner(str(model))
    species = list(theirs.model.getFloatingSpeciesIds())
    every_species = {*species, *theirs.model.getBoundarySpeciesIds()}
    names = species + [name for name in theirs.getRateRuleIds() if name not in species]
    names = names or list(theirs.getAssignmentRuleIds())
    theirs.integrator.relative_tolerance, theirs.integrator.absolute_tolerance = tolerance, 1e6 * tolerance**2
    theirs.integrator.maximum_num_steps = 200_000
    rows = theirs.simulate(0, END, TIMES, [f"[{name}]" if name in every_species else name for name in names])
    return {name: rows[:, c].tolist() for c, name in enumerate(names)}


def judge_model(model: Path) -> Verdict:
    """Each variable is judged by its largest size, unless that is nothing beside the others'."""
    reason = ""
    for tolerance in (1e-12, 1e-10, 1e-9):
        try:
            wanted = by_roadrunner(model, tolerance)
        except RuntimeError as error:
            reason = str(error).splitlines()[0][:200]
            continue
        got = solve(model, END, TIMES, list(wanted), ["--rtol", "1e-10", "--species", "concentration"])
        sizes = {name: max(map(abs, values)) for name, values in wanted.items()}
        absolute = {name: AGREEMENT * max(size, 1e-12 * max(sizes.values())) for name, size in sizes.items()}
        return first_difference(got, wanted, absolute, 0) or ("passed", "")
    return "without an answer from libroadrunner", reason


def main() -> None:
    if len(sys.argv) < 3 or sys.argv[1] not in ("suite", "roadrunner"):
        sys.exit(__doc__)
    paths = [Path(word) for word in sys.argv[2:]]
    if sys.argv[1] == "suite":
        paths = [paths[0] / case for case in paths[1:]] or sorted(path for path in paths[0].iterdir() if path.is_dir())

    def judge(path: Path) -> Verdict:
        try:
            return judge_case(path) if sys.argv[1] == "suite" else judge_model(path)
        except NoAnswerError as error:
            return error.args[0], error.args[1]

    counts: Counter[str] = Counter()
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for path, (outcome, reason) in zip(paths, pool.map(judge, paths), strict=True):
            counts[outcome] += 1
            if reason:
                print(path.name, outcome, reason, flush=True)
    print(", ".join(f"{count} {outcome}" for outcome, count in counts.most_common()))
    sys.exit(counts["wrong"] + counts["failed"] > 0)


if __name__ == "__main__":
    main()
