TYPE
  Door : (CLOSED, OPEN, JAMMED := 9, LOCKED) := Door#OPEN;
  Valve : INT (OPEN := 1, SHUT := 2);
  Percent : INT (0..100) := 50;
END_TYPE
PROGRAM main
  VAR CONSTANT TOP : DINT := BOTTOM * 1000; BOTTOM : DINT := 10; END_VAR
  VAR n : DINT; band, code : INT; d : Door; v : Valve := OPEN; shut : BOOL; mode : (FAST, SLOW) := SLOW; END_VAR
  VAR level, fresh : Percent; least : SINT (3..5); END_VAR
  CASE n OF
    -5, 1..3: band := 1;
    BOTTOM..TOP: band := 2;
    0: ;
  ELSE
    band := -1;
  END_CASE;
  CASE d OF OPEN: d := Door.JAMMED; JAMMED: d := LOCKED; Door#LOCKED, CLOSED: d := OPEN; END_CASE;
  code := TO_INT(d);
  v := SEL(v = OPEN, OPEN, Valve#SHUT);
  shut := v = SHUT;
  IF mode <> FAST THEN mode := FAST; END_IF;
  level := DINT_TO_INT(n);
END_PROGRAM
//> n:     0 -5 10 10000 10001 3
//< band:  0  1  2     2    -1 1
//< level: 0  0 10   100   100 3
//< d: JAMMED LOCKED OPEN JAMMED LOCKED OPEN
//< code: 9 10 1 9 10 1
//< shut: 1 0 1 0 1 0
//< mode: FAST
//< fresh: 50
//< least: 3
