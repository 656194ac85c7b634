"""Figures that a notebook shows."""

import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from . import _model

Output = _model.Path | Sequence[_model.Path] | None


@dataclass(frozen=True)
class Figure:
    """A figure that went to no file. A notebook shows it, and `png` has the bytes of the image."""

    png: bytes = field(repr=False)

    def _repr_png_(self) -> bytes:
        return self.png


def drawn(draw: Callable[[Output], object], output: Output) -> Figure | None:
    """Draws into the files or, without any, into a Figure."""
    if output is not None:
        draw(output)
        return None
    with tempfile.TemporaryDirectory() as directory:
        file = Path(directory, "figure.png")
        draw(file)
        return Figure(file.read_bytes())
