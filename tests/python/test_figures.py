"""Reads figures back as a person would, against their grid lines, and holds them against closed forms."""

import re
import xml.etree.ElementTree
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT
from PIL import Image

BLUE, ORANGE, BLACK = (0, 45, 70), (90, 62, 0), (0, 0, 0)
GRID, FRAME, GUIDE = (92, 92, 92), (15, 15, 15), (45, 45, 45)
DECAY = "x'=-k*x\ny'=k*x\npar k=1\ninit x=1\n@ total=4,dt=0.02,meth=rk4"


class Drawing:
    """An SVG file; what reads its curves expects one panel."""

    def __init__(self, name, warnings):
        self.warnings = warnings
        self.root = xml.etree.ElementTree.parse(name).getroot()

    def strokes(self, colour):
        """The points of each path that is stroked in this colour, given in percent."""
        for path in self.root.findall(".//{*}path"):
            stroke = re.search(r"stroke\W+rgb\((.*?)\)", str(path.attrib))
            if stroke and np.allclose([float(part.strip(" %")) for part in stroke[1].split(",")], colour, atol=1):
                yield np.array(re.findall(r"-?[\d.]+", path.get("d")), dtype=float).reshape(-1, 2)

    def texts(self):
        return [text.text for text in self.root.findall(".//{*}text")]

    def frame(self):
        corners = max(self.strokes(FRAME), key=lambda points: np.ptp(points, axis=0).prod())
        return corners.min(axis=0), corners.max(axis=0)

    def curve(self, colour, x_ticks=None, y_ticks=None, window=None):
        """The longest path, in the units of the grid lines, which must stand at these ticks; or of the frame."""
        points = max(self.strokes(colour), key=len)
        if window:
            (left, top), (right, bottom) = self.frame()
            marks, x_ticks, y_ticks = ([left, right], [bottom, top]), *window
        else:
            lines = list(self.strokes(GRID))
            marks = [[line[0, axis] for line in lines if line[0, axis] == line[1, axis]] for axis in (0, 1)]
        return [
            np.polyval(np.polyfit(places, ticks, 1), points[:, axis])
            for axis, (places, ticks) in enumerate(zip(marks, (x_ticks, y_ticks), strict=True))
        ]


def opacity_of(path):
    found = re.search(r"fill-opacity\W+([\d.]+)", str(path.attrib))
    return float(found[1]) if found else 1


@pytest.fixture
def draw(cpu):
    Path("m.ode").write_text(DECAY)

    def run(line, *more):
        said = cpu(line, "-o", "a.svg", "-o", "a.png", *more).stderr
        return Drawing("a.svg", [line for line in said.splitlines() if "warning" in line])

    return run


def test_states_over_time_and_a_phase_plane(draw):
    fifths = np.linspace(0, 1, 6)
    figure = draw("solve m.ode")
    for colour, truth in ((BLUE, lambda t: np.exp(-t)), (ORANGE, lambda t: 1 - np.exp(-t))):
        t, value = figure.curve(colour, np.linspace(0, 4, 9), fifths)
        assert (t.min(), t.max()) == pytest.approx((0, 4), abs=1e-3) and value == pytest.approx(truth(t), abs=1e-3)
    x, y = draw("solve m.ode --show x,y").curve(BLUE, np.linspace(0, 1, 11), fifths)
    assert (x[0], x[-1]) == pytest.approx((1, np.exp(-4)), abs=1e-3) and x + y == pytest.approx(1, abs=1e-3)


def test_a_result_over_an_axis(draw):
    k, y = draw("sweep m.ode --vary k=0:4:101 --t-end 2 --show y").curve(
        BLUE, np.linspace(0, 4, 9), np.linspace(0, 1, 6)
    )
    assert (k.min(), k.max()) == pytest.approx((0, 4), abs=1e-3) and y == pytest.approx(1 - np.exp(-2 * k), abs=1e-3)


