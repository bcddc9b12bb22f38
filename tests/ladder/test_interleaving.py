"""Reordering the arithmetic of reals must change no result, and nothing that a fault leaves behind."""

import math
import random

import pytest

from ladder import ProgramFault
from ladder.checks.folding import single
from ladder.codegen.interleaving import interleave
from tests.ladder.rig import Machine

CELLS = {
    **{name: name for name in ("a", "b", "c", "shared", "row[0]", "row[1]", "row[2]")},
    "same_as_shared": "shared",
    "row[one]": "row[1]",
}
"""The names that statements use, and the cell that each reaches."""
FORMS = {
    "{} * 0.5 + {}": lambda x, y: single(single(x * 0.5) + y),
    "SQRT(ABS({})) - {}": lambda x, y: single(single(math.sqrt(abs(x))) - y),
    "{} / (ABS({}) + 1.5)": lambda x, y: single(x / single(abs(y) + 1.5)),
    "MIN({} + 1.25, {} + 3.0)": lambda x, y: min(single(x + 1.25), single(y + 3.0)),
}


@pytest.mark.parametrize("seed", range(6))
def test_random_statements_give_what_they_would_in_order(seed):
    dice = random.Random(seed)
    names = list(CELLS) if seed % 2 else ["a", "b", "c", "row[0]", "row[1]", "row[2]"]
    steps = [(dice.choice(list(FORMS)), *dice.choices(names, k=3)) for _ in range(40)]
    lines = [f"{target} := {form.format(x, y)};" for form, target, x, y in steps]
    machine = Machine(f"""
        VAR_GLOBAL shared : REAL; END_VAR
        FUNCTION_BLOCK Work
          VAR_IN_OUT same_as_shared : REAL; END_VAR
          VAR a, b, c : REAL; row : ARRAY [0..2] OF REAL; one : INT := 1; divisor : REAL := 1.0; END_VAR
          {" ".join(lines[:20])} divisor := divisor / divisor; {" ".join(lines[20:])}
        END_FUNCTION_BLOCK
        PROGRAM main VAR w : Work; END_VAR w(same_as_shared := shared); END_PROGRAM""")
    model = dict.fromkeys(CELLS.values(), 0.0)
    for form, target, x, y in [*steps, *steps, *steps[:20]]:
        model[CELLS[target]] = FORMS[form](model[CELLS[x]], model[CELLS[y]])

    machine.scan(2)["w.divisor"] = 0.0
    with pytest.raises(ProgramFault):
        machine.scan()
    assert {cell: machine[cell if cell == "shared" else f"w.{cell}"] for cell in model} == model


def test_llvms_own_text_is_still_recognised(monkeypatch):
    """If a later LLVM prints its instructions differently, results stay right but the gain is lost."""
    seen = []
    monkeypatch.setattr("ladder.codegen.machine.interleave", lambda ir: seen.append(ir) or ir)
    Machine("PROGRAM main VAR a, b, c : REAL; END_VAR b := SQRT(a) * 3.0; c := c + 1.0; END_PROGRAM")
    (before,) = seen
    after = interleave(before)
    assert before.index("fmul") < before.index("fadd")
    assert after.index("fadd") < after.index("fmul")
