"""The name service with BIND, its tools and Knot, all on loopback and with recursion off."""

import subprocess
from functools import partial

import pytest

from gateway.dns.client import Unavailable
from tests.rigs.names import Names, bind, embedded, knot, make_key
from tests.rigs.process import RunningController, free_port, wait_until
from tests.rigs.registrations import RegistrationTests


def dig(port, *arguments):
    command = ["dig", "@127.0.0.1", "-p", str(port), "+norecurse", "+time=20", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def nsupdate(port, lines, *options):
    script = "\n".join([f"server 127.0.0.1 {port}", "zone etcs", *lines, "send\n"])
    done = subprocess.run(["nsupdate", *options], input=script, capture_output=True, text=True, timeout=60)
    return done.returncode, done.stderr.strip()


class TestKnot(RegistrationTests):
    @pytest.fixture(scope="class")
    @staticmethod
    def names(tmp_path_factory):
        key, port = make_key(tmp_path_factory.mktemp("knot")), free_port()
        with knot("primary", key, port):
            yield Names(key, port)


class TestBind(RegistrationTests):
    @pytest.fixture(scope="class")
    @staticmethod
    def names(tmp_path_factory):
        key, port = make_key(tmp_path_factory.mktemp("bind")), free_port()
        with bind(key, port):
            yield Names(key, port)


@pytest.mark.parametrize("server", [partial(knot, "primary"), bind], ids=["knot", "bind"])
def test_a_running_train_registers_renews_and_leaves(tmp_path, server):
    key, port = make_key(tmp_path), free_port()
    (tmp_path / "railplc.toml").write_text(f"""
        realtime = false
        silence = "5s"
        naming = {{ servers = ["127.0.0.1:{port}"], key_file = "tsig.key", engine = 1, lease = "3s" }}
    """)
    with server(key, port), RunningController(tmp_path, state=tmp_path / "state") as train:
        names = Names(key, port)
        names.register(2, "200", "127.0.0.2")
        train.call("Registration.EnterNumber", number="200")
        train.wait_for("Registration.Fault.Message", "conflict: the running number 200 is held by engine 2")
        train.call("Registration.EnterNumber", number="0100")
        train.wait_for("Registration.State", "registered")
        assert dig(port, "+short", "trn0100.ty02.etcs") == "127.0.0.1\n"
        first = dig(port, "+short", "id000001.ty02.etcs", "TXT")
        wait_until(lambda: dig(port, "+short", "id000001.ty02.etcs", "TXT") != first, "a renewal")
        train.call("Registration.EndJourney")
        wait_until(lambda: names.addresses("trn0100", "id000001", "trn200") == [None, None, "127.0.0.2"])


def test_dig_and_nsupdate_work_with_the_embedded_server(tmp_path):
    with embedded(tmp_path) as server:
        port, key = server.endpoint("dns").port, make_key(tmp_path)
        both = [f"update add {name}.ty02.etcs 0 A 127.0.0.9" for name in ("id000001", "trn1")]
        add = ["prereq nxdomain trn1.ty02.etcs", *both]
        assert nsupdate(port, add) == (2, "update failed: REFUSED")
        (tmp_path / "other").mkdir()
        assert "NOTAUTH(BADSIG)" in nsupdate(port, add, "-k", make_key(tmp_path / "other"))[1]
        assert nsupdate(port, add, "-k", key) == (0, "")
        assert nsupdate(port, add, "-k", key, "-v") == (2, "update failed: YXDOMAIN")
        assert (
            dig(port, "+short", "trn1.ty02.etcs")
            == dig(port, "+short", "+tcp", "id000001.ty02.etcs")
            == "127.0.0.9\n"
        )
        assert "status: NXDOMAIN" in dig(port, "trn2.ty02.etcs")
        assert "Transfer failed" in dig(port, "etcs", "AXFR")
        transfer = dig(port, "-k", key, "etcs", "AXFR")
        assert ("trn1.ty02.etcs." in transfer, "verify" in transfer) == (True, False)


def test_a_knot_secondary_follows_the_embedded_server_and_outlasts_it(tmp_path):
    key, second = make_key(tmp_path), free_port()
    with embedded(tmp_path, "--notify", f"127.0.0.1:{second}") as server:
        first = server.endpoint("dns").port
        with knot("secondary", key, first, second):
            Names(key, first).register(1, "100", "127.0.0.1")
            Names(key, first).register(2, "200", "127.0.0.2", seconds=1)
            Names(key, second, first).register(1, "101", "127.0.0.11")
            expected = [None, "127.0.0.11", None]
            wait_until(lambda: Names(key, second).addresses("trn100", "trn101", "trn200") == expected)
            server.stop()
            both = Names(key, first, second, timeout=0.5)
            assert both.addresses("trn101", "id000001") == ["127.0.0.11"] * 2
            with pytest.raises(Unavailable, match="it does not answer"):
                both.deregister(3)


def test_the_example_pair_of_knots_resolves_with_the_primary_stopped(tmp_path):
    key, first, second = make_key(tmp_path), free_port(), free_port()
    with knot("primary", key, first, second) as primary, knot("secondary", key, first, second):
        Names(key, first).register(1, "100", "127.0.0.1")
        wait_until(lambda: Names(key, second).addresses("trn100") == ["127.0.0.1"])
        primary.terminate()
        primary.wait()
        assert Names(key, first, second, timeout=0.5).addresses("trn100") == ["127.0.0.1"]
