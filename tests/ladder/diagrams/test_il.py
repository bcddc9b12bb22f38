import pytest

from tests.ladder.diagrams.rig import Plc, problems

HEAD = """FUNCTION Twice : INT VAR_INPUT v : INT; END_VAR
  LD v
  MUL 2
  ST Twice
END_FUNCTION
PROGRAM main VAR a : BOOL := TRUE; b, x : BOOL; n : INT := 7; m : INT; w : WORD; r : REAL; c : CTU; END_VAR
"""


def source(instructions):
    return HEAD + instructions.replace(" | ", "\n") + "\nEND_PROGRAM"


@pytest.mark.parametrize(
    ("instructions", "name", "value"),
    [
        ("LD n | ADD 3 | MUL 2 | SUB -1 | DIV 2 | MOD 7 | ST m", "m", 3),
        ("ld n | mul( 2 | add( n | sub 1 | ) | ) | st m", "m", 56),
        ("LD n | SUB( | LD 2 | ADD 1 | ) | ST m", "m", 4),
        ("LD n | GT 5 | &N b | XORN a | ORN a | ST x", "x", True),
        ("LDN a | NOT | ANDN( b | OR b | ) | STN x | S x", "x", True),
        ("LD a | S x | LD b | R x", "x", True),
        ("LD 5 | ST m | ST w | ST r", "m w r", (5, 5, 5.0)),
        ("LD n | ADD 1 | ST n | ST m", "n m", (8, 8)),
        ("LD n | Twice | INT_TO_REAL | DIV 4.0 | ST r", "r", 3.5),
        ("LD 0 | LIMIT n, 5 | ADD 1, 2 | ST m", "m", 8),
        ("LD a | MAX( | IN1 := n, | IN2 := 9 | ) | ST m", "m", 9),
        ("again: LD m | ADD 2 | ST m | LT n | JMPC again", "m", 8),
        ("LD b | JMPCN one | LD n | JMP both | one: LD 1 | both: | ST m", "m", 1),
        ("LD a | JMPCN one | LD n | JMP both | one: LD 1 | both: | ST m", "m", 7),
        ("LD n | JMP end | LD a | ST x | end: ST m", "m x", (7, False)),
        ("LD b | RETC | LD a | ST x | RETC | LD 1 | ST m", "x m", (True, 0)),
        ("CAL c(CU := a, PV := 1, Q => x)", "x", True),
        ("CAL c( | CU := a, | PV := ( | LD n | SUB 6 | ) | ) | LD c.Q | ST x", "x", True),
        ("LD a | ST c.CU | CALCN c | LD c.CV | ST m | LD a | CALC c", "m c.CV", (0, 1)),
        ("LD 1 | PV c | LD a | CU c | LD c.CV | ST m | LD a | R c", "m c.CV", (1, 0)),
    ],
)
def test_instructions(instructions, name, value):
    assert Plc("main.il", source(instructions)).scan()[name] == value


def test_il_is_known_inside_an_st_file_and_st_inside_an_il_file():
    assert Plc("main.st", source("LD n | Twice | ST m")).scan()["m"] == 14
    assert Plc("main.il", source("m := Twice(n);")).scan()["m"] == 14


@pytest.mark.parametrize(
    ("instructions", "line", "message"),
    [
        ("ST x", 7, "no current result"),
        ("LD | ST x", 7, "LD needs an operand"),
        ("LD a b | ST x", 7, "the end of the line"),
        ("LD a | AND( b | ST x", 8, "not closed"),
        ("LD a | JMPC nowhere", 8, "nowhere"),
        ("LD a | FROB b | ST x", 8, "FROB"),
        ("LD a | JMPCN out | LD r | out: ST x", 10, "REAL"),
        ("LD r | ST m", 8, "REAL"),
    ],
)
def test_a_wrong_instruction_gets_one_message(instructions, line, message):
    (found,) = problems("main.il", source(instructions))
    assert (found.place.line, message in found.message) == (line, True)
