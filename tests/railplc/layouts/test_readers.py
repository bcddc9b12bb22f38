import json
import shutil
from pathlib import Path

import pytest

from ladder.diagnostics import InputError
from plc.track.path import Path as TrackPath
from railplc.layouts import read_layout

STATION = Path(__file__).with_name("station.railml")
RAILML = STATION.read_text(encoding="utf-8")


@pytest.fixture
def read(tmp_path):
    def read(content, name="layout"):
        content = json.dumps(content) if isinstance(content, dict) else content
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_layout(tmp_path / name)

    return read


def reachable(layout, section, entry=0):
    """The sections one junction further on, each with the sides to which points must lie."""
    found = {}
    for passage in layout.passages[section, entry, 1 - entry].onward:
        for beyond in [passage] if passage.section else passage.onward:
            found[beyond.resource] = [f"{machine} {side}" for machine, side in passage.settings]
    return found


def railjson(kind, ports, **more):
    """One switch, with a track of the port's name at each port."""
    ends = {port: {"track": port, "endpoint": "END" if port[0] == "A" else "BEGIN"} for port in ports}
    return {
        "track_sections": [{"id": port, "length": 100} for port in ports],
        "buffer_stops": [{"track": port} for port in ports],
        "switches": [{"id": "s", "switch_type": kind, "ports": ends}],
    } | more


def test_railml_tracks_are_split_at_points_and_crossings_in_the_files_own_metres():
    reading = read_layout(STATION)
    layout = reading.layout
    assert not reading.warnings
    main = [(s.id, s.low, s.high) for s in layout.sections.values() if s.track == "main"]
    assert main == [
        ("main_1", 1000, 1500),
        ("main_2", 1500, 2200),
        ("main_3", 2200, 2600),
        ("main_4", 2600, 3000.5),
    ]
    assert reachable(layout, "main_1") == {"main_2": ["out left"], "loop": ["out right"]}
    assert reachable(layout, "main_3", entry=1) == {"main_2": ["in right"], "loop": ["in left"]}
    assert reachable(layout, "loop") == {"main_3": ["in left"]}
    assert (reachable(layout, "main_3"), reachable(layout, "north")) == ({"main_4": []}, {"south": []})


def test_railml_speed_changes_hold_in_their_own_direction():
    layout = read_layout(STATION).layout

    def limits(*key):
        return [pytest.approx(tuple(r)) for r in TrackPath([layout.passages[key]]).restrictions(layout)]

    assert limits("main_1", 0, 1) == [(0, 200, 20)]
    assert limits("main_1", 1, 0) == [(100, 500, 30)]
    assert limits("loop", 1, 0) == [(0, 710, 10)]


@pytest.mark.parametrize(
    "saved",
    [
        RAILML.encode("utf-16"),
        RAILML.encode("cp1252"),
        b"\xef\xbb\xbf" + RAILML.replace("\n", "\r\n").encode(),
        "\n    " + RAILML,
        RAILML.replace(' xmlns="https://www.railml.org/schemas/2018"', ""),
        RAILML.replace('pos="2200"', 'pos=" 2200.0 "'),
    ],
    ids=["utf-16", "cp1252", "windows", "indented", "no namespace", "padded"],
)
def test_railml_reads_the_same_however_it_was_saved(read, saved):
    assert read(saved).layout.fingerprint == read_layout(STATION).layout.fingerprint


def test_a_railml_crossing_may_be_written_on_both_tracks(read):
    track = """<track id="{0}"><trackTopology><trackBegin pos="0"><openEnd/></trackBegin>
        <trackEnd pos="100"><openEnd/></trackEnd><connections><crossing id="x{0}" pos="40"
        type="{2}">
        <connection id="{0}in" ref="{1}out" orientation="incoming"/>
        <connection id="{0}out" ref="{1}in" orientation="outgoing"/></crossing></connections>
        </trackTopology></track>"""

    def layout(kind):
        return read(
            f"<railml><tracks>{track.format('a', 'b', kind)}{track.format('b', 'a', kind)}</tracks></railml>"
        ).layout

    assert set(reachable(layout("simpleCrossing"), "b_1")) == {"b_2"}
    assert set(reachable(layout("doubleSwitchCrossing"), "b_1")) == {"a_2", "b_2"}


@pytest.mark.parametrize(
    ("impassable", "from_main", "from_north"),
    [
        ("c5", {"main_4", "south"}, {"south"}),
        ("c7", {"main_4"}, {"south", "main_4"}),
        ("", {"main_4"}, {"south"}),
    ],
)
def test_a_railml_single_slip_has_the_curve_that_is_passable(read, impassable, from_main, from_north):
    slip = RAILML.replace("simpleCrossing", "simpleSwitchCrossing")
    reading = read(slip.replace(f'id="{impassable}"', f'id="{impassable}" passable="false"'))
    assert set(reachable(reading.layout, "main_3")) == from_main
    assert set(reachable(reading.layout, "north")) == from_north
    assert bool(reading.warnings) == (not impassable)


def test_no_train_takes_a_railml_branch_that_is_not_passable(read):
    reading = read(RAILML.replace('id="c1"', 'id="c1" passable="false"'))
    assert set(reachable(reading.layout, "main_1")) == {"main_2"}
    assert reading.dangling == ("the branch c1 is not passable",)


def test_the_speed_of_a_railml_branch_is_a_limit_beside_its_points(read):
    text = RAILML.replace('id="c1"', 'id="c1" maxSpeed="18"').replace('id="c3"', 'id="c3" maxSpeed="9"')
    assert {(0, 15, 5, None), (695, 710, 2.5, None)} < set(read(text).layout.tracks["loop"].limits)


