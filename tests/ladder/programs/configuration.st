FUNCTION_BLOCK Lamp
  VAR button AT %I* : BOOL; bulb AT %Q* : BOOL; inverted : BOOL; END_VAR
  bulb := button XOR inverted;
END_FUNCTION_BLOCK
PROGRAM Digit
  VAR_INPUT digit : DINT; END_VAR
  VAR_OUTPUT runs : INT; END_VAR
  VAR_EXTERNAL order : DINT; END_VAR
  runs := runs + 1;
  order := SEL(digit = 1, order * 10, 0) + digit;
END_PROGRAM
PROGRAM Panel
  VAR a, b : Lamp; levels AT %MW4 : ARRAY [1..2] OF INT := [5, 6]; raw : INT; END_VAR
  a(); b();
  raw := %IW3; %QW9 := raw - 1; %MW5 := %MW5 + 1;
END_PROGRAM
CONFIGURATION Train
  VAR_GLOBAL order : DINT; END_VAR
  RESOURCE Car ON PLC
    VAR_GLOBAL trigger AT %IX1.0 : BOOL; slow_runs : INT; END_VAR
    TASK slow (INTERVAL := T#20ms, PRIORITY := 2);
    TASK fast (INTERVAL := T#10ms, PRIORITY := 1);
    TASK event (SINGLE := trigger, PRIORITY := 3);
    TASK both (SINGLE := trigger, INTERVAL := T#20ms, PRIORITY := 4);
    PROGRAM second WITH slow : Digit (digit := 2, runs => slow_runs);
    PROGRAM first WITH fast : Digit (digit := 1);
    PROGRAM third WITH event : Digit (digit := 3);
    PROGRAM fourth WITH both : Digit (digit := 4);
    PROGRAM main : Panel;
  END_RESOURCE
  VAR_CONFIG
    Car.main.a.button AT %IX0.0 : BOOL; Car.main.a.bulb AT %QX0.0 : BOOL;
    Car.main.b.button AT %I0.1 : BOOL; Car.main.b.bulb AT %QX0.1 : BOOL;
    Car.main.b.inverted : BOOL := TRUE;
  END_VAR
END_CONFIGURATION
//> %IX1.0:    0   1   1 0   0
//< order:   124 134  12 1 124
//< slow_runs: 1   1   2 2   3
//> %IX0.0: 1 0
//< %QX0.0: 1 0
//< %QX0.1: 1
//> %IW3: 65535
//< raw: -1
//< %QW9: 65534
//< levels[2]: 7 8 9 10 11