def test_a_summary_at_saved_times_is_the_mean_with_a_band_of_one_deviation(draw, cpu):
    Path("n.ode").write_text("wiener w\nx'=1+w\n@ total=1,dt=0.01,meth=euler")
    figure = draw("sweep n.ode --paths 1e5 --save-at 0:1:101 --summary --range -1:2 -o s.npy")
    t, mean = figure.curve(BLUE, np.linspace(0, 1, 11), np.linspace(-1, 2, 7))
    assert mean == pytest.approx(t, abs=0.015)
    (_, top), (_, bottom) = figure.frame()
    across = max(figure.strokes(BLUE), key=len)[[0, -1], 0]
    shaded = [path.get("d") for path in figure.root.findall(".//{*}path") if 0 < opacity_of(path) < 1]
    outline = np.array(re.findall(r"-?[\d.]+", max(shaded, key=len)), dtype=float).reshape(-1, 2)
    t, edge = np.interp(outline[:, 0], across, [0, 1]), np.interp(outline[:, 1], [top, bottom], [2, -1])
    assert abs(edge - t) == pytest.approx(t**0.5, abs=0.03) and np.ptp(edge - t) > 1.9
    cpu("plot s.npy --range -1:2 -o again.png")
    assert Path("again.png").read_bytes() == Path("a.png").read_bytes()


def test_a_map_has_its_first_axis_across_and_its_second_up(draw):
    figure = draw("sweep m.ode --vary k=0.2:0.8:4 --vary x=3:1:3 --t-end 1 --show x")
    image = Image.open("a.png").convert("L")
    scale = image.width / float(figure.root.get("viewBox").split()[2])
    (left, top), (right, bottom) = (scale * corner for corner in figure.frame())
    across, up = np.linspace(left, right, 9)[1::2], np.linspace(bottom, top, 7)[1::2]
    brightness = np.array([[image.getpixel((int(i), int(j))) for i in across] for j in up], dtype=float)
    truth = np.outer([1, 2, 3], np.exp(-np.linspace(0.2, 0.8, 4)))
    # Viridis brightens almost evenly from its lowest value to its highest.
    assert (brightness - brightness.min()) / np.ptp(brightness) == pytest.approx(
        (truth - truth.min()) / np.ptp(truth), abs=0.1
    )


def test_errors_fall_on_a_line_whose_slope_is_the_order(draw):
    figure = draw("converge m.ode --method heun --t-end 1 --steps 10:1000:9:log --exact x=exp(-t)")
    log_step, log_error = figure.curve(BLUE, [-3, -2, -1], [-7, -6, -5, -4, -3])
    assert 10**log_error == pytest.approx(np.exp(-1) / 6 * 10 ** (2 * log_step), rel=0.09)


def test_eulers_region_is_the_disc(draw):
    re_, im = draw("stability --method euler --re -3:1 --im -1.5:2.5").curve(BLUE, window=((-3, 1), (-1.5, 2.5)))
    assert np.hypot(re_ + 1, im) == pytest.approx(1, abs=2e-3) and np.ptp(re_) > 1.99 and np.ptp(im) > 1.99


DAHLQUIST = "sweep examples/dahlquist.ode"


def test_the_two_longest_axes_make_the_map_and_the_others_its_panels(draw):
    line = f"{DAHLQUIST} --theta 0:1:3 --dt 0.2,0.1 --vary re=-40:1:30 --vary im=-20:20:20"
    figure = draw(line)
    titles = [f"θ = {theta}, h = {dt}" for theta in (0, 0.5, 1) for dt in (0.2, 0.1)]
    assert [text for text in figure.texts() if ", h" in text] == titles and not figure.warnings
    assert [figure.texts().count(label) for label in ("re", "im", "error")] == [2, 3, 1]
    (warning,) = draw(f"{line} --x theta --y re").warnings
    assert "18 of the 20 points of 'im'" in warning


def test_a_growth_factor_has_its_contour_on_the_stability_boundary(draw):
    figure = draw(f"{DAHLQUIST} --theta 0.25 --steps 1 --vary re=-4.95:0.95:60 --vary im=-2.95:2.95:60 --show size")
    re_, im = figure.curve(BLACK, window=((-5, 1), (-3, 3)))
    assert np.hypot(re_ + 2, im) == pytest.approx(2, abs=5e-3) and np.ptp(im) > 3.99


def test_a_colour_scale_ignores_blow_ups_and_stray_zeros(draw):
    Path("m.ode").write_text(
        "x'=0\npar a,b\naux blown=if(a>0.7)then(10^(300*a))else(a)\naux stray=if(a+b>0)then(100+a)else(0)"
    )
    for column, ticks in (("blown", {"0.1", "0.6"}), ("stray", {"100.2", "100.8"})):
        assert ticks <= set(draw(f"sweep m.ode --vary a=0:1:21 --vary b=0:50:21 --show {column}").texts()[-14:])


