(* Stands in for the guards: a computer with no train runs no program, so the tests run it bare. *)
TYPE
    UnitInputs : STRUCT
        Valid : BOOL := TRUE;
        Standstill : BOOL := TRUE;
        DoorsClosedLeft, DoorsClosedRight : BOOL := TRUE;
        OpenLeft, OpenRight, DriveForward, DriveBackward : BOOL;
    END_STRUCT;
    UnitOutputs : STRUCT
        ReleaseLeft, ReleaseRight, TractionForward, TractionBackward : BOOL;
    END_STRUCT;
END_TYPE

CONFIGURATION bench
    VAR_GLOBAL
        Units_Count : INT := 3;
        Units_Inputs : ARRAY [1..63] OF UnitInputs;
        Units_Outputs : ARRAY [1..63] OF UnitOutputs;
    END_VAR
    RESOURCE computer ON PLC
        TASK cyclic (INTERVAL := T#10ms, PRIORITY := 0);
        PROGRAM main WITH cyclic : train;
    END_RESOURCE
END_CONFIGURATION
