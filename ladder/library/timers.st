(* A timer starts in the call that sees its edge, and is first compared with PT in the next call.
   A start that lies in the future was retained from before a restart of the clock: the timer
   then goes on from the time that it had reached. *)

FUNCTION_BLOCK TON
  VAR_INPUT IN : BOOL; PT : TIME; END_VAR
  VAR_OUTPUT Q : BOOL; ET : TIME; END_VAR
  VAR started : TIME; was_on : BOOL; END_VAR
  IF NOT IN THEN
    Q := FALSE;
    ET := T#0s;
  ELSIF NOT was_on OR __NOW() < started THEN
    started := __NOW() - ET;
  ELSIF NOT Q THEN
    ET := MIN(__NOW() - started, PT);
    Q := ET = PT;
  END_IF;
  was_on := IN;
END_FUNCTION_BLOCK

FUNCTION_BLOCK TOF
  VAR_INPUT IN : BOOL; PT : TIME; END_VAR
  VAR_OUTPUT Q : BOOL; ET : TIME; END_VAR
  VAR started : TIME; was_on : BOOL; END_VAR
  IF IN THEN
    Q := TRUE;
    ET := T#0s;
  ELSIF was_on OR __NOW() < started THEN
    started := __NOW() - ET;
  ELSIF Q THEN
    ET := MIN(__NOW() - started, PT);
    Q := ET <> PT;
  END_IF;
  was_on := IN;
END_FUNCTION_BLOCK

FUNCTION_BLOCK TP
  VAR_INPUT IN : BOOL; PT : TIME; END_VAR
  VAR_OUTPUT Q : BOOL; ET : TIME; END_VAR
  VAR started : TIME; was_on : BOOL; END_VAR
  IF NOT Q THEN
    Q := IN AND NOT was_on;
    started := __NOW();
  ELSIF __NOW() < started THEN
    started := __NOW() - ET;
  ELSE
    ET := MIN(__NOW() - started, PT);
    Q := ET <> PT;
  END_IF;
  IF NOT (Q OR IN) THEN ET := T#0s; END_IF;
  was_on := IN;
END_FUNCTION_BLOCK

(* Programs see no wall clock, so until it is set this counts from 1970. *)
FUNCTION_BLOCK RTC
  VAR_INPUT IN : BOOL; PDT : DT; END_VAR
  VAR_OUTPUT Q : BOOL; CDT : DT; END_VAR
  VAR at_time_zero : DT; END_VAR
  IF NOT IN THEN
    at_time_zero := DT#1970-01-01-00:00:00;
  ELSIF NOT Q THEN
    at_time_zero := PDT - __NOW();
  END_IF;
  CDT := at_time_zero + __NOW();
  Q := IN;
END_FUNCTION_BLOCK
