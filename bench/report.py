"""The report's tables, and their places in the manual."""

import re
from collections.abc import Iterable, Sequence

from timing import ROOT, Timing

# The work, what was measured, and the result.
Row = tuple[str, str, str]


def digits(value: float, count: int = 3) -> str:
    return f"{float(f'{value:.{count}g}'):,.12g}"


def duration(seconds: float) -> str:
    scale, unit = next(
        (s, u) for s, u in ((1, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns"), (1e-12, "ps")) if seconds >= s
    )
    return f"{digits(seconds / scale)} {unit}"


def versus(work: str, ours: Timing, name: str, other: Timing) -> Row:
    measured = f"{duration(ours.seconds)}; {name}: {duration(other.seconds)}"
    return work, measured, f"{digits(other.seconds / ours.seconds)}x"


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(cells)} |\n" for cells in (headings, *rows)]
    return "".join([lines[0], "|---" * len(headings) + "|\n", *lines[1:]])


def write_into_manual(name: str, text: str) -> None:
    """Replaces the table after the line <!-- bench/run: NAME -->."""
    mark = f"<!-- bench/run: {name} -->\n"
    (page,) = (
        page for page in (ROOT / "README.md", ROOT / "docs/explanation/performance.md") if mark in page.read_text()
    )
    page.write_text(re.sub(re.escape(mark) + r"(\|.*\n)*", lambda _: mark + text, page.read_text()))