def test_railml_points_with_no_orientation_are_judged_by_their_branch_with_a_warning(read):
    reading = read(
        RAILML.replace(' orientation="incoming"/></s', "/></s").replace('"outgoing"/></s', '"unknown"/></s')
    )
    assert reading.layout.fingerprint == read_layout(STATION).layout.fingerprint
    assert ["taken as incoming" in warning.message for warning in reading.warnings] == [True, False]


def test_railml_points_may_sit_at_the_very_end_of_a_track(read):
    layout = read(RAILML.replace('id="out" pos="1500"', 'id="out" pos="1000"')).layout
    assert set(reachable(layout, "main_1")) == {"main_2", "loop"}


def test_a_dangling_connection_is_reported_and_not_run_over(read):
    reading = read(RAILML.replace('id="c8" ref="c7"', 'id="c9" ref="c10"'))
    assert [warning.place.line for warning in reading.warnings] == [44, 16]
    assert "c9 refers to c10" in reading.dangling[0]
    assert reachable(reading.layout, "north") == {}


def test_entities_are_not_read(read, tmp_path):
    (tmp_path / "tracks.xml").write_text('<track id="t"/>')
    doctype = f'<!DOCTYPE railml [<!ENTITY more SYSTEM "{tmp_path / "tracks.xml"}">]>\n<railml '
    assert (
        len(read(RAILML.replace("<railml ", doctype).replace("<tracks>", "<tracks>&more;")).layout.tracks)
        == 4
    )


@pytest.mark.parametrize(
    ("kind", "ports", "from_a1", "from_a2"),
    [
        ("crossing", "A1 B1 A2 B2", {"B1": []}, {"B2": []}),
        ("single_slip_switch", "A1 B1 A2 B2", {"B1": ["s left"], "B2": ["s right"]}, {"B2": ["s left"]}),
        (
            "double_slip_switch",
            "A1 B1 A2 B2",
            {"B1": ["s.a left", "s.b left"], "B2": ["s.a left", "s.b right"]},
            {"B1": ["s.a right", "s.b left"], "B2": ["s.a right", "s.b right"]},
        ),
    ],
)
def test_railjson_crossings_and_slips(read, kind, ports, from_a1, from_a2):
    layout = read(railjson(kind, ports.split())).layout
    assert (reachable(layout, "A1"), reachable(layout, "A2")) == (from_a1, from_a2)


def test_railjson_links_points_and_types_of_its_own(read):
    assert reachable(read(railjson("link", ["A", "B"])).layout, "A") == {"B": []}
    assert reachable(read(railjson("point_switch", ["A", "B1", "B2"])).layout, "A") == {
        "B1": ["s left"],
        "B2": ["s right"],
    }
    three = {"id": "three", "groups": {port: [{"src": "A", "dst": port}] for port in ("B1", "B2", "B3")}}
    ways = reachable(
        read(railjson("three", ["A", "B1", "B2", "B3"], extended_switch_types=[three])).layout, "A"
    )
    assert len({tuple(sides) for sides in ways.values()}) == 3


def test_railjson_speed_sections(read):
    part = {"track": "A", "begin": 10, "end": 30, "applicable_directions": "STOP_TO_START"}
    speeds = [{"speed_limit": 5, "track_ranges": [part]}, {"speed_limit": None, "track_ranges": [part]}]
    assert read(railjson("link", ["A", "B"], speed_sections=speeds)).layout.tracks["A"].limits == (
        (10, 30, 5, "down"),
    )


def test_toml_adds_flank_protection_and_clearance_to_an_export(read, tmp_path):
    shutil.copy(STATION, tmp_path)
    layout = read(
        'base = "station.railml"\nclearance = 40\n[points.out]\nflank.right = { in = "right" }'
    ).layout
    assert layout.passages["out", 0, 2].flank == layout.passages["out", 2, 0].flank == (("in", "right"),)
    assert (layout.passages["out", 0, 1].flank, layout.passages["in", 2, 0].clearance) == ((), 40)


TWO = "[tracks]\na = { length = 100 }\nb = { length = 100 }\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no tracks"),
        (RAILML[:900], "not well-formed"),
        ("<html/>", "root element is <html>"),
        ("<railML><netElement/></railML>", "railML 3"),
        (RAILML.replace('pos="710"', 'pos="7,1"'), r'(?s)pos="7,1".*layout:32'),
        (RAILML.replace('pos="710"', 'pos="-5"'), "runs from 0 to -5"),
        (RAILML.replace('pos="2200"', 'pos="22"'), "in at 22 m is off track main"),
        (RAILML.replace('id="south"', 'id="north"'), "two tracks with the id north"),
        (RAILML.replace('"c4" course="left" orientation="incoming"', '"c1"'), "which way points in face"),
        (RAILML.replace('id="c4" ref="c3"', 'id="c4" ref="c1"'), "connected twice"),
        ('{"track_sections": [', "not valid JSON"),
        ('{"a":' * 100_000, "nested too deeply"),
        ({"track_sections": [{"id": "a"}]}, "track_sections.0.length"),
        (railjson("magic", ["A"]), "magic is not defined"),
        (railjson("link", ["A", "C"]), "has no port C"),
        ({"track_sections": [{"id": str(n), "length": 1} for n in range(10_002)]}, "limit of 10,000"),
        ("[tracks]\na = { lenght = 5 }", "did you mean length"),
        ('joints = [["a", "b.begin"]]\n' + TWO, r"a\.begin"),
        (TWO + '[points]\nP = { toe = "a.end", left = "b.begin" }', "needs a track end for right"),
        (
            TWO + '[points]\nP = { toe = "a.end", left = "b.begin", right = "b.end", flank.left.Q = "left" }',
            "names Q",
        ),
    ],
    ids=lambda value: str(value)[:25],
)
def test_bad_input_names_its_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)
