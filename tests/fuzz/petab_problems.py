"""petab_problems.py SECONDS [SEED]: damages the files of two PEtab problems, in the current folder.

Each must then have a finite likelihood, or warn that it has none, or be refused with an InputError. The files of the
first that does otherwise are left there.
"""

import itertools
import math
import random
import re
import sys
import time
import warnings
from pathlib import Path

from test_petab import OF_VERSION_1, OF_VERSION_2, write_problem

from thetasweep import InputError, ThetasweepWarning, petab

ODD_WORDS = ["", " ", "0", "-1", "1e400", "1e-400", "inf", "-inf", "nan", "true", "None", "é", '"', ";", "1;2", "time"]
ODD_WORDS += ["cell", "1/0", "0/0", "sqrt(-1)", "log(0)", "k^k^k", "a > 1", "min(k, a)", "sign(k)", "(", "f(k)"]
ODD_WORDS += ["piecewise(1, k > a, 2)"]


def damaged(text, words, dice):
    lines = text.splitlines()
    row = dice.randrange(len(lines))
    kind = dice.randrange(10)
    if kind == 0:
        lines.insert(row, dice.choice(lines))
    elif kind == 1:
        del lines[row : row + dice.choice([1, len(lines)])]
    elif kind == 2:
        column = dice.randrange(lines[0].count("\t") + 1)
        lines = ["\t".join(cell for k, cell in enumerate(line.split("\t")) if k != column) for line in lines]
    else:
        pieces = re.split(r"(\t)" if kind < 7 and "\t" in text else r"([^\w.]+)", lines[row])
        pieces[dice.randrange(0, len(pieces), 2)] = dice.choice(dice.choice([words, ODD_WORDS]))
        lines[row] = "".join(pieces)
    return "\n".join(lines) + "\n"


def write_damaged_problem(dice):
    version, tables = dice.choice([(1, OF_VERSION_1), (2, OF_VERSION_2)])
    write_problem(version, dice.choice([None, ("time >= 2", "a / 2")]), **tables)
    files = [Path("problem.yaml"), Path("model.xml"), *(Path(f"{name}.tsv") for name in tables)]
    words = sorted({word for file in files[2:] for word in re.findall(r"[\w.]+", file.read_text())})
    for file in dice.choices(files, [1, 1] + [4] * len(tables), k=dice.choice([1, 1, 2, 3])):
        file.write_text(damaged(file.read_text(), words, dice))


def is_accepted():
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        try:
            problem = petab.load("problem.yaml", device="cpu", threads=1)
            likelihood = problem.evaluate()["llh"]
            problem.gradient()
        except InputError:
            return False
    assert math.isfinite(likelihood) or any(warning.category is ThetasweepWarning for warning in said)
    return True


def main():
    end = time.monotonic() + float(sys.argv[1])
    first = int(sys.argv[2]) if len(sys.argv) > 2 else random.randrange(10**9)
    accepted = 0
    for seed in itertools.takewhile(lambda _: time.monotonic() < end, itertools.count(first)):
        print(f"seed {seed}", file=sys.stderr)
        write_damaged_problem(random.Random(seed))
        accepted += is_accepted()
    print(f"Done {seed + 1 - first} runs, of which {accepted} were accepted", file=sys.stderr)


if __name__ == "__main__":
    main()
