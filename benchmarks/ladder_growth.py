"""How compile time and memory grow with the number of rungs, in ST, text ladder and PLCopen XML.

usage: python -m benchmarks.ladder_growth [SMALL LARGE]

Each size is compiled by `railplc check` in a process of its own, with an empty cache.
"""

import random
import sys
import tempfile
from pathlib import Path

from benchmarks.compiler import check
from benchmarks.workloads import relays

INPUTS = 64


def rungs(count):
    """Yield a start, a stop and an interlock for each latch."""
    dice = random.Random(1)
    for number in range(count):
        start, stop = (f"i{n}" for n in dice.sample(range(INPUTS), 2))
        yield start, stop, f"q{dice.randrange(count)}", f"q{number}"


def names(count):
    return [f"i{n}" for n in range(INPUTS)] + [f"q{n}" for n in range(count)]


def structured_text(count):
    return relays(count).st


def text_ladder(count):
    declared = "".join(f"  {name} : BOOL;\n" for name in names(count))
    drawn = "".join(
        f"|--[ {start:6} ]--+--[/{stop}]--[/{interlock}]--( {coil} )\n|--[ {coil:6} ]--+\n\n"
        for start, stop, interlock, coil in rungs(count)
    )
    return f"PROGRAM main\nVAR\n{declared}END_VAR\n{drawn}END_PROGRAM\n"


def plcopen(count):
    def element(kind, id_, variable, *sources, negated="false"):
        wires = "".join(f'<connection refLocalId="{source}"/>' for source in sources)
        return (
            f'<{kind} localId="{id_}" negated="{negated}"><position x="0" y="{id_ * 20}"/>'
            f"<connectionPointIn>{wires}</connectionPointIn><variable>{variable}</variable></{kind}>\n"
        )

    body = ['<leftPowerRail localId="0"/>']
    for number, (start, stop, interlock, coil) in enumerate(rungs(count)):
        first = 5 * number + 1
        body += [
            element("contact", first, start, 0),
            element("contact", first + 1, coil, 0),
            element("contact", first + 2, stop, first, first + 1, negated="true"),
            element("contact", first + 3, interlock, first + 2, negated="true"),
            element("coil", first + 4, coil, first + 3),
        ]
    declared = "".join(f'<variable name="{name}"><type><BOOL/></type></variable>\n' for name in names(count))
    return (
        '<project><types><pous><pou name="main" pouType="program">'
        f"<interface><localVars>{declared}</localVars></interface>"
        f"<body><LD>{''.join(body)}</LD></body></pou></pous></types></project>"
    )


def measure(name, text):
    """Return the processor's seconds and the peak megabytes of one cold compilation."""
    with tempfile.TemporaryDirectory() as folder:
        return check(name, text, Path(folder))


def main(small=2_000, large=20_000):
    for name, write in (("growth.st", structured_text), ("growth.ld", text_ladder), ("growth.xml", plcopen)):
        results = [measure(name, write(count)) for count in (small, large)]
        for count, (seconds, megabytes) in zip((small, large), results, strict=True):
            print(f"{name:11} {count:6} rungs {seconds:6.1f} s {megabytes:6.0f} MB")
        time, memory = (after / before for before, after in zip(*results, strict=True))
        print(f"{name:11} rungs x{large / small:g}: time x{time:.1f}, memory x{memory:.1f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
