"""A mangled source gives a program or diagnostics, and never a traceback, a crash or a hang."""

import contextlib
import random
from pathlib import Path

import pytest

from ladder import InputError, ProgramFault
from ladder.library import functions
from ladder.literals import MILLISECOND
from ladder.readers.st.tokens import tokenise
from ladder.spans import Origin
from tests.ladder.rig import Machine, problems, program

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
    words = [token.text for token in tokenise(Origin("", text))]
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


KINDS = ["BOOL", "SINT", "UDINT", "ULINT", "WORD", "REAL", "LREAL", "TIME", "DATE", "DT", "STRING", "TON"]
OPERANDS = {
    **{
        f"a_{kind}": kind
        for kind in [
            "BOOL",
            "SINT",
            "UDINT",
            "ULINT",
            "WORD",
            "REAL",
            "LREAL",
            "TIME",
            "DATE",
            "TOD",
            "DT",
            "STRING",
            "TON",
        ]
    },
    "short": "STRING[2]",
    "list": "ARRAY [0..1] OF INT",
    "side": "(PORT, STARBOARD)",
    "other": "(PORT, AFT)",
    "percent": "INT (0..100)",
}
ATOMS = [
    *OPERANDS,
    "0",
    "1",
    "-1",
    "300",
    "2.5",
    "0.0",
    "'x'",
    "TRUE",
    "T#1s",
    "PORT",
    "AFT",
    "%MW1",
    "a_WORD.2",
]
CALLED = [
    *functions.names(),
    "TRUNC",
    "TO_STRING",
    "TO_INT",
    "TO_REAL",
    "TO_TIME",
    "TO_DATE",
    "TO_BOOL",
    "TO_BCD",
]
CALLED += ["BCD_TO_INT", "STRING_TO_TOD", "INT_TO_WORD", "ADD_INT", "SEL_STRING", "DAY_OF_WEEK"]
SIGNS = ["+", "-", "*", "/", "MOD", "**", "AND", "OR", "XOR", "=", "<", ">="]


def any_expression(rng, depth):
    if depth == 0 or rng.random() < 0.2:
        return rng.choice(ATOMS)
    first = any_expression(rng, depth - 1)
    a, b, c = (rng.choice([first, any_expression(rng, depth - 1)]) for _ in range(3))
    name = rng.choice(CALLED)
    pins = len(standard.pins) if (standard := functions.find(name)) else 1
    arguments = [a, b, c, "1"][:pins] + rng.choice([[], [], ["EN := a_BOOL"], ["ENO => a_BOOL"]])
    call = f"{name}({', '.join(arguments)})"
    return rng.choice([call, call, call, f"({a} {rng.choice(SIGNS)} {b})", f"-{a}", f"NOT {a}", f"list[{a}]"])


@pytest.mark.parametrize("seed", range(3))
def test_operations_on_any_types(seed):
    """The statements that the checks let through must all become valid code."""
    rng = random.Random(seed)
    variables = " ".join(f"{name} : {kind};" for name, kind in OPERANDS.items())
    passed = []
    for _ in range(12):
        values = [any_expression(rng, rng.choice([1, 1, 2])) for _ in range(70)]
        lines = [f"{rng.choice([*OPERANDS])} := {v};" for v in values] + [f"MOVE({v});" for v in values]
        refused = {found.place.line for found in problems(program(variables, "\n".join(lines)))}
        passed += [line for number, line in enumerate(lines, 2) if number not in refused]
    assert len(passed) > 100
    assert outcome(program(variables, "\n".join(passed))) == "ran"
