"""The time per trajectory over the measured error, as the tolerance tightens."""

from pathlib import Path

import python_peers as peers
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator
from timing import Timing, compiled, fastest, one_core

TITLES = {
    "lorenz": "Lorenz, 3 states",
    "duffing": "Forced Duffing, 2 states",
    "hires": "HIRES, 8 states, stiff",
    "brusselator_200": "Brusselator on a line, 200 states, stiff",
}
# A label, a colour and a marker.
STYLES = {
    "tsit5": ("thetasweep tsit5", "#56b4e9", "o"),
    "dop853": ("thetasweep dop853", "#0072b2", "o"),
    "rodas5p": ("thetasweep rodas5p", "#0072b2", "o"),
    "heyoka": ("heyoka", "#009e73", "^"),
    "fehlberg78": ("odeint Fehlberg 7(8)", "#e69f00", "s"),
    "scalar": ("scalar Rodas5P", "#555555", "v"),
    "radau5": ("RADAU5", "#009e73", "^"),
    "lsoda": ("LSODA", "#cc79a7", "D"),
    "cvode": ("CVODE", "#d55e00", "s"),
}


def curves() -> dict[tuple[str, str], list[Timing]]:
    found: dict[tuple[str, str], list[Timing]] = {}
    for name, timing in sorted(compiled("curves", "^curve/").items(), key=lambda item: int(item[0].split("/")[3])):
        _, work, solver, _ = name.split("/")
        found.setdefault((work, solver), []).append(timing)
    with one_core():
        for work, made in (("lorenz", peers.heyoka_lorenz), ("duffing", peers.heyoka_duffing)):
            batches = [made(batch) for batch in peers.HEYOKA_BATCHES]
            found[work, "heyoka"] = [
                fastest(ensemble.with_tolerance(solver, 8192, 10.0**-digits) for ensemble, solver in batches)
                for digits in range(4, 13, 2)
            ]
    return found


def draw(file: Path) -> None:
    found = curves()
    figure = Figure(figsize=(9, 7.6), layout="constrained")
    for axes, (work, title) in zip(figure.subplots(2, 2).flat, TITLES.items(), strict=True):
        for solver, (label, colour, marker) in STYLES.items():
            if points := found.get((work, solver)):
                errors, times = [point.error for point in points], [1e6 * point.seconds for point in points]
                axes.loglog(errors, times, color=colour, marker=marker, markersize=4, label=label)
        axes.set(title=title, xlabel="largest error at the end", ylabel="µs per trajectory")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter("")
        axes.grid(alpha=0.3)
        axes.legend(fontsize="small", ncols=3, frameon=False, loc="upper center", bbox_to_anchor=(0.5, -0.2))
    figure.savefig(file, dpi=130)
