"""Fails if a folder includes from one that should not be below it."""

import re
import sys
from pathlib import Path

# Each may include from itself, from the public headers, and from these.
ALLOWED = {
    "kernels": [],
    "host/support": ["kernels/portable"],
    "host/figure": ["host/support"],
    "host/problem": ["host/support", "kernels/noise/law.hpp"],
    "host/readers": ["host/support", "host/problem", "host/methods"],
    "host/methods": ["host/support", "kernels"],
    "host/program": ["host/support", "host/problem", "host/methods", "kernels"],
    "host/backend": ["host/support", "host/program", "kernels"],
    "host/io": ["host/support", "host/figure"],
    "host/plot": ["host/support", "host/figure", "host/io", "kernels/status"],
    "host/engine": [
        "host/support",
        "host/problem",
        "host/readers",
        "host/methods",
        "host/program",
        "host/backend",
        "host/io",
        "kernels",
    ],
    "host/study": ["host", "kernels"],
    "host/cli": ["host/support", "host/readers/constant", "host/engine/option_table"],
    "python": ["host/readers/constant", "host/readers/model_copy", "host/io/origin", "host/engine/option_table"],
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
