(* A template, filled in for each integer type and for where counting stops. *)

FUNCTION_BLOCK CTU$suffix
  VAR_INPUT CU : BOOL R_EDGE; R : BOOL; PV : $type; END_VAR
  VAR_OUTPUT Q : BOOL; CV : $type; END_VAR
  IF R THEN
    CV := 0;
  ELSIF CU AND CV < $most THEN
    CV := CV + 1;
  END_IF;
  Q := CV >= PV;
END_FUNCTION_BLOCK

FUNCTION_BLOCK CTD$suffix
  VAR_INPUT CD : BOOL R_EDGE; LD : BOOL; PV : $type; END_VAR
  VAR_OUTPUT Q : BOOL; CV : $type; END_VAR
  IF LD THEN
    CV := PV;
  ELSIF CD AND CV > $least THEN
    CV := CV - 1;
  END_IF;
  Q := CV <= 0;
END_FUNCTION_BLOCK

FUNCTION_BLOCK CTUD$suffix
  VAR_INPUT CU, CD : BOOL R_EDGE; R, LD : BOOL; PV : $type; END_VAR
  VAR_OUTPUT QU, QD : BOOL; CV : $type; END_VAR
  IF R THEN
    CV := 0;
  ELSIF LD THEN
    CV := PV;
  ELSIF CU AND NOT CD AND CV < $most THEN
    CV := CV + 1;
  ELSIF CD AND NOT CU AND CV > $least THEN
    CV := CV - 1;
  END_IF;
  QU := CV >= PV;
  QD := CV <= 0;
END_FUNCTION_BLOCK
