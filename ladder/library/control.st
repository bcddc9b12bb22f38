(* The analogue blocks of the standard's annex, with the pins that Beremiz and OpenPLC give them.
   A time or a period of 0 switches its term off, rather than dividing by it. *)

FUNCTION_BLOCK HYSTERESIS
  VAR_INPUT XIN1, XIN2, EPS : REAL; END_VAR
  VAR_OUTPUT Q : BOOL; END_VAR
  Q := SEL(Q, XIN1 > XIN2 + EPS, NOT (XIN1 < XIN2 - EPS));
END_FUNCTION_BLOCK

FUNCTION_BLOCK INTEGRAL
  VAR_INPUT RUN, R1 : BOOL; XIN, X0 : REAL; CYCLE : TIME; END_VAR
  VAR_OUTPUT Q : BOOL; XOUT : REAL; END_VAR
  IF RUN THEN XOUT := XOUT + XIN * TIME_TO_REAL(CYCLE); END_IF;
  IF R1 THEN XOUT := X0; END_IF;
  Q := NOT R1;
END_FUNCTION_BLOCK

(* The slope of the straight line that best fits the last four samples. *)
FUNCTION_BLOCK DERIVATIVE
  VAR_INPUT RUN : BOOL; XIN : REAL; CYCLE : TIME; END_VAR
  VAR_OUTPUT XOUT : REAL; END_VAR
  VAR newest, middle, oldest : REAL; END_VAR
  XOUT := 0.0;
  IF RUN AND CYCLE <> T#0s THEN
    XOUT := LREAL_TO_REAL((LREAL#3.0 * (XIN - oldest) + newest - middle) / (LREAL#10.0 * TIME_TO_REAL(CYCLE)));
  END_IF;
  oldest := SEL(RUN, XIN, middle);
  middle := SEL(RUN, XIN, newest);
  newest := XIN;
END_FUNCTION_BLOCK

(* The error is PV - SP, so a loop that must raise PV takes a negative KP. TR and TD are in seconds. *)
FUNCTION_BLOCK PID
  VAR_INPUT AUTO : BOOL; PV, SP, X0, KP, TR, TD : REAL; CYCLE : TIME; END_VAR
  VAR_OUTPUT XOUT : REAL; END_VAR
  VAR area : INTEGRAL; slope : DERIVATIVE; END_VAR
  VAR_TEMP error, reset : REAL; END_VAR
  error := PV - SP;
  area(RUN := AUTO, R1 := NOT AUTO, XIN := error, X0 := TR * (X0 - error), CYCLE := CYCLE);
  slope(RUN := AUTO, XIN := error, CYCLE := CYCLE);
  IF TR <> 0.0 THEN reset := area.XOUT / TR; END_IF;
  XOUT := KP * (error + reset + slope.XOUT * TD);
END_FUNCTION_BLOCK

FUNCTION_BLOCK RAMP
  VAR_INPUT RUN : BOOL; X0, X1 : REAL; TR, CYCLE : TIME; END_VAR
  VAR_OUTPUT BUSY : BOOL; XOUT : REAL; END_VAR
  VAR origin : REAL; elapsed : TIME; END_VAR
  BUSY := RUN AND elapsed < TR AND TR <> T#0s;
  IF BUSY THEN
    XOUT := origin + (X1 - origin) * TIME_TO_REAL(elapsed) / TIME_TO_REAL(TR);
    elapsed := elapsed + CYCLE;
  ELSIF RUN THEN
    XOUT := X1;
  ELSE
    XOUT := X0;
    origin := X0;
    elapsed := T#0s;
  END_IF;
END_FUNCTION_BLOCK