def test_converge_maps_the_order_for_each_method(draw):
    line = "converge examples/dahlquist.ode --method theta,heun --theta 0:1:9 --vary re=-3:-1:8 --steps 100,200"
    figure = draw(f"{line} --show order --range 0:2")
    assert {"heun", "order", "re"} <= set(figure.texts()) and not figure.warnings
    image = np.array(Image.open("a.png").convert("RGB"), dtype=int)
    right = max(points[:, 0].max() for points in figure.strokes(FRAME) if np.ptp(points[:, 0]) > 100)
    row = image[image.shape[0] // 2, : int(right * image.shape[1] / float(figure.root.get("viewBox").split()[2]))]
    # The middle and the top of viridis: order 2 in all of one panel and a ninth of the other.
    first, second = (np.sum(abs(row - colour).max(axis=1) < 15) for colour in ((33, 145, 140), (253, 231, 37)))
    assert first / second == pytest.approx(8 / 10, rel=0.03)


def test_reference_slopes_are_the_methods_own_orders(draw):
    Path("m.ode").write_text("x'=1.5*sqrt(t)\n#@ exact x=t^1.5\n@ total=1")
    figure = draw("converge m.ode --method rk4 --steps 100,200,400")
    slope, curve = (np.diff(next(figure.strokes(colour))[[0, -1]], axis=0)[0] for colour in (GUIDE, BLUE))
    assert slope[1] / slope[0] / (curve[1] / curve[0]) == pytest.approx(4 / 1.5, rel=0.01)


@pytest.mark.parametrize(
    ("model", "feature", "label"),
    [("noisy_neuron", "first:v:0.5", "v_first_mean"), ("geometric_brownian", "duty:x:1", "x_duty_mean")],
)
def test_statistics_over_paths_show_any_kind_of_feature(draw, model, feature, label):
    figure = draw(f"sweep examples/{model}.ode --t-end 1,2 --paths 20 --summary --feature {feature}")
    assert [text for text in figure.texts() if text.endswith("_mean")] == [label]


def test_the_frame_does_not_cut_the_label_of_a_slope(draw):
    figure = draw(
        "converge examples/geometric_brownian.ode --method euler --set lambda=0.5,mu=1 --steps 128,256 --show error"
    )
    (label,) = (text for text in figure.root.findall(".//{*}text") if text.text == "0.5")
    width = 1.6 * float(label.get("font-size"))
    assert float(label.get("x")) + (0 if label.get("text-anchor") == "end" else width) < figure.frame()[1][0]


@pytest.mark.parametrize(
    "line",
    [
        f"{DAHLQUIST} --theta 0,1 --steps 1 --vary re=-3:1:9 --vary im=-2:2:8 --show size",
        f"{DAHLQUIST} --vary re=-3:1:9 --save-at 0:1:5 --no-check",
        f"{DAHLQUIST} --vary re=normal:0:1 --samples 50",
        "converge examples/dahlquist.ode --method theta,euler --theta 0,0.5",
        "converge examples/dahlquist.ode --method examples/methods/sdirk.json,euler",
        "solve examples/dahlquist.ode --doses doses.csv",
        "solve examples/stiffsine.ode --set k=3 --method euler,theta --theta 1/2,1 --dt 0.5,0.25",
    ],
)
def test_a_stored_result_gives_the_same_figure(cpu, line):
    Path("doses.csv").write_text("time,amt\n0.5,2\n")
    cpu(line, "-o", "a.npy", "-o", "live.png")
    cpu("plot a.npy -o stored.png", *re.findall(r"--show|size", line))
    assert Path("stored.png").read_bytes() == Path("live.png").read_bytes()


def test_shards_are_drawn_once_merged_and_missing_axes_come_from_the_record(cpu):
    line = f"{DAHLQUIST} --vary re=-3:1:9 --dt 0.01:1:8:log --columns error,status"
    cpu(line, "-o", "live.png")
    for shard in (0, 1):
        cpu(f"{line} --shard {shard}/2 -o part{shard}.npy")
    assert "merge" in cpu("plot part0.npy -o a.png", status=2).stderr
    cpu("merge part0.npy part1.npy -o all.npy -o merged.png")
    cpu("plot all.npy -o stored.png")
    assert Path("stored.png").read_bytes() == Path("merged.png").read_bytes() == Path("live.png").read_bytes()


def test_a_stored_raster_and_the_first_releases_rows_are_drawn(cpu, draw):
    cpu("stability --method euler --re -3:1 --im -2:2 --size 90x80 -o r.npy")
    re_, im = draw("plot r.npy").curve(BLACK, window=((-3, 1), (-2, 2)))
    assert np.hypot(re_ + 1, im) == pytest.approx(1, abs=3e-3)
    cpu("merge -o old.npy", *(ROOT / "tests/data/formats/version-1").glob("shard-*.npy"))
    assert any(text.startswith("model.ode") for text in draw("plot old.npy").texts())


def test_the_figure_flags(draw):
    line = "sweep m.ode --vary k=1:100:101:log --t-end 0.02 --steps 20 --show y"
    figure = draw(f"{line} --log value --range 0.01:1 --xlabel rate --ylabel <&> --contour 0.1", "--title", "θ & h")
    assert {"θ & h", "rate", "<&>"} <= set(figure.texts())
    k, y = figure.curve(BLUE, [0, 1, 2], [-2, -1, 0])
    assert 10**y == pytest.approx(1 - np.exp(-0.02 * 10**k), rel=0.02)
    assert next(figure.strokes(GUIDE))[0, 1] == pytest.approx(np.mean(figure.frame(), axis=0)[1], abs=0.01)
    assert "leaves out the points" in draw("solve m.ode --log x").warnings[0]
    assert "no effect on a region" in draw("stability --range 0:1").warnings[0]


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("--title a --log y", 0, "--title and --log have no effect without a figure"),
        ("--log z -o a.png", 2, "x, y, value or none"),
        ("--range 1:0 -o a.png", 2, "must lie below"),
        ("--x rho -o a.png", 2, "--x: there is no column 'rho'"),
        ("--y re -o a.png", 2, "needs a second axis"),
        ("--columns re,u --x v -o a.png", 2, "not among the columns"),
    ],
)
def test_a_figure_flag_is_never_ignored(cpu, flags, status, message):
    assert message in cpu(f"{DAHLQUIST} --vary re=1,2 {flags}", status=status).stderr


