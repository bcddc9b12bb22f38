PROGRAM main
  VAR i, j, n, step, odd, after, down, none, moved, left_at, pairs, turns, tries, jumps : INT; b : USINT; all : DINT; END_VAR
  VAR level : REAL := -0.5; END_VAR
  n := 5; step := -2; odd := 0; down := 0; moved := 0; pairs := 0; all := 0; turns := 0; tries := 0; jumps := 0;
  FOR i := 1 TO 10 DO IF i MOD 2 = 0 THEN CONTINUE; END_IF; odd := odd + i; END_FOR;
  after := i;
  FOR i := n TO 0 BY step DO down := down * 10 + i; END_FOR;
  FOR i := 3 TO 2 DO none := 1; END_FOR;
  FOR i := 1 TO 10 DO moved := moved + 1; i := i + 4; END_FOR;
  FOR left_at := 1 TO 100 DO IF left_at * left_at > 50 THEN EXIT; END_IF; END_FOR;
  FOR i := 1 TO 3 DO FOR j := 1 TO 3 DO IF j > i THEN EXIT; END_IF; pairs := pairs + 1; END_FOR; END_FOR;
  FOR b := 0 TO 255 DO all := all + 1; END_FOR;
  FOR b := INT_TO_USINT(n) TO 255 DO all := all + 1; END_FOR;
  WHILE n > 0 DO n := n - 1; IF n = 2 THEN CONTINUE; END_IF; turns := turns + 1; END_WHILE;
  REPEAT tries := tries + 1; CONTINUE; tries := 100; UNTIL tries >= 3 END_REPEAT;
  again: jumps := jumps + 1; IF jumps < 4 THEN JMP again; END_IF;
  IF jumps = 4 THEN level := level + 1; END_IF; IF jumps = 3 THEN level := 9.0; END_IF;
  RETURN;
  odd := 0;
END_PROGRAM
//< odd: 25 25
//< after: 11
//< down: 531
//< none: 0
//< moved: 2
//< left_at: 8
//< pairs: 6
//< all: 507
//< turns: 4
//< tries: 3
//< jumps: 4
//< level: 0.5 1.5
