"""Figures for a journal: their size, their text and their colours. Text is measured with its font, apart from ours."""

import itertools
import json
import re
import xml.etree.ElementTree
import zlib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageFont

FONT = ImageFont.truetype("DejaVuSans.ttf", 1000)
COLUMN = 86 * 72 / 25.4
MODEL = "x'=-lambda*x+c\ny'=x\npar lambda=1,c=0\ninit x=1\n@ total=2\n"
PLANE = "examples/dahlquist.ode --vary re=-40:1:12 --vary im=-20:20:12"
KINDS = [
    "solve m.ode --theta 0,0.5,1 --dt 0.1,0.05",
    "solve examples/heat.ode",
    "sweep m.ode --vary lambda=0.1:5:20 --feature min:x --feature max:y --feature mean:y",
    "sweep m.ode --vary lambda=0.1:5:20:log --save-at 0:2:20",
    "sweep m.ode --vary x=-1:1:3 --vary y=0:1:3 --save-at 0:2:20 --show x,y",
    "sweep m.ode --vary c=0:1:20,1:0:20 --follow c",
    "sweep m.ode --vary lambda=uniform:0:1 --samples 99 --save-at 0:2:20 --summary --quantiles 0.05,0.5,0.95",
    "sweep m.ode --vary lambda=uniform:0:1 --vary c=uniform:0:1e-5 --samples 99",
    "sweep m.ode --vary lambda=uniform:0:1 --vary c=uniform:0:1 --samples 999 --sobol",
    f"sweep {PLANE}",
    f"sweep {PLANE} --theta 0:1:4 --dt 0.2,0.1,0.05,0.025",
    "sweep examples/logistic_map.ode --vary r=2.8:4:50 --last 20",
    "converge examples/gaussian.ode --theta 0,0.5,1 --steps 40,80,160 --bounds",
    "stability --method bdf1,bdf2,bdf3,bdf4,bdf5,bdf6 --size 60x60",
    "stability --theta 0:1:5 --layout panels --size 60x60",
    "fit m.ode --data data.csv --free lambda=0.1:5:log --free c=-1:1 --profile --show data,starts,profiles",
]


@pytest.fixture
def draw(cpu):
    Path("m.ode").write_text(MODEL)
    Path("data.csv").write_text("t,x\n0.5,0.6\n1,0.38\n1.5,0.2\n2,0.14\n")

    def run(line, *more):
        said = cpu(line, *more, "-o", "a.svg").stderr
        root = xml.etree.ElementTree.parse("a.svg").getroot()
        return root, [text.text for text in root.findall(".//{*}text")], said

    return run


def box_of(text):
    """Left, top, right and bottom of its ink."""
    size = float(text.get("font-size")) / 1000
    anchor = {"start": "ls", "middle": "ms", "end": "rs"}[text.get("text-anchor")]
    corners = np.reshape(FONT.getbbox(text.text, anchor=anchor), (2, 2)) * size + [float(text.get(key)) for key in "xy"]
    if turn := text.get("transform"):
        degrees, *centre = map(float, re.findall(r"[-\d.]+", turn))
        assert degrees == -90
        corners = centre + (corners - centre)[:, ::-1] * [1, -1]
    return (*corners.min(axis=0), *corners.max(axis=0))


@pytest.mark.parametrize("size", ["86mm", "86x60mm"])
@pytest.mark.parametrize("line", KINDS)
def test_every_kind_is_legible_in_one_column(draw, line, size):
    root, texts, said = draw(line, "--figure-size", size)
    width, height = map(float, root.get("viewBox").split()[2:])
    assert width == pytest.approx(COLUMN, abs=1e-3) and not any("…" in text for text in texts)
    if size == "86x60mm":
        assert (height > 60 * 72 / 25.4 + 1e-3) == ("would not be legible" in said)
    elements = root.findall(".//{*}text")
    assert {text.get("font-size") for text in elements} == {"8"}
    boxes = [(box_of(text), text.text) for text in elements]
    for (left, top, right, bottom), text in boxes:
        assert left >= 0 and top >= 0 and right <= width and bottom <= height, text
    for (a, one), (b, other) in itertools.combinations(boxes, 2):
        assert a[2] <= b[0] or b[2] <= a[0] or a[3] <= b[1] or b[3] <= a[1], (one, other)


