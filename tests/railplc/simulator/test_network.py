from collections import Counter
from random import Random

import pytest

from plc.scan.scan import MILLISECOND, Datagram
from railplc.simulator.formation import Formation
from railplc.simulator.network import Network
from railplc.simulator.scenario import Conditions, Event, Train
from tests.railplc.simulator.cases import scenario, simulate


def network_of(**conditions):
    formation = Formation([Train(units=("A", "~B", "C")), Train(units=("D",))])
    network = Network(Conditions(**conditions), 10 * MILLISECOND, formation, Random(0))
    for unit in "ABCD":
        network.join("general", unit, unit)
    network.tick()
    return network, formation


def heard(network, sender, link, peer=""):
    network.tick()
    network.send(sender, Datagram(link, b"hello", peer))
    return {(name, datagram.link) for name, datagrams in network.tick().items() for datagram in datagrams}


def test_the_general_network_follows_the_train_and_a_coupling_link_reaches_one_end():
    network, formation = network_of()
    assert heard(network, "A", "general") == {("B", "general"), ("C", "general")}
    assert heard(network, "A", "general", "C") == {("C", "general")}
    assert heard(network, "A", "rear") == {("B", "rear")}
    assert heard(network, "A", "front") == heard(network, "A", "general", "D") == set()
    formation.split("A", "B")
    formation.couple("A.front", "D.rear")
    assert heard(network, "A", "general") == {("D", "general")}
    assert (heard(network, "A", "rear"), heard(network, "A", "front")) == (set(), {("D", "rear")})


def test_each_fault_cuts_only_its_own_link():
    network, _ = network_of()
    network.down, network.cut, network.partitions = {"C"}, {frozenset("AB")}, {("A", "B")}
    assert heard(network, "B", "general") == {("A", "general")}
    assert heard(network, "A", "general") == heard(network, "B", "rear") == set()
    assert heard(network, "C", "front") == {("B", "front")}


def test_network_down_by_a_trains_number_cuts_only_its_radio():
    def number_the_train(world):
        world.aliases["22567"] = "A"
        world.network.join("ground", "A")
        world.network.join("ground", "wayside")

    world = simulate(scenario(("A", "B")), prepare=number_the_train).world
    world.apply(Event(fault="network-down", where=22567))
    assert heard(world.network, "A", "ground") == heard(world.network, "wayside", "ground") == set()
    assert heard(world.network, "A", "general") == {("B", "general")}
    world.apply(Event(repair="network-down", where=22567))
    assert heard(world.network, "A", "ground") == {("wayside", "ground")}


def test_loss_repetition_corruption_and_delay_come_at_their_rates():
    network, _ = network_of(loss=0.2, duplicate=0.1, corrupt=0.3, delay=("15ms", "45ms"))
    for _ in range(5000):
        network.send("A", Datagram("rear", b"hello"))
    arrivals = [(tick, d.payload) for tick in range(1, 9) for d in network.tick().get("B", ())]
    assert len(arrivals) == pytest.approx(5000 * 0.8 * 1.1, rel=0.03)
    assert sum(payload != b"hello" for _, payload in arrivals) == pytest.approx(0.3 * len(arrivals), rel=0.06)
    assert sorted(Counter(tick for tick, _ in arrivals)) == [2, 3, 4, 5]
