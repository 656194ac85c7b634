"""Runs the manual. The blocks of a page run in order in one directory:

sh runs in bash, python in the interpreter, and cpp is compiled against the library. A block that names
a file, as in `ini model.ode`, is written there. Other blocks, such as `console`, need another machine.

What a block prints, after any warnings, must be what the `output` block after it shows, where `...` stands
for any part of a line, or alone for any lines. Without such a block it must print nothing. A picture on a page
must look like the file of that name that the page has drawn.
"""

import os
import re
import shutil
import subprocess
import sys
from itertools import zip_longest
from pathlib import Path

import numpy as np
import pytest
from conftest import BUILD, ROOT
from PIL import Image

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]


def check_file(file):
    assert file.stat().st_size > 0
    if file.suffix == ".png":
        assert (np.array(Image.open(file).convert("HSV"))[..., 1] > 100).mean() > 0.001, "nothing is drawn in colour"
    if file.suffix == ".npy" and (rows := np.load(file)).dtype.names:
        assert not rows["status"].any()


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
    for name in re.findall(r" -o ([\w.]+)(?:\s|$)", text):
        check_file(Path(name))
    return "".join(re.findall(r"^thetasweep: warning: .*\n", result.stderr, re.MULTILINE)) + result.stdout


def matches(printed, shown):
    lines = (
        r"(.*\n)*?" if line == "..." else ".*?".join(map(re.escape, line.split("..."))) + "\n"
        for line in shown.splitlines()
    )
    return re.fullmatch("".join(lines), printed) is not None


def look_alike(one, other):
    """Coarsely, as fonts and the last bits of chaos differ between machines."""
    coarse = [np.array(Image.open(file).convert("RGB").resize((24, 24), Image.BOX), float) for file in (one, other)]
    return np.abs(coarse[0] - coarse[1]).max() < 20


def check_pictures(page):
    for picture in (page.parent / source for source in re.findall(r'<img src="([^"]+)"', page.read_text())):
        if picture.name == "work_precision.png":  # bench/run draws it
            continue
        if os.environ.get("THETASWEEP_DRAW_MANUAL"):
            shutil.copy(picture.name, picture)
        assert look_alike(picture, picture.name), f"{picture.name} has changed; run scripts/draw-manual"


def leads_somewhere(page, link):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    if not anchor or not target.exists():
        return target.exists()
    headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
    return anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_readme_lists_every_page():
    listed = re.findall(r"\(docs/([\w/-]+\.md)\)", (ROOT / "README.md").read_text())
    assert set(listed) == {str(page.relative_to(ROOT / "docs")) for page in (ROOT / "docs").rglob("*.md")}


def test_the_comparison_tells_right_from_wrong():
    assert matches("t,x\n0,1\n1,0.36787\n", "t,x\n...\n1,0.367...\n") and matches("", "")
    assert not matches("t,x\n1,0.377\n", "t,x\n1,0.367...\n") and not matches("a\nb\n", "a\n")
    assert not matches("a\n", "")
    assert leads_somewhere(PAGES[0], "#limits") and not leads_somewhere(PAGES[0], "docs/how-to/gpu.md#no-such-heading")
    assert not look_alike(ROOT / "docs/images/orbits.png", ROOT / "docs/images/bifurcation.png")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_runs_and_its_links_lead_somewhere(page):
    Path("build").symlink_to(BUILD)
    text = page.read_text()
    blocks = re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    for (language, file, block), following in zip_longest(blocks, blocks[1:], fillvalue=("", "", "")):
        if file:
            Path(file).write_text(block)
        elif language in ("sh", "python", "cpp"):
            printed = run_block(language, block)
            assert matches(printed, following[2] if following[0] == "output" else ""), block + printed
    prose = re.sub(r"^```.*?^```|`[^`\n]*`", "", text, flags=re.MULTILINE | re.DOTALL)
    assert [link for link in re.findall(r"\]\(([^):]+)\)", prose) if not leads_somewhere(page, link)] == []
    check_pictures(page)


@pytest.mark.parametrize("model", sorted((ROOT / "examples").glob("*.ode")), ids=lambda model: model.stem)
def test_an_examples_own_command_runs(model):
    Path(model.name).symlink_to(model)
    commands = re.findall(r"^#   (thetasweep .*)", model.read_text(), re.MULTILINE)
    if not commands:
        assert "2,theta,1,9.3" in run_block("sh", f"examples/{model.stem}_tables.sh")
    for command in commands:
        printed = run_block("sh", command)
        assert (printed or " -o " in command) and not re.search(r"warning|\bnan\b|diverged", printed)