def test_a_pdf_and_a_png_have_the_size_and_the_text_that_were_asked_for(draw):
    draw("solve m.ode -o a.pdf -o a.png --figure-size 8.6x6cm --font-size 8 --dpi 600")
    pdf = Path("a.pdf").read_bytes()
    streams = re.findall(rb"stream\n(x.*?)\nendstream", pdf, re.DOTALL)
    content = pdf + b"".join(zlib.decompressobj().decompress(stream) for stream in streams)
    assert float(re.search(rb"MediaBox \[ 0 0 ([\d.]+)", content)[1]) == pytest.approx(COLUMN, abs=1e-3)
    matrices = np.array(re.findall(rb"([-\d.]+) ([-\d.]+) \S+ \S+ \S+ \S+ Tm", content), float)
    assert len(matrices) > 0 and np.hypot(*matrices.T) == pytest.approx(8, abs=1e-2)
    picture = Image.open("a.png")
    assert picture.size == (2031, 1417) and picture.info["dpi"] == pytest.approx((600, 600), abs=0.1)


def test_symbols_names_and_legends(draw):
    _, texts, _ = draw("sweep m.ode --vary lambda=0.1:5:9 --theta 0,1 --dt 0.1:0.2:8 --title theta")
    assert {"λ", "h", "θ = 0", "theta"} <= {*texts}
    Path("r.json").write_text(json.dumps({"name": "Ralston", "a": [[], ["2/3"]], "b": ["1/4", "3/4"]}))
    for line in ("converge m.ode", "solve m.ode", "sweep m.ode --vary c=0:1:9"):
        texts = draw(f"{line} --method r.json,euler -o a.npy")[1]
        assert "Ralston" in texts and "r.json" in np.load("a.npy")["method"] and "Ralston" in draw("plot a.npy")[1]
    assert "Ralston" in draw("stability --method r.json,euler --size 40x40")[1]
    texts = draw("solve m.ode --theta 0,0.5,1 --show x --legend first,,third")[1]
    assert texts[-2:] == ["first", "third"] and not any("θ =" in text for text in texts)


def test_an_axis_and_a_state_of_one_name_can_each_be_asked_for(draw):
    line = "sweep m.ode --vary x=1:2:9 --show y --x"
    _, texts, said = draw(line, "x")
    assert "x_init" in texts and "--x x is the axis x_init; --x state:x is the model's own" in said
    assert "x" in draw(line, "state:x")[1]


def test_a_grey_map_is_grey(draw):
    draw(f"sweep {PLANE} --theta 1 --colormap grey -o a.png")
    pixels = np.array(Image.open("a.png").convert("RGB"), int)
    assert np.ptp(pixels, axis=2).max() == 0 and (pixels < 200).mean() > 0.2


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("--figure-size 86x60", 2, "with mm, cm or in"),
        ("--figure-size 1x1mm", 2, "from 10 mm"),
        ("--colormap jet", 2, "use one of viridis"),
        ("--dpi 0", 2, "--dpi must be"),
        ("--font-size 0", 2, "--font-size must be"),
        ("--dpi 300", 0, "only PNG files have pixels"),
        ("--colormap magma", 0, "no scale of colours"),
        ("--legend a,b,c", 0, "--legend has 3 labels, and the figure only 2"),
        ("--figure-size 20x20mm", 0, "would not be legible"),
        ("--figure-size 2000mm --dpi 4800 -o a.png", 1, "pixels are too many"),
    ],
)
def test_a_flag_is_never_ignored(cpu, flags, status, message):
    Path("m.ode").write_text(MODEL)
    assert message in cpu(f"solve m.ode -o a.svg {flags}", status=status).stderr
