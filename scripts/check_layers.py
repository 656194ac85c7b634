"""Fails if a folder includes from one that should not be below it."""

import re
import sys
from pathlib import Path

# What the engine's folders may all include.
BELOW_ENGINE = [
    f"host/{folder}" for folder in ("support", "problem", "passes", "readers", "methods", "program", "backend", "io")
]
ENGINE = [f"host/engine/{folder}" for folder in ("options", "axes", "run", "setup", "plan")]
OPTION_TABLE = "host/engine/options/option_table"

# Each may include from itself, from the public headers, and from these.
ALLOWED = {
    "kernels": [],
    "host/support": ["kernels/portable"],
    "host/builder": ["host/support"],
    "host/figure": ["host/support"],
    "host/problem": ["host/support", "kernels/noise/law.hpp", "kernels/noise/philox.hpp", "kernels/bessel_series.hpp"],
    "host/passes": ["host/support", "host/problem", "host/methods", "kernels/noise/law.hpp"],
    "host/readers": ["host/support", "host/problem", "host/methods", "host/passes"],
    "host/methods": ["host/support", "host/problem", "kernels"],
    "host/program": ["host/support", "host/problem", "host/passes", "host/methods", "kernels"],
    "host/backend": ["host/support", "host/problem/operation_list", "host/program", "kernels"],
    "host/io": ["host/support", "host/figure"],
    "host/plot": ["host/support", "host/figure", "host/io", "kernels/status"],
    **{folder: [*BELOW_ENGINE, *ENGINE[:place], "kernels"] for place, folder in enumerate(ENGINE)},
    "host/reduce": [*BELOW_ENGINE, *ENGINE, "kernels"],
    "host/study": ["host", "kernels"],
    "host/cli": ["host/support", "host/readers/constant", OPTION_TABLE],
    "python": [
        "host/readers/constant",
        "host/readers/model_copy",
        "host/io/origin",
        "host/study/fit/objective",
        "host/support/cells",
        OPTION_TABLE,
    ],
    "include": [],
}


def main() -> int:
    faults = [
        f"{file}: {folder} must not include {included}"
        for folder, below in ALLOWED.items()
        for file in Path(folder).rglob("*.[ch][pu]*")
        for included in re.findall(r'#include \\?"([\w/.]+)', file.read_text())
        if not included.startswith((folder, *below))
    ]
    print("\n".join(faults) or "dependencies between folders run one way")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
