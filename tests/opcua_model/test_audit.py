"""What the server refuses itself is in the audit log too."""

import pytest
from asyncua import ua

from opcua_model.trust import certificates_in, thumbprint
from tests.opcua_model.test_commands import HALF, audit, write
from tests.rigs.opcua import OWN, Wire, bench_controller, call, identity, until


async def audit_of(bench, count):
    async def is_whole():
        return len(audit(bench)) >= count

    await until(is_whole)
    return audit(bench)


async def test_failed_logins_and_refused_connections(serve):
    bench = await serve(local=False)
    with pytest.raises(ua.uaerrors.BadCertificateUntrusted):
        await bench.connect("operator", certificate="scada")
    bench.trust.trust(next(certificates_in(bench.trust.rejected))[1])
    for user in ("operator", "olga: Scan.Reset() done", None):
        with pytest.raises(ua.UaStatusCodeError):
            await bench.connect(user, "a wrong guess", certificate="scada")

    refused = thumbprint(identity("scada").certificate)
    assert await audit_of(bench, 4) == [
        f"anonymous: Connect refused: certificate {refused}: it is not trusted",
        "operator: Login refused: wrong user or password",
        "'olga: Scan.Reset() done': Login refused: wrong user or password",
        "anonymous: Login refused: there is no anonymous access",
    ]
    assert all(event.details["origin"].startswith("opcua 127.0.0.1:") for event in bench.access.events(0))


async def test_calls_and_writes_that_never_reach_the_scan_are_there_once_each(bench):
    wire = await Wire.open(await bench.connect("viewer"))
    client = await bench.connect("operator")
    await call(client, "Doors.left", "Doors.left.Open")
    await call(client, "Doors.left", "Doors.left.Open", ua.Variant("a key"))
    await call(client, "Doors.left", "Doors.left.Shut")
    await write(client, "Io.int", ua.Variant("5"))
    await write(client, "Doors.left.State", HALF)
    await client.uaclient.transfer_subscriptions(ua.TransferSubscriptionsParameters([wire.id]))
    assert await audit_of(bench, 6) == [
        "operator: Doors.left.Open(...) refused: BadArgumentsMissing",
        "operator: Doors.left.Open(...) refused: width: BadTypeMismatch",
        "operator: Doors.left.Shut(...) refused: BadMethodInvalid",
        "operator: Write(Io.int) refused: BadTypeMismatch",
        "operator: Write(Doors.left.State) refused: BadNotWritable",
        "operator: TransferSubscription refused: it is another user's",
    ]


async def test_a_refusal_goes_to_its_own_controller(serve):
    bench = await serve(bench_controller("one"), bench_controller("two"))
    client = await bench.connect()
    with pytest.raises(ua.uaerrors.BadUserAccessDenied):
        await client.get_node(ua.NodeId("Io.volts", OWN + 1)).write_value(1.0)
    bench.access = bench.accesses[1]
    assert await audit_of(bench, 1) == ["anonymous: Write(Io.volts) refused: BadNotWritable"]
    assert not bench.accesses[0].events(0)


async def test_refusals_wait_for_a_stopped_scan_and_a_flood_is_counted(bench, monkeypatch):
    monkeypatch.setattr("railplc.runtime.audit._MOST_WAITING", 2)
    monkeypatch.setattr("railplc.runtime.audit._LATE", 0)
    client = await bench.connect("operator")
    bench.access.die()
    assert [await write(client, "Io.int", HALF) for _ in range(5)] == ["BadOutOfService"] * 5
    bench.access.scan()
    first, _, rest = await audit_of(bench, 3)
    assert first.startswith("operator: Write(Io.int) refused: the scan is not running (at 2")
    assert "Requests(3 more) refused" in rest
    assert bench.controller.cell("Io.int").value == 0
