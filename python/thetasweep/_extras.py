"""Tells the library where pip has put the compiler and NVIDIA's libraries, which the extras bring."""

import os
import sys


def announce() -> None:
    """Through the environment, so that the `thetasweep` command learns it too."""
    folders = [
        folder
        for folder in sys.path
        if os.path.isabs(folder) and any(os.path.isdir(f"{folder}/{package}") for package in ("ziglang", "nvidia"))
    ]
    given = os.environ.get("THETASWEEP_PACKAGES", "").split(os.pathsep)
    if folders:
        os.environ["THETASWEEP_PACKAGES"] = os.pathsep.join(filter(None, dict.fromkeys(folders + given)))
