"""Random rung networks against a plain evaluation of their power flow."""

import random
from dataclasses import dataclass
from functools import cache

import pytest

from tests.ladder.diagrams.plcopen import Drawing, pou, project
from tests.ladder.diagrams.rig import Plc

INPUTS = [f"i{n}" for n in range(5)]
MARKS = {
    "": {},
    "/": {"negated": "true"},
    "P": {"edge": "rising"},
    "N": {"edge": "falling"},
    "S": {"storage": "set"},
    "R": {"storage": "reset"},
}


@dataclass
class Part:
    is_coil: bool
    mark: str
    variable: str
    sources: list
    """Earlier parts of the rung by number. None is the rail."""
    before: bool = False

    def sensed(self, value):
        if self.mark in ("/", "N"):
            value = not value
        if self.mark in ("P", "N"):
            value, self.before = value and not self.before, value
        return value


def evaluate(rung, values):
    """Write the coils in turn. The power out of each part is worked out once, when it is first needed."""

    @cache
    def power(number):
        part = rung[number]
        feeds = [source is None or power(source) for source in part.sources]
        return (part.is_coil or part.sensed(values[part.variable])) and any(feeds)

    for number, part in enumerate(rung):
        if part.is_coil and part.mark not in ("S", "R"):
            values[part.variable] = part.sensed(power(number))
        elif part.is_coil and power(number):
            values[part.variable] = part.mark == "S"


def any_part(dice, is_coil, outputs, sources):
    mark = dice.choice(["", "", "/", "P", "N", *("SR" if is_coil else "/")])
    return Part(is_coil, mark, dice.choice(outputs if is_coil else INPUTS + outputs), sources)


def any_mesh(dice, outputs):
    """Any loop-free wiring in one piece, also such as series and parallel branches cannot make."""
    rung = []
    for number in range(dice.randint(1, 9)):
        sources = dice.sample([None, *range(number)], dice.randint(1, min(3, number + 1)))
        rung.append(any_part(dice, dice.random() < 0.3, outputs, sources))
    used = {source for part in rung for source in part.sources}
    return [*rung, any_part(dice, True, outputs, [n for n in range(len(rung)) if n not in used])]


def as_xml(rungs, names, dice):
    ld = Drawing("LD")
    for rung in rungs:
        ids = []
        for part in rung:
            sources = [ld.rail if source is None else ids[source] for source in part.sources]
            ids.append((ld.coil if part.is_coil else ld.contact)(part.variable, *sources, **MARKS[part.mark]))
    dice.shuffle(ld.nodes)
    return project(pou(" ".join(names), str(ld)))


def any_branches(dice, rung, outputs, sources, depth):
    """Add contacts in series or in parallel, and return their drawing and the parts at their right end."""
    if depth == 0 or dice.random() < 0.2:
        rung.append(part := any_part(dice, False, outputs, sources))
        return [f"-[{part.mark} {part.variable} ]-"], [len(rung) - 1]
    first, ends = any_branches(dice, rung, outputs, sources, depth - 1)
    in_series = dice.random() < 0.5
    second, more = any_branches(dice, rung, outputs, ends if in_series else sources, depth - 1)
    if in_series:
        rows = range(max(len(first), len(second)))
        return ["".join(p[r] if r < len(p) else " " * len(p[0]) for p in (first, second)) for r in rows], more
    width = max(len(first[0]), len(second[0]))
    lines = [f"-+{first[0]:-<{width}}+-", *(f" |{line:<{width}}| " for line in [*first[1:], ""])]
    lines += [f" +{second[0]:-<{width}}+ ", *(f"  {line:<{width}}  " for line in second[1:])]
    return lines, ends + more


def any_drawn_rung(dice, outputs):
    rung = []
    lines, ends = any_branches(dice, rung, outputs, [None], 3)
    for _ in range(dice.randint(1, 2)):
        rung.append(coil := any_part(dice, True, outputs, ends))
        lines[0] += f"-({coil.mark} {coil.variable} )-"
        ends = [len(rung) - 1]
    return rung, "".join(f"|{line}\n" for line in lines) + "\n"


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("form", ["xml", "ld"])
def test_random_rungs_agree_with_plain_evaluation(form, seed):
    dice = random.Random(seed)
    groups = [[f"q{group}_{n}" for n in range(3)] for group in range(25)]
    names = INPUTS + [name for group in groups for name in group]
    if form == "xml":
        rungs = [any_mesh(dice, group) for group in groups for _ in range(2)]
        source = as_xml(rungs, names, dice)
    else:
        rungs, drawn = zip(*(any_drawn_rung(dice, group) for group in groups for _ in range(2)), strict=True)
        source = f"PROGRAM main VAR {', '.join(names)} : BOOL; END_VAR\n{''.join(drawn)}END_PROGRAM"
    plc = Plc(f"random.{form}", source)
    values = dict.fromkeys(names, False)
    for scan in range(40):
        inputs = {name: dice.random() < 0.5 for name in INPUTS}
        values |= inputs
        for rung in rungs:
            evaluate(rung, values)
        plc.scan(**inputs)
        assert {name: plc[name] for name in names} == values, f"scan {scan + 1}"
