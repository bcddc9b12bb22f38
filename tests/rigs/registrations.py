"""What the client must do against any server. A test class inherits these, and gives the fixture `names`."""

import asyncio
import contextlib

import dns.update
import pytest

from gateway.dns.registrar import Conflict, Superseded
from plc.scan.scan import SECOND
from tests.rigs.process import wait_until


class RegistrationTests:
    def test_both_names_come_and_go_together(self, names):
        names.register(0x93C0F5, "007a", "127.0.0.9")
        assert names.addresses("id93c0f5", "trn007a", "TRN007A", "trn7a") == [*["127.0.0.9"] * 3, None]
        assert names.deregister(0x93C0F5)
        assert names.addresses("id93c0f5", "trn007a") == [None, None]
        assert not names.deregister(0x93C0F5)

    def test_a_new_address_or_number_replaces_the_old(self, names):
        names.register(2, "200", "127.0.0.9")
        names.register(2, "200", "::1")
        assert names.addresses("id000002", "trn200") == ["::1", "::1"]
        names.register(2, "201", "127.0.0.10")
        assert names.addresses("id000002", "trn200", "trn201") == ["127.0.0.10", None, "127.0.0.10"]

    def test_a_conflict_changes_nothing_and_a_repeat_is_none(self, names):
        names.register(3, "300", "127.0.0.3")
        names.register(3, "300", "127.0.0.3")
        names.register(4, "400", "127.0.0.4")
        with pytest.raises(Conflict, match="300 is held by engine 3"):
            names.register(4, "300", "127.0.0.44")
        assert names.addresses("trn300", "trn400", "id000004") == ["127.0.0.3", "127.0.0.4", "127.0.0.4"]

    def test_of_engines_that_race_for_a_number_one_wins(self, names):
        async def race():
            runners = (
                names.registrar.register(n, "500", f"127.0.0.{n}", 600 * SECOND) for n in range(50, 56)
            )
            return await asyncio.gather(*runners, return_exceptions=True)

        results = asyncio.run(race())
        assert sorted(type(result).__name__ for result in results) == [*["Conflict"] * 5, "NoneType"]
        assert names.addresses("trn500") == [f"127.0.0.{50 + results.index(None)}"]

    def test_at_a_handover_the_old_controller_can_undo_nothing(self, names):
        names.register(6, "600", "127.0.0.6", version=1)
        names.register(6, "600", "127.0.0.66", version=2)
        assert not names.deregister(6, version=1)
        with pytest.raises(Superseded):
            names.register(6, "600", "127.0.0.6", version=1)
        assert names.addresses("id000006", "trn600") == ["127.0.0.66"] * 2
        assert names.deregister(6, version=2)

    def test_a_removal_that_is_overtaken_after_it_has_read_the_names_removes_nothing(
        self, names, monkeypatch
    ):
        names.register(7, "700", "127.0.0.7", version=1)
        server = names.client._servers[0]

        async def overtaken(update):
            monkeypatch.undo()
            await names.registrar.register(7, "700", "127.0.0.77", 600 * SECOND, version=2)
            return await server.update(update)

        monkeypatch.setattr(server, "update", overtaken)
        assert not names.deregister(7, version=1)
        assert names.addresses("id000007", "trn700") == ["127.0.0.77"] * 2

    def test_an_expired_lease_frees_the_number(self, names):
        names.register(8, "800", "127.0.0.8", seconds=0.3)
        names.register(9, "900", "127.0.0.9")
        wait_until(lambda: names.sweep() == [8] or names.addresses("trn800") == [None])
        assert names.addresses("id000008", "trn800", "trn900") == [None, None, "127.0.0.9"]
        names.register(9, "800", "127.0.0.9")

    def test_an_expired_number_can_be_taken_before_the_sweep_which_then_spares_it(self, names):
        names.register(10, "1000", "127.0.0.10", seconds=0.001)

        def is_taken():
            with contextlib.suppress(Conflict):
                names.register(11, "1000", "127.0.0.11")
                return True

        wait_until(is_taken, patience=10)
        names.sweep()
        assert names.addresses("id00000a", "trn1000") == [None, "127.0.0.11"]

    def test_a_text_that_only_looks_like_a_lease_does_not_stop_the_sweep(self, names):
        update = dns.update.UpdateMessage("etcs")
        for host, engine, number in (("id00000c", 12, "a.b"), ("id00000d", -1, "1")):
            update.add(
                f"{host}.ty02", 1, "TXT", f"railplc=1 engine={engine} number={number} version=1 expires=1"
            )
        assert asyncio.run(names.client.on_primary(lambda server: server.update(update)))
        assert not {12, -1} & set(names.sweep())

    def test_static_entries_have_their_details(self, names):
        assert names.answers() == ("127.0.0.2", {"name": "station", "port": "24702"})
