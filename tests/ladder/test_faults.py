"""Generated code ends a scan with a fault that names the line. It never crashes or hangs."""

import pytest

from ladder import NativeProgram, ProgramFault
from ladder.literals import MILLISECOND, SECOND
from tests.ladder.rig import Machine, program

VARIABLES = """zero, n, after : INT; r : REAL; t : TIME; a : ARRAY [-1..1] OF INT;
  top : ULINT := 16#FFFFFFFFFFFFFFFF; delays : ARRAY [1..2] OF TON; i, j, k : DINT;"""
WATCHDOG = "the watchdog ended a loop that ran too long"


def fault_of(text):
    machine = Machine(text, watchdog=20 * MILLISECOND)
    with pytest.raises(ProgramFault) as raised:
        machine.scan()
    assert machine["after"] == 0
    return raised.value


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("n := 1 / zero;", "division by zero"),
        ("n := DIV(1, zero);", "division by zero"),
        ("r := 1.0 / r;", "division by zero"),
        ("t := T#1s / zero;", "division by zero"),
        ("n := a[zero + 2];", "index outside -1..1"),
        ("a[zero - 2] := 1;", "index outside -1..1"),
        ("n := a[top];", "index outside -1..1"),
        ("FOR n := -1 TO 2 DO a[n] := n; END_FOR;", "index outside -1..1"),
        ("delays[zero]();", "index outside 1..2"),
        ("n := MUX(zero - 1, 1, 2);", "MUX selector outside 0..1"),
        ("WHILE TRUE DO END_WHILE;", WATCHDOG),
        ("REPEAT CONTINUE; UNTIL FALSE END_REPEAT;", WATCHDOG),
        ("FOR n := 0 TO 1 BY zero DO END_FOR;", WATCHDOG),
        ("FOR n := 0 TO 1 DO n := 0; END_FOR;", WATCHDOG),
        ("again: JMP again;", WATCHDOG),
        ("FOR i := 1 TO 999999 DO FOR j := 1 TO 999999 DO r := SQRT(r + 2.0); END_FOR; END_FOR;", WATCHDOG),
    ],
)
def test_a_fault_names_its_line(statement, cause):
    fault = fault_of(program(VARIABLES, f"{statement}\nafter := 1;"))
    assert str(fault) == f"test.st:3: {cause}"


def test_a_fault_deep_in_calls_names_the_innermost_line():
    before = """FUNCTION Share : INT VAR_INPUT n : INT; END_VAR
      Share := 100 / n; END_FUNCTION
      FUNCTION_BLOCK Outer VAR n : INT; END_VAR n := Share(n); END_FUNCTION_BLOCK\n"""
    assert fault_of(program("o : Outer; after : INT;", "o(); after := 1;", before)).place.line == 2


def test_the_watchdog_ends_calls_that_fan_out_without_any_loop():
    first = "FUNCTION f0 : LREAL VAR_INPUT x : LREAL; END_VAR f0 := SIN(x); END_FUNCTION\n"
    doubling = "FUNCTION f{0} : LREAL VAR_INPUT x : LREAL; END_VAR f{0} := f{1}(f{1}(x)); END_FUNCTION\n"
    before = first + "".join(doubling.format(n, n - 1) for n in range(1, 50))
    assert (
        fault_of(program("x : LREAL := 1; after : INT;", "x := f49(x); after := 1;", before)).cause
        == WATCHDOG
    )


def test_the_watchdog_starts_afresh_with_each_run():
    body = "FOR i := 1 TO 100000 DO r := SQRT(r + 2.0); END_FOR; WHILE stuck DO END_WHILE; n := n + 1;"
    machine = Machine(
        program("i : DINT; n : INT; r : REAL; stuck : BOOL := TRUE;", body), watchdog=SECOND // 5
    )
    with pytest.raises(ProgramFault):
        machine.scan()
    machine["stuck"] = False
    assert machine.scan(3)["n"] == 3


def test_large_local_arrays_do_not_overflow_the_stack():
    before = """FUNCTION Big : DINT VAR_INPUT n : DINT; END_VAR VAR a : ARRAY [1..5000000] OF DINT; END_VAR
      a[n] := a[n] + 7; Big := a[n] + a[n - 1]; END_FUNCTION\n"""
    assert Machine(program("n : DINT := 2;", "n := Big(n);", before)).scan(2)["n"] == 7


def test_a_damaged_string_length_reaches_no_other_variable():
    machine = Machine(program("s : STRING[4] := 'abcd'; t : STRING;", "t := s;"))
    _, offset = machine.find("s")
    machine.memory[offset : offset + 2] = b"\xff\xff"
    assert machine.scan()["t"] == "abcd"


def test_measure_advances_time_and_reports_faults():
    machine = Machine(program("t : TON; n : INT;", "t(IN := TRUE, PT := T#1h); n := n + 1 + 0 / (100 - n);"))
    assert machine.native.measure(11, 5 * SECOND, MILLISECOND) > 0
    assert (machine["n"], machine["t.ET"]) == (11, 10 * MILLISECOND)
    with pytest.raises(ProgramFault):
        machine.native.measure(100, 6 * SECOND, MILLISECOND)


def test_too_little_memory_is_refused():
    compiled = Machine(program("n : LINT;", "n := 1;")).program
    with pytest.raises(ValueError, match="bytes of memory"):
        NativeProgram(compiled, bytearray(4), SECOND)
