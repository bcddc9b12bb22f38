PROGRAM main
  VAR run : BOOL; on : TON; off : TOF; pulse : TP; at_once : TON; END_VAR
  on(IN := run, PT := T#25ms);
  off(run, T#20ms);
  pulse(IN := run, PT := T#20ms);
  at_once(IN := run);
END_PROGRAM
//> run:       0 1  1  1  1 0  0  0  1  0 1  1 0
//< on.Q:      0 0  0  0  1 0  0  0  0  0 0  0 0
//< on.ET:     0 0 10 20 25 0  0  0  0  0 0 10 0
//< off.Q:     0 1  1  1  1 1  1  0  1  1 1  1 1
//< off.ET:    0 0  0  0  0 0 10 20  0  0 0  0 0
//< pulse.Q:   0 1  1  0  0 0  0  0  1  1 0  0 0
//< pulse.ET:  0 0 10 20 20 0  0  0  0 10 20 20 0
//< at_once.Q: 0 0  1  1  1 0  0  0  0  0 0  1 0
