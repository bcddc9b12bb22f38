"""The standard functions, one row a case: a type, an expression and its value as a trace shows it."""

import pytest

from tests.ladder.rig import Machine, program

VARIABLES = """
  s : STRING := 'railway'; short : STRING[3]; long : STRING[600]; two : INT := 2; minus : INT := -1;
  half : REAL := 0.5; w : WORD := 16#8001; yes : BOOL := TRUE; span : TIME := T#1m1.5s;
  day : DATE := D#2024-02-29; noon : TOD := TOD#12:00:00.25; moment : DT := DT#1969-12-31-23:00:00;
  huge : LREAL := 1.0E30; least : DINT := -2147483648;
"""
CASES = r"""
INT    | REAL_TO_INT(half) + REAL_TO_INT(half + 1.0) * 10 + REAL_TO_INT(half + 2.0) * 100 | 220
INT    | REAL_TO_INT(-half - 1.0) | -2
INT    | REAL_TO_INT(2.5) + LREAL_TO_INT(3.5) | 6
UINT   | REAL_TO_UINT(-half - 3.0) | 0
INT    | REAL_TO_INT(half * 80000.0) | -25536
LINT   | LREAL_TO_LINT(huge) | 9223372036854775807
DINT   | LREAL_TO_DINT(SQRT(-huge)) | 0
DINT   | TRUNC(-half - 1.4) | -1
INT    | REAL_TRUNC_INT(half + 1.4) + TRUNC_SINT(half) | 1
SINT   | DINT_TO_SINT(two * 100) | -56
WORD   | INT_TO_WORD(minus) | 65535
DWORD  | INT_TO_DWORD(minus) | 4294967295
DINT   | WORD_TO_DINT(w) | 32769
INT    | WORD_TO_INT(w) | -32767
BOOL   | INT_TO_BOOL(two) AND REAL_TO_BOOL(half) AND TIME_TO_BOOL(span) | 1
REAL   | BOOL_TO_REAL(yes) + TO_REAL(two) | 3
DINT   | TIME_TO_DINT(span) | 61
REAL   | TIME_TO_REAL(span) | 61.5
TIME   | INT_TO_TIME(two) + REAL_TO_TIME(half) | 2500
DATE   | DT_TO_DATE(moment) | 1969-12-31
TOD    | DATE_AND_TIME_TO_TIME_OF_DAY(moment) | 23:00:00
UDINT  | DATE_TO_UDINT(day) | 1709164800
UINT   | WORD_BCD_TO_UINT(w) | 8001
WORD   | UINT_TO_BCD_WORD(1234) | 4660
INT    | BCD_TO_INT(w + 10) | 0
STRING | INT_TO_STRING(minus) | -1
STRING | ULINT_TO_STRING(18446744073709551615) | 18446744073709551615
STRING | WORD_TO_STRING(w + 10) | 16#800b
STRING | CONCAT(REAL_TO_STRING(half), ' ', LREAL_TO_STRING(huge), ' ', BOOL_TO_STRING(yes)) | 0.5 1e+30 TRUE
STRING | TIME_TO_STRING(span) | T#0d0h1m1s500ms
STRING | CONCAT(TO_STRING(T#0s), ' ', TO_STRING(T#-2h)) | T#0d T#-0d2h
STRING | CONCAT(DATE_TO_STRING(day), ' ', TOD_TO_STRING(noon)) | D#2024-02-29 TOD#12:00:00.250000
STRING | DT_TO_STRING(moment) | DT#1969-12-31-23:00:00
DINT   | STRING_TO_DINT(' -1_200.9') + STRING_TO_DINT('16#fF') | -945
INT    | STRING_TO_INT('INT#5') + STRING_TO_INT(s) | 5
REAL   | STRING_TO_REAL('-1.25e2x') | -125
BOOL   | STRING_TO_BOOL('True') AND STRING_TO_BOOL('1') AND NOT STRING_TO_BOOL('tree') | 1
TIME   | STRING_TO_TIME('T#1m2.5s3ms') + STRING_TO_TIME('2') | 64503
DT     | STRING_TO_DT('DT#2000-03-01-01:02:03.5') | 2000-03-01-01:02:03.5
DATE   | STRING_TO_DATE(DATE_TO_STRING(day)) | 2024-02-29
INT    | LEN(s) * 10 + FIND(s, 'way') | 75
INT    | FIND('aaab', 'aab') * 100 + FIND(s, 'x') * 10 + FIND(s, '') | 200
STRING | CONCAT(LEFT(s, two), '/', RIGHT(s, two), '/', MID(s, two, 3), '/', MID(s, 99, 6)) | ra/ay/il/ay
STRING | CONCAT('[', LEFT(s, minus), MID(s, 1, 0), MID(s, 1, 8), RIGHT(s, 99), ']') | [railway]
STRING | INSERT(IN1 := s, IN2 := '-', P := 4) | rail-way
STRING | DELETE(s, 3, two) | rway
STRING | REPLACE(s, 'motor', 4, 1) | motorway
STRING[3] | CONCAT(short, s) | rai
STRING | 'it$'s $$5$41' | it's $5A
BOOL   | s > 'rail' AND 'b' > 'abc' AND s <> short AND short = '' AND LT('a', 'b', s) | 1
STRING | MAX('abc', s, 'b') | railway
STRING | MUX(two, 'a', s, LIMIT('b', 'a', 'c')) | b
TIME   | span * two / 4 + two * T#1ms - -span | 92252
TIME   | MULTIME(span, half) + DIV_TIME(T#1s, half) | 32750
TOD    | ADD_TOD_TIME(noon, T#13h) | 01:00:00.25
TIME   | day - D#2024-02-28 + SUB_TOD_TOD(noon, TOD#12:00) | 86400250
DT     | CONCAT_DATE_TOD(day, noon) + T#1d | 2024-03-01-12:00:00.25
DT     | CONCAT_DT(1900, 3, 1, 2, 3, 4, 5) - T#1d | 1900-02-28-02:03:04.005
INT    | DAY_OF_WEEK(day) * 10 + DAY_OF_WEEK(DT_TO_DATE(moment)) | 43
WORD   | SHL(w, 16) OR SHR(w, minus) OR SHL(IN := 1, N := two) | 4
WORD   | ROL(w, 17) XOR ROR(w, 1) | 49155
WORD   | NOT 16#FF AND w | 32768
INT    | SHR(minus, 1) | 32767
DINT   | least / minus + least MOD minus + ABS(least) | 0
INT    | 7 MOD (two - 2) + -7 MOD two + -7 / two | -4
INT    | ADD_INT(1, two, 3) * MUL(two, two, two) + MOVE(1) + MOD(IN1 := 7, IN2 := 4) | 52
INT    | LIMIT(MN := 0, IN := minus, MX := 5) + MIN(two, 3, 9) + MAX_INT(1, 7) + SEL(yes, 10, 20) | 29
BOOL   | GE(3, two, two) AND NOT EQ(two, two, 3) AND NE(two, 3) AND AND(yes, TRUE, 1) AND NOT(IN := FALSE) | 1
REAL   | two ** 3 + half ** minus + -2.0 ** 2 + EXPT(4, half) | 16
INT    | 2 ** 3 ** 2 | 64
REAL   | SQRT(two * 8) + LOG(1000.0) + LN(EXP(half)) + ABS(-half) | 8
LREAL  | ATAN(LREAL#1) * 4 + SIN(0) + TAN(0) + ASIN(0) + ACOS(COS(0)) + ATAN2(0, two) | 3.141592653589793
REAL   | 1 / 2 + two * 0.25 | 0.5
REAL   | half / 5 | 0.1
LREAL  | half / 5 | 0.10000000149011612
"""
ROWS = [[cell.strip() for cell in line.split(" | ")] for line in CASES.strip().splitlines()]


