import json
from itertools import combinations, pairwise

import pytest
from lxml import etree

from railplc.layouts import read_layout
from railplc.layouts.schematic import draw
from tests.railplc.layouts.test_readers import STATION
from tests.railplc.simulator.railway.rig import LAYOUTS
from tests.rigs.process import railplc


def groups(svg):
    return {group.get("data-resource"): group for group in etree.fromstring(svg).iterfind("{*}g")}


def corners(group):
    return [tuple(map(float, pair.split(","))) for pair in group.find("{*}polyline").get("points").split()]


def cross(one, other):
    def sides(line, points):
        (x0, y0), (x1, y1) = line
        first, second = ((x1 - x0) * (y - y0) - (y1 - y0) * (x - x0) for x, y in points)
        return first * second

    return sides(one, other) < 0 and sides(other, one) < 0


@pytest.mark.parametrize("file", [STATION, *sorted(LAYOUTS.glob("*.toml"))], ids=lambda file: file.stem)
def test_every_resource_is_one_element_and_joined_sections_meet(file):
    layout = read_layout(file).layout
    drawn = groups(draw(layout))
    assert {name: group.get("id") for name, group in drawn.items()} == {
        n: f"resource-{n}" for n in layout.resources
    }
    for (name, end), (other, other_end) in layout.joints.items():
        if name in layout.sections:
            hub = drawn[other].find("{*}circle")
            meets = (
                corners(drawn[other])[-other_end]
                if hub is None
                else (float(hub.get("cx")), float(hub.get("cy")))
            )
            assert corners(drawn[name])[-end] == meets


@pytest.mark.parametrize("name", ["line", "terminus", "ring"])
def test_tracks_neither_cross_nor_lie_on_each_other(name):
    layout = read_layout(LAYOUTS / f"{name}.toml").layout
    drawn = groups(draw(layout))
    lines = [line for section in layout.sections for line in pairwise(corners(drawn[section]))]
    assert not any(cross(*pair) for pair in combinations(lines, 2))
    level = [(y0, *sorted((x0, x1))) for (x0, y0), (x1, y1) in lines if y0 == y1]
    assert not any(a[0] == b[0] and max(a[1], b[1]) < min(a[2], b[2]) for a, b in combinations(level, 2))


def test_an_id_stays_text(tmp_path):
    (tmp_path / "odd.json").write_text(json.dumps({"track_sections": [{"id": '<script>"&', "length": 5}]}))
    assert list(groups(draw(read_layout(tmp_path / "odd.json").layout))) == ['<script>"&']


def test_the_command_counts_and_draws(tmp_path):
    done = railplc("layout", STATION, "--json", "--svg", tmp_path / "station.svg")
    summary = json.loads(done.stdout)
    assert [summary[key] for key in ("tracks", "points", "crossings", "resources", "dangling")] == [
        4,
        2,
        1,
        10,
        [],
    ]
    assert len(groups((tmp_path / "station.svg").read_text())) == 10
    failed = railplc("layout", STATION, "--svg", tmp_path / "missing" / "station.svg")
    assert (failed.returncode, "cannot write it" in failed.stderr) == (1, True)


def test_a_small_layout_is_stretched_to_the_width_asked_for():
    layout = read_layout(STATION).layout
    natural = float(etree.fromstring(draw(layout)).get("width"))
    assert draw(layout, natural / 2) == draw(layout)
    assert float(etree.fromstring(draw(layout, 3 * natural)).get("width")) == pytest.approx(
        3 * natural, rel=0.1
    )
