(*DBG:void *p = (*table)(int*) x;*)
{attribute 'qualified_only'}
var_global speed : real := 2; end_var
/* A user's own TON, and a function with a library function's name. */
function_block TON var_input in : bool; end_var var_output q : bool; end_var q := not in; end_function_block
function limit : int var_input x : int; end_var limit := x + 1; end_function
program Helper var_output calls : int; end_var calls := calls + 1; end_program
program MAIN
  var
    left, time_1, step, on, größe : int := 3; (* nested (* comments *) too *)
    word_ : word; wide : dint; r : lreal; text : string(10); t : ton; latch : bool; a, b : int;
    guarded : array [1..2] of int := 4, 5; zero : int; safe : bool;
    wait : time := t# 500ms; idle : ton := ();
  end_var
  text := left('railway', left); // it's a variable and a function
  wide := left * time_1; r := speed * step + wide; word_ := word_ + 1;
  t(in := false); on := limit(größe); a := b := 4;
  latch S= t.q; Helper();
  safe := zero <> 0 & 6 / zero > 1 or step <= 2 and guarded[step] = 0;
  (* an opening mark (* that is never closed, as matiec allows *)
end_program
//< text: rai rai
//< r: 15
//< word_: 1 2
//< t.q: 1
//< wait: 500
//< on: 4
//< a: 4
//< latch: 1
//< helper.calls: 1 2
//< safe: 0
