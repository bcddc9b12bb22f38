import socket
from contextlib import ExitStack, closing

import pytest

from gateway.links import UdpLink
from plc.endpoint import Endpoint
from plc.scan.scan import Datagram
from tests.rigs.process import free_port, wait_until

HERE = Endpoint("127.0.0.1", 0)


@pytest.fixture
def link():
    with ExitStack() as opened:

        def make(name="general", everyone=None, interface=None, budget=400):
            return opened.enter_context(closing(UdpLink(name, HERE, everyone, interface, budget)))

        yield make


def address(link):
    return str(link.address)


@pytest.mark.parametrize("group", ["127.255.255.255", "239.255.24.7"])
def test_controllers_on_one_host_all_hear_a_broadcast_and_only_one_hears_the_answer(link, group):
    everyone = Endpoint(group, free_port())
    a, b, c = (link(everyone=everyone, interface="lo") for _ in range(3))
    a.send(Datagram("general", b"all"))
    for listener in (a, b, c):
        assert wait_until(listener.receive) == [Datagram("general", b"all", address(a))]
    b.send(Datagram("general", b"one", address(a)))
    assert wait_until(a.receive) == [Datagram("general", b"one", address(b))]
    assert c.receive() == []


def test_a_coupling_link_sends_only_to_its_neighbour(link):
    neighbour, other = link("rear"), link("rear")
    link("front", neighbour.address).send(Datagram("front", b"beat", address(other)))
    assert wait_until(neighbour.receive)[0][:2] == ("rear", b"beat")
    assert other.receive() == []


def test_the_longest_message_arrives_whole(link):
    a, b = link("ground"), link("ground")
    a.send(Datagram("ground", bytes(60_600), address(b)))
    assert len(wait_until(b.receive)[0].payload) == 60_600


def test_a_flood_is_read_a_little_at_a_time(link):
    flooded, sizes = link(budget=16), []
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        for _ in range(100):
            sender.sendto(b"x", flooded.address)
    wait_until(lambda: sizes.append(len(flooded.receive())) or sum(sizes) == 100)
    assert 16 < max(sizes) <= 18


@pytest.mark.parametrize("peer", ["", "nonsense", "localhost:1", "127.0.0.1:99999", "127.0.0.1:0", "[::1]:1"])
def test_an_address_that_cannot_be_used_only_loses_the_datagram(link, peer):
    a, b = link("ground"), link("ground")
    a.send(Datagram("ground", b"lost", peer))
    a.send(Datagram("ground", b"next", address(b)))
    assert [datagram.payload for datagram in wait_until(b.receive)] == [b"next"]
