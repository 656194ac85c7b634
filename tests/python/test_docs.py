"""Runs the manual. The blocks of a page run in order in one directory:

sh runs in bash, python in the interpreter, and cpp is compiled against the library. A block that names
a file, as in `ini model.ode`, is written there. Other blocks, such as `console`, need another machine.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import BUILD, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def run_block(language, text):
    if language == "cpp":
        Path("snippet.cpp").write_text(text)
        subprocess.run(
            [
                "g++",
                "-std=c++20",
                "snippet.cpp",
                f"-I{ROOT}/include",
                f"-L{BUILD}",
                "-lthetasweep",
                f"-Wl,-rpath,{BUILD}",
            ],
            check=True,
        )
    command = {"sh": ["bash", "-euc", text], "python": [sys.executable, "-c", text], "cpp": ["./a.out"]}[language]
    result = subprocess.run(command, capture_output=True, text=True, env={**os.environ, "CUDA_VISIBLE_DEVICES": ""})
    assert result.returncode == 0, text + result.stderr
    return result.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_runs_and_its_links_lead_somewhere(page):
    Path("build").symlink_to(BUILD)
    text = page.read_text()
    for language, file, block in re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        if file:
            Path(file).write_text(block)
        elif language in ("sh", "python", "cpp"):
            run_block(language, block)
    assert [link for link in re.findall(r"\]\(([^)#:]+)[)#]", text) if not (page.parent / link).exists()] == []


@pytest.mark.parametrize("model", sorted((ROOT / "examples").glob("*.ode")), ids=lambda model: model.stem)
def test_an_examples_own_command_runs(model):
    Path(model.name).symlink_to(model)
    commands = re.findall(r"^#   (thetasweep .*)", model.read_text(), re.MULTILINE)
    if not commands:
        assert "2,theta,1,9.3" in run_block("sh", f"examples/{model.stem}_tables.sh")
    for command in commands:
        assert run_block("sh", command) or Path(command.split()[-1]).stat().st_size > 0
