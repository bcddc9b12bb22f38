"""Workloads for the compiler, each written twice: as Structured Text and as plain C."""

import random
from collections.abc import Callable
from typing import NamedTuple


class Workload(NamedTuple):
    st: str
    c: str
    """It defines `scan` and `probe`, and reads `now`."""
    probe: str
    """A variable that depends on much of the logic. `probe()` returns it in the C."""


RUNGS_PER_PROGRAM = 100
AXLES_PER_PROGRAM = 20
TAPS = 32

_TIMER_C = """
typedef struct { uint8_t in, q; int64_t start, et; } Timer;
static inline uint8_t ton(Timer *t, uint8_t in, int64_t pt) {
  if (in && !t->in) t->start = now;
  t->in = in;
  t->et = !in ? 0 : now - t->start < pt ? now - t->start : pt;
  return t->q = in && t->et >= pt;
}
"""
_REGULATOR_ST = """
FUNCTION_BLOCK Regulator
  VAR_INPUT wanted, measured, gain : REAL; END_VAR
  VAR_OUTPUT effort : REAL; END_VAR
  VAR error, area, before : REAL; END_VAR
  error := wanted - measured;
  area := LIMIT(-20.0, area + error * 0.01, 20.0);
  effort := LIMIT(-1.2, gain * (error + area * 0.5 + (error - before) * 2.0), 0.8);
  before := error;
END_FUNCTION_BLOCK
"""
_REGULATOR_C = """
typedef struct { float effort, error, area, before; } Regulator;
static inline float limit(float low, float x, float high) {
  x = x > low ? x : low;
  return x < high ? x : high;
}
static inline void regulate(Regulator *r, float wanted, float measured, float gain) {
  r->error = wanted - measured;
  r->area = limit(-20.0f, r->area + r->error * 0.01f, 20.0f);
  r->effort = limit(-1.2f, gain * (r->error + r->area * 0.5f + (r->error - r->before) * 2.0f), 0.8f);
  r->before = r->error;
}
"""


