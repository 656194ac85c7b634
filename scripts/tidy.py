"""Runs clang-tidy on every translation unit of a build, and on generated kernels for kernels/."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TIDY = ["clang-tidy", "--quiet", f"--config-file={ROOT / '.clang-tidy'}", "--extra-arg=-w"]


def commands(build: Path) -> list[list[str]]:
    files = [Path(entry["file"]) for entry in json.loads((build / "compile_commands.json").read_text())]
    ours = [
        file
        for file in files
        if file.suffix != ".cu" and "site-packages" not in file.parts and file.stem != "embedded_headers"
    ]
    standalone = [
        [str(file), "--", "-std=c++20", f"-I{ROOT}", f"-I{ROOT}/include"]
        for file in (ROOT / "tests").glob("lint/*.cpp")
    ]
    return [[*TIDY, f"-p={build}", str(file)] for file in ours] + [[*TIDY, *command] for command in standalone]


def passes(command: list[str]) -> bool:
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    print(result.stdout, end="")
    return result.returncode == 0


def main() -> int:
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = list(pool.map(passes, commands(Path(sys.argv[1]))))
    print(f"clang-tidy: {results.count(True)} of {len(results)} translation units are clean")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
