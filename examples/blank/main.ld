PROGRAM main
  VAR
    open       AT %IX0.0 : BOOL;
    close      AT %IX0.1 : BOOL;
    standstill AT %IX0.2 : BOOL;
    released   AT %QX0.0 : BOOL;
    chime      AT %QX0.1 : BOOL;
    reminder : TON;
  END_VAR

  // Release the doors at standstill, until they are closed
  |--[ open ]------+--[/close]--[ standstill ]--( released )--|
  |--[ released ]--+

  // Sound the chime when they have been left open
  |                 +-reminder-+
  |--[ released ]---|IN       Q|--( chime )--|
  |         T#30s --|PT        |
  |                 +----------+
END_PROGRAM
