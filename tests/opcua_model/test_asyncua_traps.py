"""Why asyncua's own server is not used. When one of these fails, an upgrade has mended that fault.

The other tests here show that railplc's server has none of them.
"""

import gc
import stat

import pytest
from asyncua import Client, Server, ua
from asyncua.common.utils import Buffer
from asyncua.crypto.cert_gen import setup_self_signed_certificate
from asyncua.server.history_sql import HistorySQLite
from cryptography.x509.oid import ExtendedKeyUsageOID

from tests.rigs.opcua import OWN, Wire
from tests.rigs.process import free_port


async def test_its_server_is_unsafe_and_misses_changes():
    gc.disable()
    try:
        await (server := Server()).init()
    finally:
        gc.enable()
    server.set_endpoint(url := f"opc.tcp://127.0.0.1:{free_port()}")
    level = await server.nodes.objects.add_variable(ua.NodeId("level", OWN), "level", 0.0)
    admin, stranger = (Client(url, timeout=30, watchdog_intervall=3600) for _ in range(2))
    admin.set_user("admin")
    admin.set_password("anything")
    async with server, admin, stranger:
        wire = await Wire.open(admin)
        await wire.monitor("level", filter=ua.DataChangeFilter(ua.DataChangeTrigger.StatusValue, 1, 1.0))
        await wire.monitor("level", label="hourly", interval=3_600_000)
        for step in range(1, 9):
            await admin.get_node(level.nodeid).write_value(step / 2)  # It is not even writable.
        await wire.until(lambda: wire.values("hourly")[-1:] == [4.0])
        assert wire.values("level") == [0.0]

        await admin.get_node(level.nodeid).write_value([1.0, 2.0])
        assert await level.read_value() == [1.0, 2.0]
        taking = ua.TransferSubscriptionsParameters([wire.id], True)
        assert (await stranger.uaclient.transfer_subscriptions(taking))[0].StatusCode.is_good()
        tokens = [client.uaclient.protocol.authentication_token.Identifier for client in (admin, stranger)]
        assert tokens[1] == tokens[0] + 1


async def test_its_history_takes_no_string_ids(tmp_path):
    await (history := HistorySQLite(str(tmp_path / "history"))).init()
    try:
        with pytest.raises(Exception, match="nvalid"):
            await history.new_historized_node(ua.NodeId("Io.level", OWN), None)
    finally:
        await history.stop()


async def test_its_keys_are_not_private(tmp_path):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.der"
    await setup_self_signed_certificate(key, certificate, "urn:a", "a", [ExtendedKeyUsageOID.SERVER_AUTH], {})
    assert stat.S_IMODE(key.stat().st_mode) == stat.S_IMODE(certificate.stat().st_mode)


def test_its_buffer_reads_backwards():
    buffer = Buffer(bytes(4))
    buffer.read(-4)
    assert len(buffer) == 8
