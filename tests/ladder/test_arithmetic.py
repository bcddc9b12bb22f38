"""Random expressions agree with a Python model of IEC arithmetic, whether they are folded or run."""

import math
import random
import struct

import pytest

from tests.ladder.rig import Machine, program

INTEGERS = {
    **{
        name: (-(2 ** (bits - 1)), bits)
        for name, bits in (("SINT", 8), ("INT", 16), ("DINT", 32), ("LINT", 64))
    },
    **{name: (0, bits) for name, bits in (("USINT", 8), ("UINT", 16), ("UDINT", 32), ("ULINT", 64))},
    **{name: (0, bits) for name, bits in (("BYTE", 8), ("WORD", 16), ("DWORD", 32), ("LWORD", 64))},
}
NUMBERS = [*INTEGERS, "REAL", "LREAL"]
LEVELS = {"OR": 1, "XOR": 2, "AND": 3, "=": 4, "<>": 4, "<": 5, "<=": 5, ">": 5, ">=": 5, "+": 6, "-": 6}
LEVELS |= {"*": 7, "/": 7, "MOD": 7}
ATOM = 9


class Undefined(Exception):
    """The model has no value for this expression, so another is drawn."""


def stored(kind, value):
    if kind == "BOOL":
        return bool(value)
    if kind in INTEGERS:
        low, bits = INTEGERS[kind]
        return (value - low) % 2**bits + low
    if abs(value) > 1e30 or 0 < abs(value) < 1e-30:
        raise Undefined
    return struct.unpack("f", struct.pack("f", value))[0] if kind == "REAL" else float(value)


def quotient(a, b):
    if b == 0:
        raise Undefined
    return a / b if isinstance(a, float) else abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


OPERATORS = {
    "+": lambda a, b: a + b,
    "-": lambda a, b: a - b,
    "*": lambda a, b: a * b,
    "/": quotient,
    "MOD": lambda a, b: a - quotient(a, b) * b,
    "AND": lambda a, b: a & b,
    "OR": lambda a, b: a | b,
    "XOR": lambda a, b: a ^ b,
    "=": lambda a, b: a == b,
    "<>": lambda a, b: a != b,
    "<": lambda a, b: a < b,
    "<=": lambda a, b: a <= b,
    ">": lambda a, b: a > b,
    ">=": lambda a, b: a >= b,
}


class Model:
    """Draws (text, precedence, value). Brackets are written only where precedence needs them."""

    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.variables = {kind: [self.number(kind) for _ in range(8)] for kind in [*NUMBERS, "BOOL"]}

    def number(self, kind):
        if kind not in INTEGERS:
            return stored(
                kind, self.rng.randrange(2) if kind == "BOOL" else self.rng.randrange(-4000, 4000) / 20
            )
        low, bits = INTEGERS[kind]
        return stored(kind, self.rng.choice([low, low - 1, -1, 0, 1, 2, 7, self.rng.getrandbits(bits)]))

    def expression(self, kind, depth):
        while True:
            try:
                text, level, value = self.draw(kind, depth)
                return text, level, stored(kind, value)
            except Undefined:
                continue

    def draw(self, kind, depth):
        if depth == 0:
            index = self.rng.randrange(8)
            return f"{kind}_{index}", ATOM, self.variables[kind][index]
        forms = [self.binary, self.binary, self.binary, self.unary, self.selection, self.conversion]
        return self.rng.choice(forms + [self.shift] * (kind in INTEGERS))(kind, depth - 1)

    def binary(self, kind, depth):
        signs = ["+", "-", "*", "/", *["MOD", "AND", "OR", "XOR"] * (kind in INTEGERS)]
        sign = self.rng.choice([s for s in LEVELS if LEVELS[s] <= 5] if kind == "BOOL" else signs)
        operands = self.rng.choice(NUMBERS) if LEVELS[sign] in (4, 5) else kind
        (left, left_level, a), (right, right_level, b) = (self.expression(operands, depth) for _ in range(2))
        left = left if left_level >= LEVELS[sign] else f"({left})"
        right = right if right_level > LEVELS[sign] else f"({right})"
        return f"{left} {sign} {right}", LEVELS[sign], OPERATORS[sign](a, b)

    def unary(self, kind, depth):
        text, level, value = self.expression(kind, depth)
        text = text if level == ATOM else f"({text})"
        if kind == "BOOL":
            return f"NOT {text}", ATOM, not value
        choices = [(f"- {text}", -value), (f"ABS({text})", abs(value))]
        if kind in INTEGERS:
            choices.append((f"NOT {text}", ~value))
        elif value >= 0:
            choices.append((f"SQRT({text})", math.sqrt(value)))
        text, value = self.rng.choice(choices)
        return text, ATOM, value

    def selection(self, kind, depth):
        (x, _, a), (y, _, b), (z, _, c) = (
            self.expression(kind, self.rng.randint(0, depth)) for _ in range(3)
        )
        gate, _, chosen = self.expression("BOOL", 0)
        text, value = self.rng.choice(
            [
                (f"MIN({x}, {y}, {z})", min(a, b, c)),
                (f"MAX({x}, {y})", max(a, b)),
                (f"LIMIT({x}, {y}, {z})", min(max(b, a), c)),
                (f"SEL({gate}, {x}, {y})", b if chosen else a),
            ]
        )
        return text, ATOM, value

    def conversion(self, kind, depth):
        source = self.rng.choice([*NUMBERS, "BOOL"])
        text, _, value = self.expression(source, depth)
        if kind == "REAL" and source in INTEGERS and abs(value) > 2**53:
            raise Undefined  # Python would round it twice.
        if kind in INTEGERS and isinstance(value, float):
            low, high = (-(2**63), 2**63 - 1) if INTEGERS[kind][0] else (0, 2**64 - 1)
            value = min(max(round(value), low), high)
        return f"{source}_TO_{kind}({text})", ATOM, value

    def shift(self, kind, depth):
        (text, _, value), (count, _, n) = self.expression(kind, depth), self.expression("SINT", 0)
        bits = INTEGERS[kind][1]
        value %= 2**bits
        name, result = self.rng.choice(
            [
                ("SHL", value << n if 0 <= n < bits else 0),
                ("SHR", value >> n if 0 <= n < bits else 0),
                ("ROL", value << n % bits | value >> bits - n % bits),
                ("ROR", value >> n % bits | value << bits - n % bits),
            ]
        )
        return f"{name}({text}, {count})", ATOM, result


@pytest.mark.parametrize("qualifier", ["", "CONSTANT"], ids=["run", "folded"])
@pytest.mark.parametrize("seed", range(5))
def test_random_expressions_agree_with_the_model(seed, qualifier):
    model = Model(seed)
    kinds = [model.rng.choice([*NUMBERS, "BOOL"]) for _ in range(150)]
    drawn = [model.expression(kind, model.rng.randint(1, 3)) for kind in kinds]
    results = " ".join(f"r{number} : {kind};" for number, kind in enumerate(kinds))
    operands = " ".join(
        f"{kind}_{index} : {kind} := {value};"
        for kind, values in model.variables.items()
        for index, value in enumerate(values)
    )
    body = "\n".join(f"r{number} := {text};" for number, (text, _, _) in enumerate(drawn))
    machine = Machine(program(f"{results} END_VAR VAR {qualifier} {operands}", body)).scan()
    for number, (text, _, value) in enumerate(drawn):
        assert machine[f"r{number}"] == value, text
