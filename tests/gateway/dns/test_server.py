import random
import shutil
import signal
import socket
from pathlib import Path

import dns.flags
import dns.message
import dns.query
import dns.rcode
import dns.update
import dns.xfr
import dns.zone
import pytest

from gateway.dns.client import Unavailable
from gateway.dns.registrar import Conflict
from tests.rigs.names import Names, embedded, make_key
from tests.rigs.process import free_port, railplc, wait_until
from tests.rigs.registrations import RegistrationTests


@pytest.fixture(scope="module")
def names(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dns")
    with embedded(folder) as server:
        yield Names(make_key(folder), server.endpoint("dns").port)
        assert (server.stop(), server.stderr) == (0, "")


class TestEmbedded(RegistrationTests):
    pass


def ask(names, name, kind="A", how=dns.query.udp):
    return how(dns.message.make_query(name, kind), "127.0.0.1", 30, names.port)


def update(names, edit, key=True, zone="etcs"):
    message = dns.update.UpdateMessage(zone, keyring=names.key if key else None)
    edit(message)
    return dns.rcode.to_text(dns.query.tcp(message, "127.0.0.1", 30, names.port).rcode())


@pytest.mark.parametrize("how", [dns.query.udp, dns.query.tcp])
@pytest.mark.parametrize(
    ("name", "kind", "code", "answers"),
    [
        ("ID93C0F5.ty01.etcs", "A", "NOERROR", 1),
        ("id93c0f5.ty01.etcs", "AAAA", "NOERROR", 0),
        ("ty01.etcs", "A", "NOERROR", 0),
        ("etcs", "SOA", "NOERROR", 1),
        ("nobody.ty01.etcs", "A", "NXDOMAIN", 0),
        ("example.invalid", "A", "REFUSED", 0),
    ],
)
def test_answers_are_authoritative_and_cached_for_a_second_at_most(names, how, name, kind, code, answers):
    answer = ask(names, name, kind, how)
    assert (dns.rcode.to_text(answer.rcode()), len(answer.answer)) == (code, answers)
    assert (bool(answer.flags & dns.flags.AA), bool(answer.flags & dns.flags.RA)) == (
        code != "REFUSED",
        False,
    )
    assert all(rrset.ttl <= 1 for rrset in answer.answer + answer.authority)
    assert [rrset[0].minimum for rrset in answer.authority] == ([] if answers or code == "REFUSED" else [1])


@pytest.mark.parametrize(
    ("edit", "code"),
    [
        (lambda u: u.present("nobody"), "NXDOMAIN"),
        (lambda u: u.absent("id93c0f5.ty01"), "YXDOMAIN"),
        (lambda u: u.present("id93c0f5.ty01", "AAAA"), "NXRRSET"),
        (lambda u: u.present("id93c0f5.ty01", "A", "127.0.0.3"), "NXRRSET"),
        (lambda u: u.absent("id93c0f5.ty01", "A"), "YXRRSET"),
        (lambda u: u.delete("id93c0f5.ty01"), "REFUSED"),
        (lambda u: u.add("elsewhere.invalid.", 1, "A", "127.0.0.3"), "NOTZONE"),
    ],
)
def test_a_rejected_update_changes_nothing(names, edit, code):
    assert update(names, lambda u: (u.add("half", 1, "A", "127.0.0.1"), edit(u))) == code
    assert ask(names, "half.etcs").rcode() == dns.rcode.NXDOMAIN


def test_updates_and_transfers_need_the_key(names, tmp_path):
    assert update(names, lambda u: u.add("sly", 1, "A", "127.0.0.1"), key=False) == "REFUSED"
    assert update(names, lambda u: None, zone="other") == "NOTAUTH"
    assert ask(names, "etcs", "AXFR", dns.query.tcp).rcode() == dns.rcode.REFUSED
    with pytest.raises(Unavailable, match="the key is not accepted"):
        Names(make_key(tmp_path), names.port).register(20, "2000", "127.0.0.1")


def test_a_number_that_was_entered_by_hand_is_a_conflict(names):
    assert update(names, lambda u: u.add("trn2100.ty02", 3600, "A", "127.0.0.1")) == "NOERROR"
    assert ask(names, "trn2100.ty02.etcs").answer[0].ttl == 1
    with pytest.raises(Conflict, match="static entry"):
        names.register(21, "2100", "127.0.0.2")


def test_a_long_answer_is_truncated_on_udp_and_whole_on_tcp(names):
    assert update(names, lambda u: [u.add("long", 1, "TXT", letter * 200) for letter in "abcd"]) == "NOERROR"
    assert ask(names, "long.etcs", "TXT").flags & dns.flags.TC
    assert len(ask(names, "long.etcs", "TXT", dns.query.tcp).answer[0]) == 4


def test_an_incremental_transfer_gives_what_a_whole_one_does(names):
    def follow(zone, serial):
        query, _ = dns.xfr.make_query(zone, serial, keyring=names.key)
        dns.query.inbound_xfr("127.0.0.1", zone, query, names.port, lifetime=30)
        return zone

    assert update(names, lambda u: [u.add(f"host{n}", 1, "A", "127.0.0.1") for n in range(250)]) == "NOERROR"
    names.register(22, "2200", "127.0.0.1")
    copy = follow(dns.zone.Zone("etcs"), None)
    names.register(22, "2201", "127.0.0.2")
    names.register(23, "2200", "127.0.0.3")
    assert follow(copy, 0) == follow(dns.zone.Zone("etcs"), None)
    assert copy.get_rdataset("trn2200.ty02", "A")[0].address == "127.0.0.3"


def test_malformed_packets_are_survived(names):
    chance = random.Random(8)
    signed = dns.update.UpdateMessage("etcs", keyring=names.key)
    signed.present("nobody")
    signed.add("mangled", 1, "A", "127.0.0.1")
    originals = [dns.message.make_query("etcs", "SOA", use_edns=0).to_wire(), signed.to_wire()]
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        sender.connect(("127.0.0.1", names.port))
        sender.settimeout(30)
        sender.send(b"\x12\x34\0\0\0\1" + bytes(6) + b"\xc0\x0c")
        assert sender.recv(512) == b"\x12\x34\x80\x01" + bytes(8)
        for count in range(600):
            packet = bytearray(chance.choice(originals))
            for _ in range(chance.randrange(1, 4)):
                packet[chance.randrange(len(packet))] = chance.randrange(256)
            sender.send(packet[: chance.choice([len(packet), len(packet), chance.randrange(len(packet))])])
            if count % 50 == 0:
                assert ask(names, "mangled.etcs").rcode() == dns.rcode.NXDOMAIN
    with socket.create_connection(("127.0.0.1", names.port)) as half_open:
        half_open.sendall(b"\xff\xffabc")
        assert ask(names, "etcs", "SOA", dns.query.tcp).answer


def test_the_zone_and_its_leases_survive_a_crash(tmp_path):
    with embedded(tmp_path) as server:
        names = Names(make_key(tmp_path), server.endpoint("dns").port)
        names.register(1, "100", "127.0.0.1")
        names.register(2, "200", "127.0.0.2", seconds=1)
        serial = ask(names, "etcs", "SOA").answer[0][0].serial
        server.signal_all(signal.SIGKILL)
    with embedded(tmp_path) as server:
        names = Names(make_key(tmp_path), free_port(), server.endpoint("dns").port, timeout=0.5)
        wait_until(lambda: names.addresses("trn100", "trn200") == ["127.0.0.1", None])
        names.port = server.endpoint("dns").port
        assert ask(names, "etcs", "SOA").answer[0][0].serial > serial


def test_format_1_opens(tmp_path):
    (tmp_path / "zone").mkdir()
    shutil.copy(Path(__file__).parents[2] / "formats" / "zone-1.db", tmp_path / "zone" / "state.db")
    with embedded(tmp_path) as server:
        names = Names(make_key(tmp_path), server.endpoint("dns").port)
        assert names.addresses("trn22567") == ["127.0.0.9"]
        with pytest.raises(Conflict, match="engine 1"):
            names.register(2, "22567", "127.0.0.2")


def test_the_commands(names):
    def dns_command(*arguments):
        return railplc("dns", *arguments, "--server", f"127.0.0.1:{names.port}", "--key-file", names.key_file)

    assert (
        dns_command("register", "--engine", 31, "--number", "03100", "--address", "127.0.0.31").returncode
        == 0
    )
    assert names.addresses("id00001f") == ["127.0.0.31"]
    assert dns_command("lookup", "--number", "03100").stdout == "127.0.0.31\n"
    for unusable in ("fe80::1%eth0", "0.0.0.0"):
        refused = dns_command("register", "--engine", 31, "--number", "03100", "--address", unusable)
        assert (refused.returncode, "not an address at which" in refused.stderr) == (2, True)
    taken = dns_command("register", "--engine", 32, "--number", "03100", "--address", "127.0.0.32")
    assert (taken.returncode, taken.stderr) == (
        1,
        "error: conflict: the running number 03100 is held by engine 31\n",
    )
    assert (
        dns_command("register", "--engine", 32, "--number", "a.b", "--address", "127.0.0.32").returncode == 2
    )
    assert dns_command("deregister", "--engine", 31).returncode == 0
    assert names.addresses("trn03100") == [None]