def test_min_and_max_share_a_panel(draw):
    figure = draw("sweep m.ode --vary k=0:4:101 --t-end 1 --feature min:x --feature max:x")
    ticks = np.linspace(0, 4, 9), np.linspace(0, 1, 6)
    k, low = figure.curve(BLUE, *ticks)
    assert low == pytest.approx(np.exp(-k), abs=1e-3) and figure.curve(ORANGE, *ticks)[1] == pytest.approx(1, abs=1e-3)


def test_solve_draws_the_exact_curve_and_parts_curves_that_coincide(draw):
    figure = draw("solve m.ode --method euler,theta --theta 0 --dt 0.5 --exact x=exp(-t) --show x")
    t, x = figure.curve(BLACK, np.linspace(0, 4, 9), np.linspace(0, 1, 6))
    assert x == pytest.approx(np.exp(-t), abs=1e-3)
    assert np.array_equal(*(max(figure.strokes(colour), key=len) for colour in (BLUE, ORANGE)))
    widths = re.findall(r"stroke-width\W+([\d.]+)[^>]*stroke\W+rgb\((0%, ?44|90)", Path("a.svg").read_text())
    assert float(widths[0][0]) > 1.5 * float(widths[1][0])


def test_regions_are_overlaid_or_get_windows_of_their_own(draw):
    assert draw("stability --method euler,heun,rk4,tsit5,ab2").texts().count("Re hλ") == 1
    figure = draw("stability --method bdf1,bdf6")
    widths = sorted(np.ptp(points[:, 0]) for points in figure.strokes(BLUE) if len(points) > 200)
    assert figure.texts().count("Im hλ") == 2 and widths[0] > 0.7 * widths[-1]
    assert draw("stability --method bdf1,bdf6 --layout overlay").texts().count("Re hλ") == 1


def test_every_case_is_labelled_in_its_own_script(draw):
    cases = ["東京", "한국어", "مرحبا", "हिन्दी", "быстро", "<b>&", *(f"a long name, number {i}" for i in range(20))]
    Path("p.csv").write_text("k;case\n" + "".join(f"{i};{case}\n" for i, case in enumerate(cases)))
    for flags in ("", "--save-at 0:4:9", "--vary y=0,1"):
        figure = draw(f"sweep m.ode --params p.csv --show x --no-check {flags}")
        assert set(cases) <= set(figure.texts()) and len(figure.warnings) == 1
    assert "no font" in draw("solve m.ode --title \U0010fff0").warnings[0]


def test_a_histogram_has_a_legend_only_with_failures(draw):
    line = "sweep m.ode --samples 100 --no-check --show x --vary k=uniform:"
    assert not any("finished" in text for text in draw(f"{line}0:1").texts())
    assert any(text.startswith("failed") for text in draw(f"{line}0:1000").texts())
