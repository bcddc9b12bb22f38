FUNCTION_BLOCK Tally
  VAR_INPUT up : BOOL R_EDGE; down : BOOL F_EDGE; END_VAR
  VAR_OUTPUT ups, downs : INT; END_VAR
  IF up THEN ups := ups + 1; END_IF
  IF down THEN downs := downs + 1; END_IF
END_FUNCTION_BLOCK
PROGRAM main
  VAR a, b : BOOL; rise : R_TRIG; fall : F_TRIG; sets : SR; resets : RS; lock : SEMA; t : Tally; END_VAR
  rise(CLK := a); fall(CLK := a); sets(S1 := a, R := b); resets(SET := a, RESET1 := b);
  lock(CLAIM := a, RELEASE := b); t(up := a, down := a);
END_PROGRAM
//> a:         0 1 1 0 0 1
//> b:         0 0 1 0 1 0
//< rise.Q:    0 1 0 0 0 1
//< fall.Q:    1 0 0 1 0 0
//< sets.Q1:   0 1 1 1 0 1
//< resets.Q1: 0 1 0 0 0 1
//< lock.BUSY: 0 1 1 1 0 1
//< t.ups:     0 1 1 1 1 2
//< t.downs:   1 1 1 2 2 2
//< t.up:      0 1 1 0 0 1
