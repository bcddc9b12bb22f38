(* Runs on the master, and in step on the standby. Each cab shows the count, so a takeover that lost the
   program's state would be seen. *)
PROGRAM train
VAR_EXTERNAL
    Units_Count : INT;
    Units_Inputs : ARRAY [1..63] OF UnitInputs;
    Units_Outputs : ARRAY [1..63] OF UnitOutputs;
END_VAR
VAR
    second : TON;
    seconds : UDINT;
    doors_closed : BOOL;
    i : INT;
END_VAR
    second(IN := NOT second.Q, PT := T#1s);
    IF second.Q THEN
        seconds := seconds + 1;
    END_IF;

    doors_closed := TRUE;
    FOR i := 1 TO Units_Count DO
        doors_closed := doors_closed AND Units_Inputs[i].Valid
            AND Units_Inputs[i].DoorsClosedLeft AND Units_Inputs[i].DoorsClosedRight;
    END_FOR;

    FOR i := 1 TO Units_Count DO
        Units_Outputs[i].Count := seconds;
        Units_Outputs[i].Traction := doors_closed;
    END_FOR;
END_PROGRAM

CONFIGURATION computer
  RESOURCE cpu ON PLC
    TASK cyclic(INTERVAL := T#50ms, PRIORITY := 0);
    PROGRAM train WITH cyclic : train;
  END_RESOURCE
END_CONFIGURATION
