PROGRAM main
  VAR up, down, clear, load : BOOL; u : CTU; d : CTD; ud : CTUD_DINT; floor : CTD_UDINT; END_VAR
  VAR ceiling : CTU_SINT := (CV := 126); END_VAR
  u(CU := up, RESET := clear, PV := 2);
  d(CD := down, LOAD := load, PV := 1);
  ud(CU := up, CD := down, R := clear, LD := load, PV := 1);
  floor(CD := down);
  ceiling(CU := up);
END_PROGRAM
//> up:    1 1 0 1  0  1  0 0 0
//> down:  0 0 0 0  1  0  1 0 0
//> clear: 0 0 0 0  0  0  0 1 0
//> load:  0 0 0 0  0  0  0 0 1
//< u.CV:  1 1 1 2  2  3  3 0 0
//< u.Q:   0 0 0 1  1  1  1 0 0
//< d.CV:  0 0 0 0 -1 -1 -2 -2 1
//< d.Q:   1 1 1 1  1  1  1 1 0
//< ud.CV: 1 1 1 2  1  2  1 0 1
//< ud.QD: 0 0 0 0  0  0  0 1 0
//< floor.CV: 0
//< ceiling.CV: 127
