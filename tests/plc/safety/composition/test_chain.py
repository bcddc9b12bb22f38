from fractions import Fraction

from plc.messages.frame import TOPIC_AT
from plc.safety.composition.chain import Chain
from plc.safety.composition.finding import Placed
from plc.safety.composition.identity_list import TAU, IdentityList, data_of
from plc.safety.composition.report import Topic
from tests.plc.safety.composition.rig import Yard

UNITS = (Placed("A"), Placed("B", True), Placed("C"))


def signed(stamp=123_456_789):
    identities = IdentityList.begin(7, stamp)
    for unit in UNITS:
        identities = identities.with_unit(unit)
    return identities


def chain_of(node):
    return next(function for function in node.controller.functions if isinstance(function, Chain))


def test_the_code_is_the_patents():
    n, stamp = len(UNITS), 123_456_789
    terms = (
        TAU ** (2 * (n - i + 1)) * (unit.reversed + Fraction(data_of(unit.id), TAU))
        for i, unit in enumerate(UNITS, 1)
    )
    assert TAU.bit_length() == 48
    assert signed(stamp).code == stamp * TAU ** (2 * n + 1) + sum(terms)


def test_any_change_to_a_list_spoils_its_code():
    good = signed()
    assert IdentityList.decode(good.encode()) == good
    a, b, c = UNITS
    changed = [good._replace(units=units) for units in [(a, c), (b, a, c), (a, Placed("B"), c), (a, b, c, c)]]
    changed += [good._replace(stamp=good.stamp + 1), good._replace(code=good.code ^ 1 << 100)]
    assert [IdentityList.decode(bad.encode()) for bad in changed] == [None] * 6
    assert not any(IdentityList.decode(good.encode()[:length]) for length in range(len(good.encode())))


def test_a_list_that_bypassed_a_unit_does_not_stand():
    yard = Yard("A B C", ["chain"])
    chain, rear = chain_of(yard.nodes["B"]), yard.nodes["B"].roster.ends["rear"].link
    chain._sign = lambda identities, entry: rear.send(Topic.LIST, identities.encode())
    yard.run(1)
    assert chain_of(yard.nodes["A"])._order == (Placed("A"), Placed("C"))
    assert chain_of(yard.nodes["A"]).finding is None
    assert yard.run(1).answer == ("failed", "")
    assert not yard.accepted


def test_a_wrong_code_is_counted_and_goes_no_further():
    yard = Yard("A B C", ["chain"])
    chain = chain_of(yard.nodes["B"])
    pass_on = chain._pass_on
    chain._pass_on = lambda identities: pass_on(identities._replace(code=identities.code + 1))
    assert not yard.run(1).accepted
    assert yard.nodes["C"].controller.cell("Chain.BadCodes").value > 0


def test_the_starter_withdraws_a_list_that_is_no_longer_fresh():
    yard = Yard("A B C", ["chain"]).run(1)
    assert yard.answer == ("confirmed", "A B C")
    # B goes on repeating the last list that it had, in messages that are themselves fresh.
    yard.tamper = lambda sender, _, d: None if (sender, d.payload[TOPIC_AT]) == ("A", Topic.LIST) else d
    assert yard.run(1.4).answer == ("unknown", "")
    assert (yard.run(1.4).answer, yard.faults) == (("failed", ""), {("chain-broken", "")})
    yard.tamper = lambda _, __, datagram: datagram
    assert yard.run(0.5).answer == ("confirmed", "A B C")
