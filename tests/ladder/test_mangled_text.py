"""A mangled source gives a program or diagnostics, and never a traceback, a crash or a hang."""

import contextlib
import random
import re
from pathlib import Path

import pytest

from ladder import InputError, ProgramFault
from ladder.literals import MILLISECOND
from tests.ladder.rig import Machine

SAMPLES = sorted(Path(__file__).with_name("programs").glob("*.st"))
ODD = [
    "(*",
    "'",
    "{",
    "%",
    "#",
    "..",
    "\0",
    "é",
    "1e999",
    "9" * 50,
    "T#",
    "%I*",
    "-1",
    "0",
    "0.0",
    "'x'",
    "T#1s",
]
ODD += [
    "ENO",
    "EN",
    "STRING",
    "REAL",
    "TON",
    "CONSTANT",
    "RETAIN",
    "=>",
    "[",
    "(",
    "TRUE",
    "LEN",
    "MUX",
    "%MW4",
]


def mangled(text, rng):
    """Most changes keep the kind of a word, so that they get past the parser and reach the checks."""
    words = re.findall(r"%[\w.*]+|[\w#]+(?:\.\d+)?|:=|=>|\S", re.sub(r"//.*", "", text))
    for _ in range(rng.choice([1, 1, 2, 5])):
        at = rng.randrange(len(words))
        match rng.randrange(8):
            case 0:
                words[at] = rng.choice(ODD)
            case 1:
                words[at : at + rng.randrange(1, 4)] = [""]
            case 2:
                words.insert(at, rng.choice(words))
            case 3 if rng.random() < 0.2:
                del words[at + 1 :]
            case _:
                kind = (words[at].isidentifier(), words[at].isupper(), words[at][:1].isdigit())
                words[at] = rng.choice(
                    [w for w in words if (w.isidentifier(), w.isupper(), w[:1].isdigit()) == kind]
                )
    return " ".join(words).replace("; ", ";\n")


def outcome(text):
    try:
        machine = Machine(text, watchdog=5 * MILLISECOND)
    except InputError as error:
        assert error.diagnostics
        assert all(found.place.file == "test.st" and found.code in str(found) for found in error.diagnostics)
        return "refused"
    with contextlib.suppress(ProgramFault):
        machine.scan(3)
    return "ran"


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.stem)
def test_mangled_programs(path):
    rng, text = random.Random(path.stem), path.read_text(encoding="utf-8")
    assert {outcome(mangled(text, rng)) for _ in range(60)} == {"ran", "refused"}
