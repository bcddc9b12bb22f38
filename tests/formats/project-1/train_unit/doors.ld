PROGRAM doors
  VAR_EXTERNAL
    Composition_Confirmed : BOOL;
    standstill            : BOOL;
    doors_released        : BOOL;
  END_VAR

  // Release the doors only at standstill, and only while the composition is confirmed
  |--[ Composition_Confirmed ]--[ standstill ]--( doors_released )--|
END_PROGRAM
