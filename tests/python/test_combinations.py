"""Walks through the table of combinations in docs/reference/limits.md."""

from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT

SECTION = (ROOT / "docs/reference/limits.md").read_text().split("## What works with what")[1]
LINES = [line for line in SECTION.splitlines() if line.startswith("| ")]
HEADINGS, *ROWS = [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in LINES]

# x rises to 1, falls from t = 2 on as the input does, and settles at 0.
FLOW = "x'=u-k*x{}\npar k=9,u\nset plain {{k=1}}\n@ total=40,dt=0.02,delay=1"
MODELS = {
    "Events": FLOW.format("") + "\nglobal -1 x-0.5 {x=x/2}",
    "Delays": FLOW.format("+0.1*delay(x,1)"),
    "Noise": FLOW.format("+0.01*w") + "\nwiener w",
    "A map": "x(t+1)=u+k*x/3\npar k=9,u\nset plain {k=1}\n@ total=40",
}
FLAGS = {
    "Multistep": "--method ab2",
    "--save-at": "--save-at 1,3",
    "--summary": "--summary",
    "--feature": "--feature duration:y:0.5",
    "--peaks": "--peaks y",
    "--section": "--section y:0.5",
    "--feature lyapunov": "--feature lyapunov",
    "--steady": "--steady 1e-3",
    "--data": "--data data.csv",
    "--sensitivity": "--sensitivity k",
    "--gradient": "--gradient k --data data.csv",
}
COLUMNS = {
    "--feature": "y_duration",
    "--feature lyapunov": "lyapunov",
    "--data": "misfit",
    "--sensitivity": "y_by_k",
    "--gradient": "misfit_by_k",
}


def prepare(flags, entry):
    """Writes the files of a sweep with these flags and that entry of the table, and returns its command."""
    Path("u.csv").write_text("t,u\n0,1\n2,1\n3,0\n40,0\n")
    Path("data.csv").write_text("t,y\n1,1\n")
    Path("m.ode").write_text(MODELS.get(entry, FLOW.format("")))
    flags += f" {FLAGS.get(entry, '')} {'' if entry in ('A map', 'Multistep') else '--method euler'}"
    return f"sweep m.ode {flags} --input u=u.csv --preset plain --aux y=2*x --no-check"


def check_rows(rows, asked):
    if "--summary" in asked:
        assert all(COLUMNS[flag] in rows["column"] for flag in asked & COLUMNS.keys())
        return
    first = rows.flat[0]
    assert first["status"] == (10 if "--steady" in asked else 0)
    assert all(np.isfinite(first[COLUMNS[flag]]) for flag in asked & COLUMNS.keys())
    if "--save-at" in asked and asked & {"--peaks", "--section"}:
        assert list(rows["t"].flat[:2]) == [1, 3]
        first = rows.flat[2]
    if "--peaks" in asked:
        assert 2 <= first["t"] <= 3.1
    if "--section" in asked:
        assert first["y"] == pytest.approx(2 if "A map" in asked else 0.5)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row[0])
def test_a_combination_works_or_is_refused_by_name(row, cpu):
    earlier = [other[0] for other in ROWS[: ROWS.index(row)]]
    for heading, answer in zip(HEADINGS[1:], row[1:], strict=True):
        if heading in earlier:
            assert answer == ROWS[earlier.index(heading)][HEADINGS.index(row[0])]
        if not answer or heading in earlier:
            continue
        result = cpu(f"{prepare(FLAGS[row[0]], heading)} -o rows.npy", status=0 if answer == "yes" else 2)
        if answer == "yes":
            check_rows(np.load("rows.npy"), {row[0], heading})
        else:
            assert all(word in result.stderr for word in (row[0], heading.lower(), "does not go with"))


@pytest.mark.parametrize("entry", [*MODELS, *(flag for flag in FLAGS if flag != "--summary")])
def test_the_reducers_go_with_every_entry(entry, cpu):
    line = prepare("", entry) + " --vary x=0:0.4:5"
    cpu(f"{line} -o all.npy")
    rows = np.load("all.npy").ravel()
    kept = rows[rows["x_init"] > 0.15]
    reduced = f"{line} --derive r=y+x_init --where x_init>0.15"
    cpu(f"{reduced} --histogram r=-9:9:90 -o bins.npy")
    values = kept["y"] + kept["x_init"]
    counts = np.load("bins.npy")["count"].reshape(-1, 90).sum(axis=0)
    assert list(counts) == list(np.histogram(values[~np.isnan(values)], 90, (-9, 9))[0])
    cpu(f"{reduced} --best r:1 -o best.npy")
    assert np.nanmin(np.load("best.npy")["r"]) == np.nanmin(values)
