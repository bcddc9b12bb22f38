(* The program of every simulated train. Its count lets the judge tell whose outputs a unit shows, and
   whether a takeover kept the program's state. *)
PROGRAM train
VAR_EXTERNAL
    Units_Count : INT;
    Units_Inputs : ARRAY [1..63] OF UnitInputs;
    Units_Outputs : ARRAY [1..63] OF UnitOutputs;
END_VAR
VAR
    scans : UDINT;
    doors_closed : BOOL;
    i : INT;
END_VAR
    scans := scans + 1;
    doors_closed := TRUE;
    FOR i := 1 TO Units_Count DO
        doors_closed := doors_closed AND Units_Inputs[i].DoorsClosedLeft AND Units_Inputs[i].DoorsClosedRight;
    END_FOR;
    FOR i := 1 TO Units_Count DO
        Units_Outputs[i].Count := scans / 3 + 1;
        Units_Outputs[i].Place := i;
        Units_Outputs[i].LampLeft := TRUE;
        Units_Outputs[i].LampRight := FALSE;
        Units_Outputs[i].Traction := doors_closed;
    END_FOR;
END_PROGRAM
