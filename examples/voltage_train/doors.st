(* Release the doors only at standstill, and only while the order of the cars is confirmed. *)
PROGRAM doors
  VAR_EXTERNAL
    Composition_Confirmed : BOOL;
    standstill            : BOOL;
    doors_released        : BOOL;
  END_VAR
  doors_released := Composition_Confirmed AND standstill;
END_PROGRAM

CONFIGURATION depot
  RESOURCE cpu ON PLC
    TASK cyclic(INTERVAL := T#20ms, PRIORITY := 0);
    PROGRAM doors WITH cyclic : doors;
  END_RESOURCE
END_CONFIGURATION