@pytest.fixture(scope="module")
def machine():
    results = " ".join(f"r{number} : {kind};" for number, (kind, _, _) in enumerate(ROWS))
    body = "\n".join(f"r{number} := {expression};" for number, (_, expression, _) in enumerate(ROWS))
    return Machine(program(VARIABLES + results, body)).scan()


@pytest.mark.parametrize("number", range(len(ROWS)), ids=[row[1] for row in ROWS])
def test_result(machine, number):
    assert machine.shown(f"r{number}") == ROWS[number][2]


def test_strings_longer_than_the_default_are_not_cut():
    body = (
        "long := CONCAT(long, long, 'x'); n := LEN(long); long := CONCAT(RIGHT(long, 1), LEFT(long, n - 1));"
    )
    machine = Machine(program("long : STRING[600]; n : INT;", body))
    assert [machine.scan()["n"] for _ in range(11)] == [1, 3, 7, 15, 31, 63, 127, 255, 511, 600, 600]


def test_every_date_of_four_centuries_splits_and_joins():
    variables = "n, wrong : DINT; day : DATE; y, m, d, leap_days : INT;"
    body = """FOR n := -62000 TO 84096 DO
      day := LINT_TO_DATE(LINT#86400 * n);
      SPLIT_DATE(day, y, m, d);
      IF CONCAT_DATE(y, m, d) <> day OR d < 1 OR d > 31 THEN wrong := wrong + 1; END_IF;
      IF m = 2 AND d = 29 THEN leap_days := leap_days + 1; END_IF;
    END_FOR;"""
    machine = Machine(program(variables, body)).scan()
    assert (machine["wrong"], machine["leap_days"]) == (0, 97)
