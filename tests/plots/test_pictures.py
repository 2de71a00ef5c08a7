import base64
from html.parser import HTMLParser

import numpy as np
import pytest
from PIL import Image, ImageColor
from scipy.spatial.transform import Rotation
from support.motions import rigid_cell, track

import peritrich as pt
from peritrich.model.geometry import Geometry
from peritrich.model.stage import Stage
from peritrich.plots import cameras, style
from peritrich.plots.animation import save_animation
from peritrich.plots.canvas import Canvas
from peritrich.plots.cell import Scene, cell_figure
from peritrich.plots.poses import Pose
from peritrich.plots.report import Section, write_report
from peritrich.plots.series import path_figure, series_figure

SHAPES = [{"offsets": (0, 1)}, {"offsets": ()}, {"body": False}]
RULER = style.Ruler(Stage().units)


def inked(picture):
    return (np.asarray(picture.convert("RGB")) < 250).any(axis=2)


@pytest.mark.parametrize("end", [(6, 0, 0), (3, 4, 5), (0, 0, 6), (0, 0, -6)])
def test_a_capsule_covers_its_projected_area(end):
    canvas = Canvas(np.array([-4.0, -4]), np.array([10.0, 10]), pixels_per_unit=30)
    canvas.tube(np.array([(0, 0, 0), end]), 2, "red")
    area = 4 * np.pi + 4 * np.hypot(*end[:2])
    assert inked(canvas.image()).sum() / 30**2 == pytest.approx(area, rel=0.03)


@pytest.mark.parametrize("order", [1, -1])
def test_near_hides_far_and_y_points_up(order):
    canvas = Canvas(np.zeros(2), np.array([10.0, 10]), pixels_per_unit=10)
    for depth, colour in [(3, "red"), (-3, "blue")][::order]:
        canvas.tube(np.array([(-5, 8, depth), (15, 8, depth)]), 1, colour)
    red, _, blue = canvas.image().getpixel((50, 20))
    assert red > blue + 100


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("samples", [1, 60])
def test_every_kind_of_swimmer_is_drawn(tmp_path, shape, samples):
    series = track(np.arange(float(samples)), lambda t: rigid_cell(shift=0.01 * t, **shape))
    style.save(cell_figure([rigid_cell(**shape)], Stage(), RULER), tmp_path / "cell.png")
    style.save(path_figure([series], Stage(), RULER), tmp_path / "path.png")
    style.save(series_figure([series], RULER), tmp_path / "series.png")
    for name in ("cell", "path", "series"):
        assert 0.005 < inked(Image.open(tmp_path / f"{name}.png")).mean() < 0.7


@pytest.mark.parametrize("azimuth", [0, 1, 2.5])
def test_a_tilted_body_is_seen_at_its_full_length(azimuth):
    cell = rigid_cell()
    tilt = Rotation.from_rotvec([0, np.cos(azimuth), np.sin(azimuth)])
    centre = cell.body.mean(axis=0)
    pose = Pose(tilt.apply(cell.body - centre) + centre, cell.flagella)
    view, poles = cameras.side_view(pose, pose), pose.body[-1] - pose.body[0]
    assert np.linalg.norm(view[:2] @ poles) == pytest.approx(np.linalg.norm(poles))
    assert np.linalg.det(view) == pytest.approx(1)


def test_periodic_images_look_alike(tmp_path):
    for name, shift in (("inside.png", 32.0), ("outside.png", 32.0 - 256)):
        poses = [
            Pose(cell.body, cell.flagella) for cell in (rigid_cell(shift=s) for s in (60.0, shift))
        ]
        Scene([poses], Stage(Geometry((128,) * 3)), RULER, 900).draw(0).save(tmp_path / name)
    inside, outside = (inked(Image.open(tmp_path / n)) for n in ("inside.png", "outside.png"))
    assert (inside != outside).mean() < 1e-4


@pytest.mark.parametrize("count", [1, 5])
def test_the_animation_holds_every_frame_of_a_short_run(tmp_path, count):
    frames = [[rigid_cell(helix_turn=turn)] for turn in range(count)]
    save_animation(tmp_path / "swim.gif", frames, range(count), Stage(), RULER)
    with Image.open(tmp_path / "swim.gif") as film:
        assert film.n_frames == count


def pixels_of(picture, colour):
    return (np.asarray(picture) == ImageColor.getrgb(colour)).all(axis=2).sum()


def test_a_flagellum_is_as_thick_as_its_radius():
    rod = Pose(np.empty((0, 3)), (np.outer(np.arange(21.0), (-1, 0, 0)),))
    for radius in (0.12, 0.75):
        picture = Scene([[rod]], Stage(filament_radius=radius), RULER, 1300).draw(0)
        ink = inked(picture)[:-34]  # without the scale bar
        thickness_over_length = ink.any(axis=1).sum() / ink.any(axis=0).sum()
        assert thickness_over_length == pytest.approx(radius / (10 + radius), abs=0.002)


@pytest.mark.parametrize(
    "geometry", [Geometry(walls=pt.Floor()), Geometry((60, 60, 14), pt.Slit())]
)
def test_a_swimmer_casts_a_shadow_on_the_wall(geometry):
    cell, stage = rigid_cell(), Stage(geometry)
    picture = Scene([[Pose(cell.body, cell.flagella).shifted((0, 0, 8))]], stage, RULER, 600).draw(
        0
    )
    assert pixels_of(picture, style.WALL_COLOUR) > pixels_of(picture, style.SHADOW_COLOUR) > 500


def test_the_film_of_a_long_run_keeps_the_cell_large_and_shows_its_track():
    scene = Scene([[rigid_cell_at(x)] for x in range(0, 5000, 500)], Stage(), RULER, 600)
    first, last = scene.draw(0), scene.draw(9)
    assert inked(first)[:-34, :600].any(axis=0).mean() > 0.8
    assert pixels_of(last, style.TRACK_COLOUR) > pixels_of(first, style.TRACK_COLOUR) + 300


def rigid_cell_at(x):
    cell = rigid_cell(shift=float(x))
    return Pose(cell.body, cell.flagella)


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(source)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.texts.append(data)


def test_the_report_holds_its_pictures_and_keeps_text_as_text(tmp_path):
    text = '</pre><b class="x">0.2 µm & more'
    picture, path = tmp_path / "a'b&c.png", tmp_path / "report.html"
    Image.new("RGB", (2, 2)).save(picture)
    captions = {picture.name: text}
    write_report(
        path, text, [Section(text, text, [[text], [text]], [picture], text, captions)], text
    )
    page = Page(path.read_text(encoding="utf-8"))
    assert page.texts.count(text) == 9
    assert not {"b", "script"} & dict(page.tags).keys()
    image = dict(page.tags)["img"]
    assert image["alt"] == picture.stem
    data = image["src"].removeprefix("data:image/png;base64,")
    assert base64.b64decode(data) == picture.read_bytes()
