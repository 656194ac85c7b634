"""Runs clang-tidy on every translation unit of a build, and on the sources that are built apart from it."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TIDY = ["clang-tidy", "--quiet", f"--config-file={ROOT / '.clang-tidy'}", "--extra-arg=-w"]


def commands(build: Path) -> list[list[str]]:
    built = {Path(entry["file"]) for entry in json.loads((build / "compile_commands.json").read_text())}
    skipped = ("site-packages", ".cu", "embedded_headers", "/bench/", "/peers/")
    ours = [file for file in sorted(built) if not any(part in str(file) for part in skipped)]
    apart = [
        file
        for folder in ("bench", "tests/fuzz", "tests/consumer", "tests/lint", "tests/release/*")
        for file in ROOT.glob(f"{folder}/*.cpp")
    ]
    generated = build / "generated-for-tidy"
    subprocess.run([sys.executable, ROOT / "bench/generate.py", generated / "stiff_problems.hpp"], check=True)
    flags = [f"-I{ROOT}", f"-I{ROOT}/include", f"-isystem{generated}", "-isystem/usr/include/suitesparse"]
    flags.append('-DTHETASWEEP_EXAMPLES=""')
    return [[*TIDY, f"-p={build}", str(file)] for file in ours] + [
        [*TIDY, str(file), "--", f"-std=c++{17 if file.stem == 'odeint' else 20}", *flags] for file in apart
    ]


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
