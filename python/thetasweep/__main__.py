"""The `thetasweep` command, which is the executable inside this package."""

import os
import sys
from pathlib import Path


def main() -> None:
    os.execv(Path(__file__).parent / "thetasweep", ["thetasweep", *sys.argv[1:]])


if __name__ == "__main__":
    main()
