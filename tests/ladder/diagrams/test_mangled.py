"""The examples in the manual compile, and whatever is done to a source, the answer is a message."""

import random
import re
from pathlib import Path

import pytest

from ladder.drawing.svg import draw
from tests.ladder.diagrams.plcopen import Drawing, pou, project, tag, text, wires
from tests.ladder.diagrams.rig import checked, problems

DOCS = Path(__file__).parents[3] / "docs"
EXAMPLES = [
    (f"example.{suffix}", source, code)
    for page in ("diagrams.md", "text-ladder.md", "diagnostics.md")
    for suffix, code, source in re.findall(
        r"```iec(\w+) ?(\w*)\n(.*?)```", (DOCS / page).read_text("utf-8"), re.S
    )
    if code or page != "diagnostics.md"
]
NOISE = [
    "",
    " ",
    "\n",
    "\t",
    "é",
    "²",
    "0",
    "1",
    "-1",
    "1e999",
    "???",
    "TRUE",
    "END_PROGRAM",
    *"|+-[]()<>/:;'%#.,",
]


def all_languages():
    ld, sfc = Drawing("LD"), Drawing("SFC")
    timer = ld.block(
        "TON",
        {"IN": ld.contact("a", ld.rail, edge="rising"), "PT": ld.value("T#1s")},
        "Q ET",
        instanceName="t",
    )
    add = ld.block("ADD", {"EN": (timer, "Q"), "IN1": ld.value("n"), "IN2": (ld.next_id(), "OUT")}, "ENO OUT")
    ld.store("n", (add, "OUT"), kind="inOutVariable", executionOrderId=1)
    ld.add("connector", wires(ld.coil("x", (add, "ENO"), storage="set")), name="on")
    ld.add("jump", wires(ld.add("continuation", name="on")), label="end")
    ld.add("label", label="end")
    start = sfc.step("Start", initialStep="true")
    sfc.actions(start, ("drawn", "N"), ("n := 0;", "P"), ("x", "S"))
    step = sfc.step(
        "Next", sfc.transition(start, wires(sfc.block("NOT", {"IN": sfc.value("a")})), priority=1)
    )
    sfc.jump_step("Start", sfc.transition(step, tag("reference", name="back")))
    parts = tag("actions", tag("action", tag("body", str(ld)), name="drawn"))
    parts += tag("transitions", tag("transition", tag("body", text("IL", "LD n\nGT 3")), name="back"))
    task = tag("task", tag("pouInstance", name="i", typeName="main"), name="t", priority=0, interval="PT0.1S")
    setup = tag("configuration", tag("resource", task, name="r"), name="c")
    return project(pou("a x n:INT t:TON", str(sfc), parts), configurations=setup)


def mangled(source, dice):
    """Cut, replace or swap pieces. In XML they are mostly values and names, so that it stays well-formed."""
    well_formed = source.startswith("<") and dice.random() < 0.9
    for _ in range(dice.randint(1, 3)):
        pieces = list(re.finditer(r'(?<==")[^"]*|(?<=>)[^<\n]+' if well_formed else r"\w+|-+|\n.*|.", source))
        piece, other = dice.choice(pieces), dice.choice(pieces)
        if well_formed and dice.random() < 0.3:
            old, new = (dice.choice(re.findall(r"<(\w+)[ >]", source)) for _ in range(2))
            source = re.sub(rf"<{old}\b(.*?)</{old}>", rf"<{new}\1</{new}>", source, count=1, flags=re.S)
        else:
            source = (
                source[: piece.start()] + dice.choice([other[0], dice.choice(NOISE)]) + source[piece.end() :]
            )
    return source[: dice.randrange(len(source))] if dice.random() < 0.05 else source


@pytest.mark.parametrize(("name", "source", "code"), EXAMPLES, ids=[e[1].split()[1] for e in EXAMPLES])
def test_an_example_gives_only_the_message_that_it_shows(name, source, code):
    assert [
        d.code for d in problems(name, source + ("PROGRAM p END_PROGRAM" if "PROGRAM" not in source else ""))
    ] == code.split()


@pytest.mark.parametrize("suffix", ["ld", "st", "il", "xml"])
def test_mangled_sources_give_messages(suffix):
    dice = random.Random(suffix)
    sources = [source for name, source, _ in EXAMPLES if name.endswith(suffix)] or [all_languages()]
    refused = 0
    for _ in range(400):
        source = mangled(dice.choice(sources), dice)
        rungs, diagnostics = checked(f"mangled.{suffix}", source)
        assert all(draw(rung).startswith("<svg") for rung in rungs)
        for diagnostic in diagnostics:
            assert diagnostic.message in str(diagnostic)
            assert diagnostic.place.line <= source.count("\n") + 1
        refused += any(diagnostic.severity == "error" for diagnostic in diagnostics)
    assert refused > 100
