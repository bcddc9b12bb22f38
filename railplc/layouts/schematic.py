"""A layout as an SVG schematic, with one element for each resource. It is not to scale."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import pairwise

from lxml import etree

from plc.track.layout import HIGH, LOW, End, Junction, Layout, Section
from railplc.layouts.arrangement import Arrangement, Spacing
from railplc.layouts.lanes import Node

Point = tuple[float, float]

_SVG = "http://www.w3.org/2000/svg"
_LANE = 68.0
_BEND = 30.0
_LEG = 13.0
_BORDER = 44.0
_LETTER = 6.4
_TRACK, _JUNCTION = "#64748b", "#0f172a"
# Attributes and not a style sheet, so that any rule of a page that embeds the drawing overrides them.
_LOOKS = {
    "paper": {"fill": "#fff"},
    "rail": {"fill": "none", "stroke": _TRACK, "stroke-width": "2.5", "stroke-linejoin": "round"},
    "leg": {"fill": "none", "stroke": _JUNCTION, "stroke-width": "4", "stroke-linejoin": "round"},
    "joint": {"stroke": _TRACK, "stroke-width": "2"},
    "hub": {"fill": _JUNCTION},
    "label": {"fill": "#475569"},
    "length": {"fill": "#64748b", "font-size": "9"},
    "name": {"fill": _JUNCTION, "font-weight": "bold"},
}


def draw(layout: Layout, least_width: float = 0) -> str:
    """A layout that would be narrower than `least_width` is stretched, which leaves room for its trains."""
    schematic = _Schematic(layout)
    if (stretch := (least_width - 2 * _BORDER) / schematic.span) > 1:
        schematic = _Schematic(layout, stretch)
    return schematic.svg()


class _Schematic:
    def __init__(self, layout: Layout, stretch: float = 1) -> None:
        self._layout = layout
        widths = {
            name: stretch * (_width(section) + _BEND * self._bends(name))
            for name, section in layout.sections.items()
        }
        self._plan = Arrangement(layout, Spacing(widths, stagger=12))
        self._courses = {name: self._course(name) for name in layout.sections}
        xs = [x for course in self._courses.values() for x, _ in course]
        self.span = max(xs) - min(xs) or 1

    def svg(self) -> str:
        xs, ys = zip(*(point for course in self._courses.values() for point in course), strict=True)
        left, top = min(xs) - _BORDER, min(ys) - _BORDER
        width, height = max(xs) + _BORDER - left, max(ys) + _BORDER - top
        size = {"width": f"{width:.0f}", "height": f"{height:.0f}"}
        root = etree.Element(f"{{{_SVG}}}svg", size, nsmap={None: _SVG})  # type: ignore[dict-item]
        root.set("viewBox", f"{left:.0f} {top:.0f} {width:.0f} {height:.0f}")
        root.attrib.update(
            {"class": "schematic", "font-family": "sans-serif", "font-size": "11", "text-anchor": "middle"}
        )
        _add(root, "rect", "paper", x=f"{left:.0f}", y=f"{top:.0f}", **size)
        for section in self._layout.sections.values():
            self._draw_section(root, section)
        for junction in self._layout.junctions.values():
            self._draw_junction(root, junction)
        return etree.tostring(root, encoding="unicode", pretty_print=True)

    def _bends(self, section: str) -> int:
        """How many of its ends leave the lane of a junction."""
        beyond = (self._layout.joints.get(End(section, end)) for end in (LOW, HIGH))
        junctions = self._layout.junctions
        return sum(
            e.number not in junctions[e.resource].ways[0].ends
            for e in beyond
            if e and e.resource in junctions
        )

    def _course(self, section: str) -> list[Point]:
        """The corners of a section, from its low end to its high end."""
        line = self._plan.line_of[section]
        left, right = self._plan.ends(section)
        (x0, y0), (x1, y1) = _point(left), _point(right)
        if line.is_crossover:
            first, last = sorted(map(_point, line.nodes[:2]))
            course = _on_slope([(x0, y0), (x1, y1)], first, last)
        else:
            y, bend = line.lane * _LANE, _BEND if x1 > x0 else -_BEND
            into_lane = [(x0 + bend, y)] if y0 != y else []
            out_of_lane = [(x1 - bend, y)] if y1 != y else []
            course = [(x0, y0), *into_lane, *out_of_lane, (x1, y1)]
        return course if self._plan.rightward[section].entry == LOW else course[::-1]

    def _draw_section(self, root: etree._Element, section: Section) -> None:
        course = self._courses[section.id]
        group = _group(root, section.id, "section", f"{section.track}, {section.low:g} to {section.high:g} m")
        for name, value in (("track", section.track), ("from", section.low), ("to", section.high)):
            group.set(f"data-{name}", _printable(str(value)))
        _add(group, "polyline", "rail", points=_listed(course))
        for end, (x, y) in ((LOW, course[0]), (HIGH, course[-1])):
            if not self._plan.nodes[End(section.id, end)].junction:
                reach = 3 if End(section.id, end) in self._layout.joints else 7
                _add(group, "path", "joint", d=f"M{x:.1f} {y - reach:.1f}v{2 * reach}")
        (x0, y0), (x1, y1) = min(pairwise(course), key=lambda e: abs(e[0][1] - e[1][1]))
        x, y = (x0 + x1) / 2, (y0 + y1) / 2
        tilt = math.degrees(math.atan((y1 - y0) / (x1 - x0))) if x1 != x0 else 0.0
        label = _write(group, "label", section.id, x, y - 6)
        if tilt:
            label.set("transform", f"rotate({tilt:.0f} {x:.1f} {y:.1f})")
        else:
            _write(group, "length", f"{section.high - section.low:.0f} m", x, y + 13)

    def _draw_junction(self, root: etree._Element, junction: Junction) -> None:
        centre = x, y = _point(self._plan.junctions[junction.id])
        group = _group(root, junction.id, junction.kind, f"{junction.kind} {junction.id}")
        tips = {end: self._leg(End(junction.id, end), centre) for way in junction.ways for end in way.ends}
        for way in junction.ways:
            leg = _add(
                group, "polyline", "leg", points=_listed([tips[way.ends[0]], centre, tips[way.ends[1]]])
            )
            leg.set("data-position", " ".join(setting.side for setting in way.settings))
        _add(group, "circle", "hub", cx=f"{x:.1f}", cy=f"{y:.1f}", r="3.5")
        label_below = sum(tip[1] - y for tip in tips.values()) < -1
        _write(group, "name", junction.id, x, y + (17 if label_below else -9))

    def _leg(self, end: End, centre: Point) -> Point:
        beyond = self._layout.joints.get(end)
        if beyond is None or beyond.resource not in self._courses:
            return centre
        x, y = self._courses[beyond.resource][1 if beyond.number == LOW else -2]
        share = _LEG / max(math.dist(centre, (x, y)), _LEG)
        return centre[0] + (x - centre[0]) * share, centre[1] + (y - centre[1]) * share


def _width(section: Section) -> float:
    """Room for the label, and somewhat more for a long section."""
    return max(_LETTER * len(section.id) + 44, 9 * math.log2(2 + section.high - section.low) + 4, 76)


def _point(node: Node) -> Point:
    assert node.line
    return node.x, node.line.lane * _LANE


def _on_slope(points: list[Point], first: Point, last: Point) -> list[Point]:
    slope = (last[1] - first[1]) / (last[0] - first[0] or 1)
    return [(x, first[1] + (x - first[0]) * slope) for x, _ in points]


def _group(root: etree._Element, resource: str, kind: str, title: str) -> etree._Element:
    group = _add(root, "g", kind, id=f"resource-{_printable(resource)}")
    group.set("data-resource", _printable(resource))
    _add(group, "title").text = _printable(title)
    return group


def _add(parent: etree._Element, tag: str, style: str = "", /, **attributes: str) -> etree._Element:
    looks = {"class": str(style), **_LOOKS.get(style, {})} if style else {}
    return etree.SubElement(parent, f"{{{_SVG}}}{tag}", attributes | looks)


def _write(parent: etree._Element, style: str, text: str, x: float, y: float) -> etree._Element:
    element = _add(parent, "text", style, x=f"{x:.1f}", y=f"{y:.1f}")
    element.text = _printable(text)
    return element


def _listed(points: Iterable[Point]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)


def _printable(text: str) -> str:
    """JSON and TOML can hold characters that XML cannot."""
    return "".join(letter if letter.isprintable() else "\N{REPLACEMENT CHARACTER}" for letter in text)
