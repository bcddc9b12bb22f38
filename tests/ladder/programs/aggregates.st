TYPE
  Axle : STRUCT load : REAL := 1.5; name : STRING[4] := 'none'; END_STRUCT
  Car : STRUCT axles : ARRAY [1..2] OF Axle := [(load := 2.5)]; doors : USINT := 4; END_STRUCT;
  Row : ARRAY [0..2] OF INT := [7, 8, 9];
END_TYPE
FUNCTION Heaviest : Axle
  VAR_INPUT car : Car; END_VAR
  Heaviest := SEL(car.axles[2].load > car.axles[1].load, car.axles[1], car.axles[2]);
  car.doors := 0;
END_FUNCTION
FUNCTION Lookup : INT
  VAR_INPUT i : INT; END_VAR
  VAR CONSTANT squares : ARRAY [1..3] OF INT := [1, 4, 9]; END_VAR
  VAR scratch : ARRAY [1..500] OF INT; END_VAR
  scratch[i] := scratch[i] + scratch[1] + squares[i];
  Lookup := scratch[i];
END_FUNCTION
PROGRAM main
  VAR
    train : ARRAY [1..3] OF Car := [(doors := 2), 2((axles := [(name := 'ab'), (load := 9.0)]))];
    rows : ARRAY [1..2] OF Row; grid : ARRAY [1..2, -1..0] OF SINT := [[1, 2], [3]];
    gaps : ARRAY [1..4] OF INT := [2(), 5];
    delays : ARRAY [1..2] OF TON := [(PT := T#10ms), (PT := T#20ms)];
    i, square : INT; top : Axle; flags : WORD := 16#8000; sign : BOOL;
  END_VAR
  i := i + 1;
  top := Heaviest(train[i]);
  rows[2][i - 1] := rows[1][3 - i] + grid[2, -1];
  square := Lookup(i);
  delays[1](IN := TRUE); delays[i / 2 + 1](IN := TRUE);
  flags.0 := i = 2; flags.%X3 := TRUE; sign := flags.15 AND NOT square.0;
END_PROGRAM
//< top.load: 2.5 9 9
//< top.name: none
//< train[1].doors: 2
//< train[3].axles[1].name: ab
//< train[3].axles[1].load: 2.5
//< rows[2]: "[12, 8, 9]" "[12, 11, 9]" "[12, 11, 10]"
//< grid: "[1, 2, 3, 0]"
//< gaps: "[0, 0, 5, 0]"
//< square: 1 4 9
//< delays[1].Q: 0 1 1
//< delays[2].ET: 0 0 10
//< flags: 32776 32777 32776
//< sign: 0 1 0
