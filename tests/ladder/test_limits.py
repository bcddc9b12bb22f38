"""What is within a limit compiles, and what is past it is refused by name."""

import pytest

from ladder.limits import MAX_ERRORS, MAX_NESTING, MAX_OPERATORS
from tests.ladder.rig import Machine, problems, program


def brackets(depth):
    return program("n : INT;", f"n := {'(' * depth}n + 1{')' * depth};")


def statements(depth):
    return program("n : INT;", f"{'IF n = 0 THEN ' * depth} n := 1; {'END_IF; ' * depth}")


def types(depth):
    nested = "".join(f"t{k + 1} : STRUCT m : t{k}; END_STRUCT;" for k in range(depth - 1))
    return program(f"n : INT := 1; deep : t{depth - 1};", "", f"TYPE t0 : INT; {nested} END_TYPE ")


def calls(depth):
    chain = "".join(f"FUNCTION f{k + 1} : INT f{k + 1} := f{k}(); END_FUNCTION " for k in range(depth - 2))
    return program("n : INT;", f"n := f{depth - 2}();", f"FUNCTION f0 : INT f0 := 1; END_FUNCTION {chain}")


@pytest.mark.parametrize("nest", [brackets, statements, types, calls])
def test_nesting(nest):
    assert Machine(nest(MAX_NESTING)).scan()["n"] == 1
    for depth in (MAX_NESTING + 1, 3000):
        found = problems(nest(depth))[0]
        assert (found.code, str(MAX_NESTING) in found.message) == ("L001", True)


def test_operators_in_one_expression():
    assert Machine(program("n : INT;", "n := 0" + " + 1" * MAX_OPERATORS + ";")).scan()["n"] == MAX_OPERATORS
    assert problems(program("n : INT;", "n := n" + " + n" * (MAX_OPERATORS + 1) + ";"))[0].code == "L001"


@pytest.mark.parametrize(
    "variables",
    [
        "a : ARRAY [0..9223372036854775806] OF LINT := [1];",
        "a, b : ARRAY [1..40000000] OF BYTE;",
        "a AT %MW0 : ARRAY [1..200000] OF INT;",
    ],
)
def test_memory(variables):
    assert [found.code for found in problems(program(variables, ""))] == ["L002"]


def test_errors():
    found = problems(program("", "missing := 1;\n" * (2 * MAX_ERRORS)))
    assert (len(found), found[-1].code) == (MAX_ERRORS + 1, "L003")


def test_all_that_is_unsupported_in_a_large_project_is_listed():
    variables = "\n".join(f"p{n} : POINTER TO INT; v{n} : Vendor{n};" for n in range(400))
    found = problems(program(variables, ""))
    assert [d.code for d in found] == ["S005", "D002"] * 400
