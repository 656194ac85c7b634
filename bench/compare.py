"""Runs thetasweep beside its peers, and prints the tables of docs/explanation/performance.md and of the README."""

import argparse
import os
import shutil
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterable

import fits
import gpu_counts
import gradients
import methods
import networks
import peer_table
import processes
import processor
import versions
import work_precision
from report import Row, table, write_into_manual
from timing import BUILD, ROOT


def listed(rows: Callable[[], Iterable[Row]]) -> Callable[[], str]:
    return lambda: table(["Work", "Measured", "Result"], rows())


TABLES = {
    "peers": peer_table.whole,
    "headlines": peer_table.headlines,
    "versions": versions.of_all,
    "methods": listed(methods.rows),
    "networks": listed(networks.rows),
    "gradients": listed(gradients.rows),
    "fits": listed(fits.rows),
    "processor": listed(processor.rows),
    "start_up": listed(processes.start_up),
    "long_runs": listed(processes.long_runs),
    "reducers": listed(processes.reducers),
    "keeping_up": listed(processes.keeping_up),
    "registers": gpu_counts.registers,
    "steps": gpu_counts.steps,
}
FIGURE = "work_precision"


def main() -> None:
    known = [*TABLES, FIGURE]
    parser = argparse.ArgumentParser("bench/run", description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"some of {', '.join(known)}; by default all")
    parser.add_argument("--write", action="store_true", help="also put the results into the manual")
    arguments = parser.parse_args()
    chosen = arguments.sections or known
    if not {*chosen} <= {*known}:
        parser.error(f"the sections are {', '.join(known)}")
    if not gpu_counts.SIMULATOR.exists():
        print("Without a CUDA 13 toolkit, the GPU's counts and the shares of the limit are left out.", file=sys.stderr)
        chosen = [name for name in chosen if name not in ("registers", "steps")]
    if "fits" in chosen and "THETASWEEP_BOEHM" not in os.environ:
        print("Without the path of Boehm's PEtab problem in THETASWEEP_BOEHM, fits are left out.", file=sys.stderr)
        chosen.remove("fits")

    warnings.simplefilter("ignore")
    os.environ["EQX_ON_ERROR"] = "nan"  # diffrax would otherwise call back into Python to check its steps
    with tempfile.TemporaryDirectory() as directory:
        os.chdir(directory)
        for name in (name for name in TABLES if name in chosen):
            text = TABLES[name]()
            print(f"## {name}\n\n{text}", flush=True)
            if arguments.write:
                write_into_manual(name, text)
    if FIGURE in chosen:
        work_precision.draw(BUILD / f"{FIGURE}.png")
        print(f"The figure is build/{FIGURE}.png.", file=sys.stderr)
        if arguments.write:
            shutil.copy(BUILD / f"{FIGURE}.png", ROOT / "docs/images")


if __name__ == "__main__":
    main()
