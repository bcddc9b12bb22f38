(* An index that is worked out from a FOR variable wraps as its type does. *)
PROGRAM main
  VAR
    i : INT; s : SINT;
    past : ARRAY [0..3] OF INT := [1, 2, 3, 4];
    mirrored : ARRAY [-2..1] OF INT;
    round : ARRAY [-128..130] OF INT;
  END_VAR
  FOR i := 3 TO 1 BY -1 DO past[i] := past[i - 1]; END_FOR;
  FOR i := 0 TO 3 DO mirrored[1 - i] := past[i]; END_FOR;
  FOR s := 125 TO 126 DO round[s + 2] := s; END_FOR;
END_PROGRAM
//< past:        "[1, 1, 2, 3]" "[1, 1, 1, 2]"
//< mirrored:    "[3, 2, 1, 1]" "[2, 1, 1, 1]"
//< round[127]:  125
//< round[-128]: 126
//< round[128]:  0
//< i:           4
