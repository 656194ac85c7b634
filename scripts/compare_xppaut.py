"""Runs the examples of Debian's xppaut package through both programs, by RK4 over a short span, and compares them."""

import csv
import io
import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

EXAMPLES = Path("/usr/share/doc/xppaut/examples/ode")
COMMAND = str(Path(__file__).resolve().parent.parent / "build/thetasweep")
STEPS, DT = 200, 0.000997
ITERATIONS = 20  # of a map, before chaos shows
TOLERANCE = 1e-5  # XPPAUT stores single precision

# A difference is explained if thetasweep warned of its cause, in these words.
REASONS = {
    "is evaluated, where XPPAUT would use": "a formula as a value",
    "is used before its line": "a fixed quantity used before its line",
    "XPPAUT would start it at 0": "a start value that XPPAUT drops",
}


def prepared(text: str, is_map: bool) -> str:
    """Forces the run, and drops what would make xppaut write something else."""
    lines = [
        line
        for line in re.sub(r"\\.*\n", "", text).splitlines()
        if not re.match(r"\s*(set|only)\s", line, re.IGNORECASE)
    ]
    end = next(
        (i for i, line in enumerate(lines) if re.match(r"\s*d(one)?\s*(#.*)?$", line, re.IGNORECASE)), len(lines)
    )
    forced = f"@ meth=discrete,total={ITERATIONS}" if is_map else f"@ meth=rk4,dt={DT},total={STEPS * DT:.6f}"
    forced += ",nout=1,trans=0,bound=1e30,maxstor=100000,range=0,poimap=off,output=output.dat"
    forced += "\n@ newt_tol=1e-10"  # for XPPAUT's algebraic equations
    return "\n".join([*lines[:end], forced, "done", ""])


def refusal(stderr: str) -> str:
    construct = re.search(r"error: [^\n]*?:\d+:\d+: ([^\n(]*?) (\([^\n]*|is )not supported", stderr)
    return f"refused: {construct[1]}" if construct else f"UNEXPECTED: {stderr.strip()[:300]}"


def verdict(example: Path) -> str:
    with tempfile.TemporaryDirectory() as directory:
        for table in EXAMPLES.glob("*.tab"):
            shutil.copy(table, directory)

        def run(*words: str | Path) -> subprocess.CompletedProcess[str]:
            return subprocess.run(words, cwd=directory, capture_output=True, text=True, errors="replace", timeout=600)

        unchanged = run(COMMAND, "inspect", example, "--source", "--device", "cpu")
        if unchanged.returncode != 0:
            if "not supported" in unchanged.stderr:
                return refusal(unchanged.stderr)
            run("xppaut", example, "-silent")
            return (
                refusal(unchanged.stderr) if Path(directory, "output.dat").exists() else "faulty: xppaut rejects it too"
            )
        is_map = "isMap = true" in unchanged.stdout
        text = example.read_text(errors="replace")
        Path(directory, "model.ode").write_text(prepared(text, is_map))
        unknowns = re.findall(r"^\s*solve?\s+(\w+)", text, re.IGNORECASE | re.MULTILINE)
        with_mass_matrix = ["--method", "rodas5p", "--dt", str(DT)] if unknowns else []
        ours = run(COMMAND, "solve", "model.ode", "--device", "cpu", *with_mass_matrix)
        run("xppaut", "model.ode", "-silent")
        output = Path(directory, "output.dat")
        theirs = output.read_text().splitlines() if output.exists() else []
    if ours.returncode != 0:
        return (
            "runs: 0/0 at the start, which XPPAUT takes as 0"
            if "not finite at the start" in ours.stderr
            else refusal(ours.stderr)
        )
    if "class Noise" in unchanged.stdout:
        return "runs: with random numbers of its own"
    if len(theirs) != (ITERATIONS if is_map else STEPS) + 1:
        return "runs: xppaut itself does not"
    header, *_, last = csv.reader(io.StringIO(ours.stdout))
    shared = [float(cell) for name, cell in zip(header, last, strict=True) if name not in unknowns]
    pairs = zip(shared, map(float, theirs[-1].split()), strict=True)
    differences = [abs(mine - other) / max(1, abs(other)) for mine, other in pairs]
    if all(difference <= TOLERANCE for difference in differences):
        return "agrees"
    if unknowns and max(differences) < DT:
        return "differs: XPPAUT is first order with algebraic equations"
    if "delay(" in text.lower() and max(differences) < 10 * DT:
        return "differs: XPPAUT is first order with delays"
    if "fconv(" in text:
        return "differs: this build of XPPAUT passes wrong arguments in fconv"
    if "delay(" in text and re.search(r"\]\(0\)=", text):
        return "differs: XPPAUT gives an array's start no history"
    reason = next((reason for words, reason in REASONS.items() if words in ours.stderr), None)
    return f"differs: {reason}" if reason else f"UNEXPECTED: differs by {max(differences):.1e}"


def main() -> int:
    examples = sorted(EXAMPLES.glob("*.ode"))
    if not examples:
        sys.exit("install the xppaut package, with its documentation")
    with ThreadPoolExecutor(2) as pool:
        verdicts = dict(zip(examples, pool.map(verdict, examples), strict=True))
    for text, count in Counter(verdicts.values()).most_common():
        print(f"{count:3}  {text}: {' '.join(example.stem for example in examples if verdicts[example] == text)}")
    return 1 if any(text.startswith("UNEXPECTED") for text in verdicts.values()) else 0


if __name__ == "__main__":
    sys.exit(main())
