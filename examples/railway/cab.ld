PROGRAM cab
  VAR_EXTERNAL
    Composition_Complete : BOOL;
    Guard_Driven         : BOOL;
    Integrity_Emergency  : BOOL;
    standstill           : BOOL;
    ready_lamp           : BOOL;
    doors_released       : BOOL;
  END_VAR

  // The unit is ready once the train is known and a master drives it
  |--[ Composition_Complete ]--[ Guard_Driven ]--[/ Integrity_Emergency ]--( ready_lamp )--|

  // Release the doors at standstill, if the train is known or must be evacuated
  |--+--[ Composition_Complete ]--+--[ standstill ]--( doors_released )--|
  |  +--[ Integrity_Emergency ]---+
END_PROGRAM

CONFIGURATION unit
  RESOURCE cpu ON PLC
    TASK cyclic(INTERVAL := T#50ms, PRIORITY := 0);
    PROGRAM cab WITH cyclic : cab;
  END_RESOURCE
END_CONFIGURATION
