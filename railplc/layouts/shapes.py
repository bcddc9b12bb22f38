"""The kinds of junction: their ends, the ways between those, and how their machines must lie for each."""

from collections.abc import Sequence

from plc.track.layout import Junction, Kind, Setting, Side, Way

TOE, STRAIGHT, BRANCH = 0, 1, 2
"""The ends of ordinary points."""
A1, B1, A2, B2 = 0, 1, 2, 3
"""The ends of a crossing or slip: A1 runs straight to B1, and A2 to B2."""


def points(name: str, branch: Side) -> Junction:
    straight = branch.opposite
    ways = Way((TOE, STRAIGHT), (Setting(name, straight),)), Way((TOE, BRANCH), (Setting(name, branch),))
    return Junction(name, Kind.POINTS, ways)


def crossing(name: str) -> Junction:
    return Junction(name, Kind.CROSSING, (Way((A1, B1)), Way((A2, B2))))


def single_slip(name: str, curve: tuple[int, int] = (A1, B2)) -> Junction:
    straight, curved = (Setting(name, Side.LEFT),), (Setting(name, Side.RIGHT),)
    return Junction(name, Kind.SLIP, (Way((A1, B1), straight), Way((A2, B2), straight), Way(curve, curved)))


def double_slip(name: str) -> Junction:
    """Machine `a` chooses between A1 and A2, and machine `b` between B1 and B2."""
    side = {A1: Side.LEFT, B1: Side.LEFT, A2: Side.RIGHT, B2: Side.RIGHT}
    ways = (
        Way((a, b), (Setting(f"{name}.a", side[a]), Setting(f"{name}.b", side[b])))
        for a, b in ((A1, B1), (A2, B2), (A1, B2), (A2, B1))
    )
    return Junction(name, Kind.SLIP, tuple(ways))


def junction_of_lies(name: str, lies: Sequence[Sequence[tuple[int, int]]]) -> Junction:
    """Any other junction, from the ways that each lie opens. Its machines count the lies in binary."""
    count = (len(lies) - 1).bit_length()
    machines = [name] if count == 1 else [f"{name}.{chr(ord('a') + n)}" for n in range(count)]
    ways: dict[frozenset[int], Way] = {}
    for number, lie in enumerate(lies):
        settings = tuple(
            Setting(m, Side.RIGHT if number >> n & 1 else Side.LEFT) for n, m in enumerate(machines)
        )
        for ends in lie:
            ways.setdefault(frozenset(ends), Way(ends, settings))
    has_toe = bool(frozenset.intersection(*ways))
    kind = Kind.CROSSING if not machines else Kind.POINTS if has_toe else Kind.SLIP
    return Junction(name, kind, tuple(ways.values()))
