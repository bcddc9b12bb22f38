(* Doors and traction for a train of any formation. It runs on the master, and in step on the standby. *)
PROGRAM train
VAR_EXTERNAL
    Units_Count : INT;
    Units_Inputs : ARRAY [1..63] OF UnitInputs;
    Units_Outputs : ARRAY [1..63] OF UnitOutputs;
END_VAR
VAR
    standstill, closed : BOOL;
    open_left, open_right, forward, backward : BOOL;
    release_left, release_right : TOF;
    ready : TON;
    i : INT;
END_VAR
    standstill := TRUE;
    closed := TRUE;
    open_left := FALSE;
    open_right := FALSE;
    forward := FALSE;
    backward := FALSE;
    FOR i := 1 TO Units_Count DO
        standstill := standstill AND Units_Inputs[i].Standstill;
        closed := closed AND Units_Inputs[i].Valid
            AND Units_Inputs[i].DoorsClosedLeft AND Units_Inputs[i].DoorsClosedRight;
        open_left := open_left OR Units_Inputs[i].OpenLeft;
        open_right := open_right OR Units_Inputs[i].OpenRight;
        forward := forward OR Units_Inputs[i].DriveForward;
        backward := backward OR Units_Inputs[i].DriveBackward;
    END_FOR;

    (* A button in any cab releases its side of the whole train for 20 s. *)
    release_left(IN := open_left AND standstill, PT := T#20s);
    release_right(IN := open_right AND standstill, PT := T#20s);
    ready(IN := closed AND NOT release_left.Q AND NOT release_right.Q, PT := T#1s);

    FOR i := 1 TO Units_Count DO
        Units_Outputs[i].ReleaseLeft := release_left.Q AND standstill;
        Units_Outputs[i].ReleaseRight := release_right.Q AND standstill;
        Units_Outputs[i].TractionForward := ready.Q AND forward AND NOT backward;
        Units_Outputs[i].TractionBackward := ready.Q AND backward AND NOT forward;
    END_FOR;
END_PROGRAM
