"""Each kind of figure is read back from its SVG, by its tick labels alone, and compared with the table."""

import base64
import csv
import io
import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

NEAR = 0.6  # points; marks that are closer are drawn as one
DECAY = "x'=-k*x+c\ny'=x\npar k=1,c=0\ninit x=1\n@ total=2,meth=tsit5\n"


def number(label):
    text = re.sub("(^|-|×)10(?=[⁻⁰¹²³⁴-⁹])", lambda m: "e" if m[1] == "×" else m[1] + "1e", label.replace("−", "-"))
    return float(text.translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")))


def ruler(places, values):
    """From a value to its place: by the logarithm, if the ticks are not evenly spread."""
    for scale in (lambda v: np.asarray(v, float), lambda v: np.log(np.abs(v))):
        line = np.polyfit(scale(values), places, 1)
        if np.abs(np.polyval(line, scale(values)) - places).max() < 0.05:
            return lambda v, line=line, scale=scale: np.polyval(line, scale(v))
    raise AssertionError(f"the ticks {values} lie on no scale")


class Panel:
    """The one panel of a figure."""

    def __init__(self, text):
        self.text = text
        self.paths = [
            (style, [np.array(re.findall(r"([-\d.]+) ([-\d.]+)", part), float) for part in d.split("M")[1:]])
            for style, d in re.findall(r'<path ([^>]*?) d="([^"]*)"', text.split("</defs>")[-1])
        ]
        grid = [parts[0] for style, parts in self.paths if "92%" in style and len(parts[0]) == 2]
        across = [line[0, 0] for line in grid if line[0, 0] == line[1, 0]]
        up = [line[0, 1] for line in grid if line[0, 1] == line[1, 1]]
        self.low, self.high = np.concatenate(grid).min(0), np.concatenate(grid).max(0)
        self.labels = re.findall(r'<text x="([^"]*)" y="([^"]*)"[^>]*font-size="8.5"[^>]*>([^<]*)', text)
        ticks = [number(label) for _, _, label in self.labels[: len(across) + len(up)]]
        self.x, self.y = ruler(across, ticks[: len(across)]), ruler(up, ticks[len(across) :])

    def at(self, x, y):
        return np.column_stack([self.x(x), self.y(y)])

    def shapes(self, filled):
        """Those in colour."""
        for style, parts in self.paths:
            color = re.search(rf"{'fill' if filled else 'stroke'}\W+rgb\(([^)]*)\)", style)
            for part in parts if color and len({*color[1].replace(" ", "").split(",")}) > 1 else []:
                if len(part) > 1 and (part.min(0) <= self.high).all():
                    yield part

    def marks(self):
        return np.array(
            [
                (shape.min(0) + shape.max(0)) / 2
                for shape in self.shapes(True)
                if np.ptp(shape) and np.ptp(shape, 0).max() < 9
            ]
        )

    def distance_from_lines(self, points, filled=False):
        lines = [np.vstack([shape, shape[:1]]) if filled else shape for shape in self.shapes(filled)]
        start, way = np.vstack([line[:-1] for line in lines]), np.vstack([np.diff(line, axis=0) for line in lines])
        offset = points[:, None] - start
        part = np.clip((offset * way).sum(2) / np.maximum((way**2).sum(1), 1e-9), 0, 1)
        return np.linalg.norm(offset - part[..., None] * way, axis=2).min(1).max()

    def holds(self, points):
        return ((points >= self.low) & (points <= self.high)).all()

    def image(self, which):
        """Its pixels, and a function from places on the page to their colours."""
        name, data = re.findall(r'<image id="([^"]*)"[^>]*base64,([^"]*)"', self.text)[which]
        pixels = np.array(Image.open(io.BytesIO(base64.b64decode(data))).convert("RGB"), float)
        matrix = re.search(rf'#{name}"[^>]*matrix\(([^)]*)\)', self.text)[1]
        wide, _, _, tall, left, top = map(float, matrix.split(","))
        return lambda x, y: pixels[
            ((y - top) / tall).astype(int), np.minimum((x - left) / wide, pixels.shape[1] - 1).astype(int)
        ]

    def colors_at(self, x, y):
        return self.image(0)(*self.at(x, y).T)

    def colors_of(self, values, image=1):
        """As the colour bar has them."""
        ticks = [(float(y) - 3.06, number(text)) for x, y, text in self.labels if float(x) > self.high[0] + 15]
        places = ruler(*map(np.array, zip(*ticks, strict=True)))(values)
        return self.image(image)(np.full(len(values), np.inf), np.clip(places, self.low[1] + 0.1, self.high[1] - 0.1))


@pytest.fixture
def drawn(cpu):
    Path("decay.ode").write_text(DECAY)

    def draw(line):
        text = cpu(f"{line} -o a.svg --format csv").stdout
        rows = [row for row in csv.DictReader(io.StringIO(text)) if row.get("column", "x") == "x"]
        numeric = [name for name in rows[0] if all(re.fullmatch(r"[-+.\de]*|nan", row[name]) for row in rows)]
        return Panel(Path("a.svg").read_text()), {
            n: np.array([float(row[n] or "nan") for row in rows]) for n in numeric
        }

    return draw


def farthest(points, others):
    return np.linalg.norm(points[:, None] - others, axis=2).min(1).max()


@pytest.mark.parametrize(
    ("line", "x", "y"),
    [
        ("solve decay.ode --show t,x", "t", "x"),
        ("solve decay.ode --show x,y", "x", "y"),
        ("solve decay.ode --method backward-euler,rk4 --dt 0.5 --set k=-6 --show t,x", "t", "x"),
        ("sweep decay.ode --vary k=-3:-0.01:40:log --show y", "k", "y"),
        ("sweep decay.ode --vary k=1,2,3 --save-at 0:2:40 --show x", "t", "x"),
        (
            "sweep decay.ode --vary k=normal:1:0.2 --samples 50 --save-at 0:2:9 --summary --columns x --show x",
            "t",
            "mean",
        ),
    ],
)
def test_curves_pass_through_their_rows(drawn, line, x, y):
    panel, table = drawn(line)
    points = panel.at(table[x], table[y])
    assert panel.holds(points) and panel.distance_from_lines(points) < NEAR
    assert panel.distance_from_lines(points + np.array([0, 5])) > NEAR
    if "deviation" in table:
        assert panel.distance_from_lines(panel.at(table[x], table[y] - table["deviation"]), filled=True) < NEAR


@pytest.mark.parametrize(
    ("line", "x", "y"),
    [
        ("converge decay.ode --method euler,rk4 --steps 4,8,16", "dt", "error"),
        ("converge examples/robertson.ode --method rodas4,rodas5p --rtol 1e-3,1e-5,1e-7 --x steps", "steps", "error"),
        ("sweep decay.ode --vary k=1:2:9 --show x", "k", "x"),
        ("sweep decay.ode --vary k=uniform:1:2 --samples 20 --x k --show x", "k", "x"),
        ("sweep decay.ode --vary k=uniform:1:2 --vary c=uniform:0:1 --samples 20 --x k --y c --show x", "k", "c"),
    ],
)
def test_marks_are_the_rows(drawn, line, x, y):
    panel, table = drawn(line)
    points = panel.at(table[x], table[y])
    assert max(farthest(points, panel.marks()), farthest(panel.marks(), points)) < NEAR


@pytest.mark.parametrize("k", ["1:2:15", "-1:-0.001:15:log"])
def test_the_cells_of_a_map_have_the_colors_of_their_rows(drawn, k):
    panel, table = drawn(f"sweep decay.ode --vary k={k} --vary c=1:2:14 --show y")
    assert np.ptp(np.diff(panel.x(np.unique(table["k"])))) < NEAR
    assert np.abs(panel.colors_at(table["k"], table["c"]) - panel.colors_of(table["y"])).max() < 8


def test_basins_have_a_color_for_each_steady_state(drawn):
    Path("wells.ode").write_text("x'=v\nv'=x-x^3-v\n@ total=200,meth=tsit5\n")
    panel, table = drawn("sweep wells.ode --steady 1e-4 --vary x=-2:2:16 --vary v=-2:2:16")
    pairs = np.column_stack([np.sign(table["x"]), panel.colors_at(table["x_init"], table["v_init"])])
    assert len(np.unique(pairs, axis=0)) == len(np.unique(pairs[:, 1:], axis=0)) == 2


def test_the_bars_of_a_histogram_count_the_rows(drawn):
    panel, table = drawn("sweep decay.ode --vary k=normal:1:0.2 --samples 300 --show x")
    bars = [bar for bar in panel.shapes(True) if abs(bar[:, 1].max() - panel.high[1]) < NEAR]
    places = panel.x(table["x"])
    bars = [bar for bar in bars if len(bar) > 3]
    centres = np.array([(bar[:, 0].min() + bar[:, 0].max()) / 2 for bar in bars])
    counts = np.bincount(np.abs(places[:, None] - centres).argmin(1))
    assert [bar[:, 1].min() for bar in bars] == pytest.approx(panel.y(counts), abs=NEAR)


def test_an_orbit_diagram_has_ink_at_its_points(drawn):
    panel, table = drawn("sweep examples/logistic_map.ode --vary r=2.8:3.5:20 --t-end 600 --last 8")
    assert (panel.colors_at(table["r"], table["x"]).sum(1) < 700).all()
    assert (panel.colors_at(np.unique(table["r"]), np.full(20, 0.62))[12:] == panel.colors_at([2.8], [0.8])).all()


@pytest.mark.parametrize("method", ["rk4", 'leapfrog{"alpha":[1,0,-1],"beta":[0,2,0]}'])
def test_a_region_has_its_locus_for_a_boundary(drawn, method):
    _, table = drawn(f"stability --method {method} --locus")
    panel, _ = drawn(f"stability --method {method}")
    points = panel.at(table["re"], table["im"])
    assert panel.holds(points) and panel.distance_from_lines(points) < NEAR


def test_the_labels_of_slopes_stand_apart(drawn):
    panel, _ = drawn("converge decay.ode --method bdf1,bdf2,bdf3,bdf4,bdf5 --set k=5 --steps 100,110")
    places = np.array(re.findall(r'<text x="([^"]*)" y="([^"]*)"[^>]*font-size="8"', panel.text), float)
    assert len(places) > 2 and np.diff(np.sort(places[:, 1])).min() >= 8
