FUNCTION Swap
  VAR_IN_OUT a, b : INT; END_VAR
  VAR_TEMP held : INT; END_VAR
  held := a; a := b; b := held;
END_FUNCTION
FUNCTION Half : INT
  VAR_INPUT n : INT; END_VAR
  VAR_OUTPUT odd : BOOL; END_VAR
  odd := n MOD 2 = 1; ENO := NOT odd; Half := n / 2;
END_FUNCTION
FUNCTION_BLOCK Push
  VAR_IN_OUT list : ARRAY [1..3] OF INT; count : INT; END_VAR
  VAR_TEMP fresh : INT := 10; END_VAR
  fresh := fresh + 1; count := count + 1; list[count] := fresh * count;
END_FUNCTION_BLOCK
FUNCTION_BLOCK Hold
  VAR_IN_OUT timer : TON; END_VAR
  VAR_OUTPUT resets : INT; END_VAR
  timer(IN := TRUE, PT := T#10ms);
END_FUNCTION_BLOCK
FUNCTION_BLOCK Tally
  VAR_INPUT by_ : INT := 1; END_VAR
  VAR_OUTPUT total : INT; END_VAR
  Add(); Add();
  ACTION Add: total := total + by_; RETURN; total := -1; END_ACTION
  ACTION Clear: total := by_; END_ACTION
END_FUNCTION_BLOCK
PROGRAM main
  VAR x : INT := 1; y : INT := 2; n, h, q, m, sum : INT; even, ok, divided, chose, added, gate : BOOL; END_VAR
  VAR p, own : Push; list : ARRAY [1..3] OF INT; hold : Hold; delay : TON; t : Tally; last : INT; END_VAR
  Swap(x, y);
  p(list := list, count := n);
  own.count := 0; own(); last := own.list[1] + p.list[n];
  h := Half(n := n, NOT odd => even, ENO => ok);
  q := DIV(IN1 := 6, IN2 := n - 2, ENO => divided);
  m := MUX(K := n, IN0 := 5, IN1 := 6, IN2 := 7, ENO => chose);
  sum := ADD(n, 1, 1, EN := gate, ENO => added);
  hold(timer := delay);
  t(EN := gate);
  IF n = 3 THEN t.Clear(by_ := 7); END_IF;
END_PROGRAM
//> gate: 1 0 1
//< x: 2 1 2
//< list: "[11, 0, 0]" "[11, 22, 0]" "[11, 22, 33]"
//< p.count: 1 2 3
//< last: 22 33 44
//< h: 0 1 1
//< even: 0 1 0
//< ok: 0 1 0
//< q: -6 0 6
//< divided: 1 0 1
//< m: 6 7 0
//< chose: 1 1 0
//< sum: 3 0 5
//< added: 1 0 1
//< delay.Q: 0 1 1
//< t.total: 2 2 7
