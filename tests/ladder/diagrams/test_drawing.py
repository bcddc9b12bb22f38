from lxml import etree

from ladder.drawing.live import live_rungs
from tests.ladder.diagrams.rig import Plc

DOORS = """FUNCTION_BLOCK Door
  VAR_INPUT open, moving : BOOL; END_VAR
  VAR held : BOOL; note : STRING; END_VAR
  // Hold <b>it</b>
  |--[ open ]--+--[/moving]--[ note <> '<i>' ]--( held )
  |--[ held ]--+
END_FUNCTION_BLOCK
PROGRAM main
  VAR a, b : BOOL; front : Door; rear : ARRAY [1..1] OF Door; END_VAR
  front(open := a);
  rear[1](open := a, moving := b);
END_PROGRAM
"""


def shapes(svg, query):
    return etree.fromstring(svg).xpath(query, namespaces={"s": "http://www.w3.org/2000/svg"})


def test_each_instance_shows_its_own_power_flow():
    plc = Plc("doors.ld", DOORS).scan(a=True, b=True)
    assert {live.instance: live.flow(plc.memory) for live in live_rungs(plc.program)} == {
        "main.front": [True, False, True, True, True],
        "main.rear[1]": [True, False, False, False, False],
    }


def test_a_page_can_light_the_same_shapes_from_the_flow():
    plc = Plc("doors.ld", DOORS).scan(a=True, b=True)
    _, rear = live_rungs(plc.program)
    flow = rear.flow(plc.memory)
    lit = [any(flow[int(n)] for n in probes.split()) for probes in shapes(rear.svg(), "//@data-flow")]
    assert lit == [shape.get("class") == "live" for shape in shapes(rear.svg(plc.memory), "//*[@data-flow]")]
    assert set(lit) == {True, False}


def test_users_text_stays_text_and_symbols_stand_as_drawn():
    svg = next(live_rungs(Plc("doors.ld", DOORS).program)).svg()
    assert shapes(svg, "s:title/text()") == ["Hold <b>it</b>"]
    labels = [(t.text, int(t.get("x")), int(t.get("y"))) for t in shapes(svg, "s:text[. != '/']")]
    assert [text for text, _, _ in labels] == ["open", "held", "moving", "note <> '<i>'", "held"]
    (_, left, top), (_, under, lower), *rest = labels
    assert (under, lower > top) == (left, True)
    assert [y for _, _, y in rest] == [top] * 3
    assert left < rest[0][1] < rest[1][1] < rest[2][1]
