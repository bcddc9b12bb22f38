"""A long body is cut into several functions. That must change nothing, and keep each function short."""

import re

import pytest

from ladder import ProgramFault, stages
from ladder.codegen.routines import PIECE_INSTRUCTIONS
from tests.ladder.rig import Machine, program

COUNT = 400
FILLER = "n := n + 1;\n" * COUNT


def test_temporaries_returns_exits_and_jumps_cross_the_cuts():
    before = f"""FUNCTION Long : DINT
      VAR_INPUT stop : BOOL; END_VAR VAR_IN_OUT seen : DINT; END_VAR VAR n : DINT := 5; END_VAR
      {FILLER} Long := n; IF stop THEN RETURN; END_IF; {FILLER} seen := n; Long := -1;
    END_FUNCTION\n"""
    body = f"""
      early := Long(TRUE, seen); late := Long(FALSE, seen);
      FOR i := 1 TO 5 DO
        turns := turns + i; last := turns; {FILLER}
        IF i = 1 THEN CONTINUE; ELSIF i = 3 THEN EXIT; END_IF;
        {FILLER}
      END_FOR;
      again: laps := laps + 1; more := laps < 3; {FILLER} IF more THEN JMP again; END_IF;
      total := n;"""
    variables = (
        "early, late, seen, total, last : DINT; more : BOOL; END_VAR VAR_TEMP n, i, turns, laps : DINT;"
    )
    machine = Machine(program(variables, body, before)).scan(2)
    assert [machine[name] for name in ("early", "late", "seen")] == [5 + COUNT, -1, 5 + 2 * COUNT]
    assert (machine["last"], machine["total"]) == (6, 7 * COUNT)


def test_a_fault_in_a_later_piece_stops_those_after_it():
    machine = Machine(program("n, zero : DINT;", f"{FILLER}zero := 1 / zero;\n{FILLER}"))
    with pytest.raises(ProgramFault) as raised:
        machine.scan()
    assert (raised.value.place.line, machine["n"]) == (2 + COUNT, COUNT)


@pytest.mark.parametrize(
    ("body", "result"),
    [
        (FILLER * 5, 5 * COUNT),
        (f"IF n = 0 THEN {FILLER * 5} END_IF;", 5 * COUNT),
        ("CASE n OF " + "".join(f"{k}: {'n := n + 1;' * 20}" for k in range(100)) + " END_CASE;", 20),
    ],
    ids=["flat", "nested", "wide"],
)
def test_no_function_grows_with_the_program(monkeypatch, body, result):
    modules, assemble = [], stages.assemble
    monkeypatch.setattr(stages, "assemble", lambda ir: modules.extend(ir.values()) or assemble(ir))
    assert Machine(program("n : DINT;", body)).scan()["n"] == result
    functions = re.findall(r"^define.*?^}", "\n".join(modules), re.DOTALL | re.MULTILINE)
    assert max(function.count("\n") for function in functions) < 2 * PIECE_INSTRUCTIONS
