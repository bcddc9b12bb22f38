"""The view from a cab, drawn in perspective along a straight track."""

import io
from enum import Enum, auto
from functools import cache
from typing import NamedTuple

from PIL import Image, ImageDraw, ImageFont

WIDTH, HEIGHT = 640, 360
RANGE = 600.0
"""Metres ahead that can be seen."""

_HORIZON = 150
_FOCUS = 1500.0
"""In pixels. A long lens, because a train needs hundreds of metres to stop."""
_EYE = 2.6
_NEAREST = 4.0
_HALF_GAUGE = 0.75
_SLEEPERS, _MASTS = 2.4, 50.0


class Thing(Enum):
    TREE = auto()
    TRAIN = auto()
    POINTS = auto()
    BUFFER_STOP = auto()


class Sight(NamedTuple):
    distance: float
    thing: Thing


def draw(run: float, sights: list[Sight], caption: str) -> bytes:
    """Return a JPEG. `run` is the distance run so far, which moves the sleepers and masts."""
    image = _landscape().copy()
    pen = ImageDraw.Draw(image)
    end = min([RANGE, *(sight.distance for sight in sights if sight.thing is Thing.BUFFER_STOP)])
    _strip(pen, -2.0, 2.0, _NEAREST, end, "#8b857b")
    for near in _repeated(run, _SLEEPERS, min(end, 110)):
        _strip(pen, -1.25, 1.25, near, near + 0.6, "#57493c")
    for side in (-_HALF_GAUGE, _HALF_GAUGE):
        _strip(pen, side - 0.04, side + 0.04, _NEAREST, end, "#d9dde0")
    for distance in _repeated(run, _MASTS, end):
        _box(pen, distance, (3.1, 0, 3.3, 6.5), "#59626a")
        _box(pen, distance, (0, 5.7, 3.2, 5.8), "#59626a")
    for sight in sorted(sights, key=lambda sight: -sight.distance):
        _draw_sight(pen, max(sight.distance, _NEAREST), sight.thing)
    pen.rectangle((0, HEIGHT - 24, WIDTH, HEIGHT), "#1c2024")
    pen.text((10, HEIGHT - 20), caption, "white", _font())
    image.save(encoded := io.BytesIO(), "JPEG", quality=80)
    return encoded.getvalue()


def _draw_sight(pen: ImageDraw.ImageDraw, distance: float, thing: Thing) -> None:
    if thing is Thing.TREE:
        _box(pen, distance, (-4.5, 0.1, 2.5, 0.8), "#4a2f1b")
        for x, y, radius in ((1.2, 1.2, 1.2), (2.9, 1.5, 1.5), (0.0, 1.1, 0.7), (4.2, 0.9, 0.9)):
            corners = _point(x - radius, y + radius, distance), _point(x + radius, y - radius, distance)
            pen.ellipse(corners, "#1f5a2b", "#143d1d")
    elif thing is Thing.TRAIN:
        _box(pen, distance, (-1.2, 0, 1.2, 0.7), "#202326")
        _box(pen, distance, (-1.45, 0.7, 1.45, 3.9), "#e8b923")
        _box(pen, distance, (-1.15, 2.3, 1.15, 3.4), "#1d2b36")
        for x in (-1.1, 0.75):
            _box(pen, distance, (x, 1.2, x + 0.35, 1.5), "#c62828")
    elif thing is Thing.POINTS:
        _box(pen, distance, (-2.25, 0, -2.15, 0.9), "#202326")
        _box(pen, distance, (-2.45, 0.9, -1.95, 1.4), "white")
    else:
        for x in (-0.9, 0.7):
            _box(pen, distance, (x, 0, x + 0.2, 1.0), "#202326")
        _box(pen, distance, (-1.3, 0.9, 1.3, 1.4), "#c62828")


def _repeated(run: float, spacing: float, end: float) -> list[float]:
    """The distances to things at even intervals, the furthest first."""
    distances = (-run % spacing + count * spacing for count in range(int(end / spacing), -1, -1))
    return [distance for distance in distances if _NEAREST < distance < end]


def _point(x: float, y: float, distance: float) -> tuple[float, float]:
    """`x` is metres to the right of the track's centre, and `y` metres above the rails."""
    return WIDTH / 2 + x * _FOCUS / distance, _HORIZON + (_EYE - y) * _FOCUS / distance


def _strip(pen: ImageDraw.ImageDraw, left: float, right: float, near: float, far: float, colour: str) -> None:
    corners = ((left, near), (right, near), (right, far), (left, far))
    pen.polygon([_point(x, 0, max(distance, _NEAREST)) for x, distance in corners], colour)


def _box(pen: ImageDraw.ImageDraw, distance: float, edges: tuple[float, ...], colour: str) -> None:
    left, bottom, right, top = edges
    pen.rectangle((_point(left, top, distance), _point(right, bottom, distance)), colour)


@cache
def _landscape() -> Image.Image:
    haze = Image.linear_gradient("L").resize((WIDTH, _HORIZON))
    image = Image.new("RGB", (WIDTH, HEIGHT), "#86a566")
    image.paste("#8fb8dc", (0, 0, WIDTH, _HORIZON))
    image.paste("#e3edf3", (0, 0, WIDTH, _HORIZON), haze)
    hills = [(0, 108), (90, 122), (170, 116), (290, 146), (380, 144), (490, 112), (570, 124), (WIDTH, 104)]
    ImageDraw.Draw(image).polygon([*hills, (WIDTH, _HORIZON + 4), (0, _HORIZON + 4)], "#8aa5a0")
    return image


@cache
def _font() -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.load_default(14)