def relays(rungs: int) -> Workload:
    """Seal-in rungs with a count each, and a timer on every fifth rung."""
    return _assemble(_relay_program, rungs // RUNGS_PER_PROGRAM, "", _TIMER_C, "w1")


def traction(axles: int) -> Workload:
    """For each axle a filter, a braking curve, a regulator and a model. For each program a FIR filter."""
    return _assemble(_traction_program, axles // AXLES_PER_PROGRAM, _REGULATOR_ST, _REGULATOR_C, "smooth")


_Writer = Callable[[random.Random], tuple[list[str], list[str], str, list[str]]]


def _assemble(write: _Writer, programs: int, st_head: str, c_head: str, probe: str) -> Workload:
    rng, st, c = random.Random(1), [st_head], [c_head]
    for n in range(programs):
        variables, statements, state, lines = write(rng)
        st += [f"PROGRAM Part{n}", "VAR", *variables, "END_VAR", *statements, "END_PROGRAM"]
        c += [
            state.replace("@", f"p{n}"),
            f"#define P p{n}",
            f"__attribute__((noinline)) void part{n}(void) {{",
        ]
        c += [*lines, "}", "#undef P"]
    st += ["CONFIGURATION Config0 RESOURCE Res0 ON PLC", "TASK cyclic(INTERVAL := T#10ms, PRIORITY := 0);"]
    st += [f"PROGRAM run{n} WITH cyclic : Part{n};" for n in range(programs)]
    st += ["END_RESOURCE END_CONFIGURATION"]
    c += ["void scan(void) {", *(f"part{n}();" for n in range(programs)), "}"]
    c += [f"double probe(void) {{ return p0.{probe.replace('w1', 'w[1]')}; }}"]
    return Workload("\n".join(st), "\n".join(c), f"run0.{probe}")


def _relay_program(rng: random.Random) -> tuple[list[str], list[str], str, list[str]]:
    n = RUNGS_PER_PROGRAM
    initial = [rng.randrange(2) for _ in range(n)]
    variables = ["tick : INT;", *(f"b{i} : BOOL := {value}; w{i} : INT;" for i, value in enumerate(initial))]
    variables += [f"t{i} : TON;" for i in range(0, n, 5)]
    state = f"struct {{ uint8_t b[{n}]; int16_t w[{n}], tick; Timer t[{n // 5}]; }} @"
    st, c = ["tick := (tick + 1) MOD 64;"], ["P.tick = (P.tick + 1) % 64;"]
    for i in range(n):
        a, b, d = (rng.randrange(n) for _ in range(3))
        k = rng.randrange(8, 56)
        if i % 5 == 0:
            st.append(f"t{i}(IN := b{a} OR tick > {k}, PT := T#50ms); b{i} := t{i}.Q;")
            c.append(f"P.b[{i}] = ton(&P.t[{i // 5}], P.b[{a}] | (P.tick > {k}), 50000000);")
        else:
            st.append(f"b{i} := (b{a} OR b{i}) AND NOT b{b} AND (b{d} OR tick < {k});")
            st.append(f"IF b{a} THEN w{i} := w{i} + 1; END_IF;")
            c.append(f"P.b[{i}] = (P.b[{a}] | P.b[{i}]) & !P.b[{b}] & (P.b[{d}] | (P.tick < {k}));")
            c.append(f"if (P.b[{a}]) P.w[{i}]++;")
    return variables, st, f"{state} = {{{{{str(initial)[1:-1]}}}}};", c


def _traction_program(rng: random.Random) -> tuple[list[str], list[str], str, list[str]]:
    n, last = AXLES_PER_PROGRAM, TAPS - 1
    variables = [f"v{i}, x{i}, seen{i}, top{i} : REAL; r{i} : Regulator;" for i in range(n)]
    variables += [f"phase, ripple, total, smooth : REAL; i : INT; past : ARRAY [0..{last}] OF REAL;"]
    state = (
        f"struct {{ float v[{n}], x[{n}], seen[{n}], top[{n}], phase, ripple, total, smooth, past[{TAPS}];"
    )
    st = [
        "phase := phase + 0.02; IF phase > 6.28 THEN phase := 0.0; END_IF;",
        "ripple := SIN(phase); total := 0.0;",
    ]
    c = ["P.phase += 0.02f; if (P.phase > 6.28f) P.phase = 0;", "P.ripple = sin(P.phase); P.total = 0;"]
    for i in range(n):
        lag, brake, gain = (round(rng.uniform(*span), 3) for span in ((0.05, 0.3), (1.2, 2.4), (0.2, 0.9)))
        goal, mass = float(rng.randrange(200, 900)), float(rng.randrange(30, 60))
        st += [
            f"seen{i} := seen{i} + (v{i} + ripple * 0.05 - seen{i}) * {lag};",
            f"top{i} := MIN(SQRT({brake} * ABS({goal} - x{i})), 33.0);",
            f"r{i}(wanted := top{i}, measured := seen{i}, gain := {gain});",
            f"v{i} := v{i} + (r{i}.effort - (0.3 + v{i} * v{i} * 0.006) / ({mass} + ripple)) * 0.01;",
            f"v{i} := MAX(v{i}, 0.1);",
            f"x{i} := x{i} + v{i} * 0.01; IF x{i} > {goal} THEN x{i} := 0.0; END_IF; total := total + v{i};",
        ]
        v, x, seen, top, r = (f"P.{name}[{i}]" for name in ("v", "x", "seen", "top", "r"))
        c += [
            f"{seen} += ({v} + P.ripple * 0.05f - {seen}) * {lag}f;",
            f"{top} = sqrtf({brake}f * fabsf({goal}f - {x})); {top} = {top} < 33.0f ? {top} : 33.0f;",
            f"regulate(&{r}, {top}, {seen}, {gain}f);",
            f"{v} += ({r}.effort - (0.3f + {v} * {v} * 0.006f) / ({mass}f + P.ripple)) * 0.01f;",
            f"{v} = {v} > 0.1f ? {v} : 0.1f;",
            f"{x} += {v} * 0.01f; if ({x} > {goal}f) {x} = 0; P.total += {v};",
        ]
    st += [
        f"FOR i := {last} TO 1 BY -1 DO past[i] := past[i - 1]; END_FOR; past[0] := total; smooth := 0.0;",
        f"FOR i := 0 TO {last} DO smooth := smooth + past[i] * INT_TO_REAL({TAPS} - i); END_FOR;",
    ]
    c += [
        f"for (int i = {last}; i > 0; i--) P.past[i] = P.past[i - 1];",
        "P.past[0] = P.total; P.smooth = 0;",
        f"for (int i = 0; i < {TAPS}; i++) P.smooth += P.past[i] * ({TAPS} - i);",
    ]
    return variables, st, f"{state} Regulator r[{n}]; }} @;", c
