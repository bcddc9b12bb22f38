(* Warns the platform while a train has the main track, and whenever nobody can tell. *)
PROGRAM platform
  VAR_EXTERNAL
    Reservation_Open : BOOL;
    Reservation_main_Bulletins : TrainNumbers;
    platform_warning : BOOL;
  END_VAR
  platform_warning := Reservation_main_Bulletins.Count > 0 OR NOT Reservation_Open;
END_PROGRAM

CONFIGURATION station
  RESOURCE cpu ON PLC
    TASK cyclic(INTERVAL := T#50ms, PRIORITY := 0);
    PROGRAM warning WITH cyclic : platform;
  END_RESOURCE
END_CONFIGURATION
