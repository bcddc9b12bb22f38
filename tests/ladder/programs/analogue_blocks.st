PROGRAM main
  VAR run : BOOL; x : REAL; h : HYSTERESIS; i : INTEGRAL; d : DERIVATIVE; r : RAMP; p, bare : PID; c : RTC; END_VAR
  h(XIN1 := x, XIN2 := 10.0, EPS := 5.0);
  i(RUN := run, R1 := NOT run, XIN := x, X0 := 1.0, CYCLE := T#500ms);
  d(RUN := run, XIN := x, CYCLE := T#1s);
  r(RUN := run, X0 := 2.0, X1 := 10.0, TR := T#2s, CYCLE := T#1s);
  p(AUTO := run, PV := x, SP := 0.0, X0 := 3.0, KP := 2.0, TR := 2.0, TD := 1.0, CYCLE := T#1s);
  bare(AUTO := run, PV := x, SP := 1.0, KP := 2.0);
  c(IN := run, PDT := DT#2024-02-29-23:59:59.99);
END_PROGRAM
//> run:       0  1  1  1  1
//> x:         0 10 20 10  0
//< h.Q:       0  0  1  1  0
//< i.XOUT:    1  6 16 21 21
//< d.XOUT:    0  3  7  4 -4
//< r.XOUT:    2  2  6 10 10
//< r.BUSY:    0  1  1  0  0
//< p.XOUT:    6 42 90 74 38
//< bare.XOUT: -2 18 38 18 -2
//< c.CDT: 1970-01-01-00:00:00 2024-02-29-23:59:59.99 2024-03-01-00:00:00 2024-03-01-00:00:00.01 2024-03-01-00:00:00.02
