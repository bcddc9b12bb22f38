import asyncio
import struct

import pytest
from asyncua import Client, ua
from asyncua.crypto import security_policies as policies
from asyncua.ua.ua_binary import struct_from_binary

from opcua_model.server.decoding import StrictBuffer
from opcua_model.trust import certificates_in
from plc.scan.requests import Role
from tests.rigs.opcua import OWN, Wire, identity, node, until
from tests.rigs.users import PASSWORD

errors = ua.uaerrors


@pytest.fixture
def exposed(runner, serve):
    """A server with the defaults for any address but loopback."""
    bench = runner.run(serve(local=False))
    bench.trust.trust(identity("scada").certificate)
    return bench


async def transfer(client, subscription_id):
    parameters = ua.TransferSubscriptionsParameters([subscription_id], True)
    return (await client.uaclient.transfer_subscriptions(parameters))[0].StatusCode.name


async def test_beyond_loopback_only_encrypted_endpoints_with_a_login_are_offered(exposed):
    endpoints = await Client(exposed.url).connect_and_get_server_endpoints()
    assert {endpoint.SecurityMode for endpoint in endpoints} == {ua.MessageSecurityMode.SignAndEncrypt}
    assert {t.TokenType for e in endpoints for t in e.UserIdentityTokens} == {ua.UserTokenType.UserName}
    for policy in (
        policies.SecurityPolicyBasic256Sha256,
        policies.SecurityPolicyAes128Sha256RsaOaep,
        policies.SecurityPolicyAes256Sha256RsaPss,
    ):
        client = await exposed.connect("viewer", certificate="scada", policy=policy)
        await client.open_secure_channel(renew=True)
        assert await node(client, "Io.int").read_value() == 0
    with pytest.raises(errors.BadIdentityTokenRejected):
        await exposed.connect(certificate="scada")


async def test_admin_with_any_password_and_wrong_passwords_are_refused(bench):
    attempts = [("admin", "admin"), ("Admin", "x"), ("admin", ""), ("operator", "wrong"), ("anonymous", "x")]
    results = await asyncio.gather(*(bench.connect(*attempt) for attempt in attempts), return_exceptions=True)
    assert {type(result) for result in results} == {errors.BadUserAccessDenied}


async def test_a_password_in_clear_or_from_a_recording_is_refused(bench):
    client = await bench.connect("operator")
    recorded = ua.ActivateSessionParameters()
    client._add_user_auth(recorded, "maintainer", PASSWORD)
    await client.uaclient.activate_session(recorded)
    in_clear = ua.ActivateSessionParameters(
        UserIdentityToken=ua.UserNameIdentityToken("username", "maintainer", PASSWORD.encode())
    )
    for parameters in (recorded, in_clear):
        with pytest.raises(errors.BadUserAccessDenied):
            await client.uaclient.activate_session(parameters)


async def test_an_untrusted_certificate_is_refused_until_it_is_trusted(exposed):
    with pytest.raises(errors.BadCertificateUntrusted):
        await exposed.connect("operator", certificate="stranger")
    ((_, rejected),) = certificates_in(exposed.trust.rejected)
    assert rejected == identity("stranger").certificate

    exposed.trust.trust(rejected)
    client = await exposed.connect("operator", certificate="stranger")
    exposed.trust.distrust(rejected)

    async def is_shut_out():
        results = await asyncio.gather(node(client, "Io.int").read_value(), return_exceptions=True)
        return isinstance(results[0], errors.BadSessionIdInvalid | ConnectionError)

    await until(is_shut_out)


async def test_an_absent_or_borrowed_certificate_is_refused(exposed, monkeypatch):
    with pytest.raises(errors.BadSecurityPolicyRejected):
        await exposed.connect("operator")

    for claimed in (None, identity("scada").certificate):
        client = await exposed.client("operator", certificate="stranger")
        create = client.uaclient.create_session

        async def claiming(parameters, create=create, claimed=claimed):
            parameters.ClientCertificate = claimed and policies.uacrypto.der_from_x509(claimed)
            return await create(parameters)

        monkeypatch.setattr(client.uaclient, "create_session", claiming)
        with pytest.raises(errors.BadCertificateInvalid):
            await client.connect()

    client = await exposed.client("operator", certificate="scada")
    client.application_uri = "urn:someone:else"
    with pytest.raises(errors.BadCertificateUriInvalid):
        await client.connect()


async def test_another_users_subscription_cannot_be_taken_over_or_touched(bench):
    wire = await Wire.open(await bench.connect("viewer"))
    await wire.monitor("Io.int")
    for user in ("maintainer", None):
        other = await bench.connect(user)
        assert await transfer(other, wire.id) == "BadUserAccessDenied"
        deleting = ua.DeleteSubscriptionsRequest(Parameters=ua.DeleteSubscriptionsParameters([wire.id]))
        deleted = struct_from_binary(
            ua.DeleteSubscriptionsResponse, await other.uaclient.protocol.send_request(deleting)
        )
        assert deleted.Results[0].name == "BadSubscriptionIdInvalid"
        with pytest.raises(errors.BadSubscriptionIdInvalid):
            await other.uaclient.session.republish(wire.id, 1)
    bench.set("Io.int", 1)
    await wire.until(lambda: wire.values("Io.int") == [0, 1])

    anonymous = await Wire.open(await bench.connect())
    assert await transfer(await bench.connect(), anonymous.id) == "BadUserAccessDenied"
    assert await transfer(await bench.connect("viewer"), wire.id) == "Good"


async def test_a_session_cannot_be_used_or_claimed_from_another_connection(bench):
    owner, other = await bench.connect("maintainer"), await bench.connect()
    token = owner.uaclient.protocol.authentication_token
    assert len(token.Identifier) == 32
    other.uaclient.protocol.authentication_token = token
    wanted = ua.ReadParameters(NodesToRead=[ua.ReadValueId(ua.NodeId("Io.int", OWN), ua.AttributeIds.Value)])
    with pytest.raises(errors.BadSecureChannelIdInvalid):
        await other.uaclient.protocol.send_request(ua.ReadRequest(Parameters=wanted))
    with pytest.raises(errors.BadIdentityTokenRejected):
        await other.uaclient.protocol.send_request(ua.ActivateSessionRequest())
    assert await node(owner, "Io.int").read_value() == 0


async def test_a_changed_or_removed_user_loses_the_session(bench):
    demoted, removed = await bench.connect("maintainer"), await bench.connect("operator")
    bench.users.set_role("maintainer", Role.VIEWER)
    bench.users.remove("operator")
    for client in (demoted, removed):
        with pytest.raises(errors.BadSessionIdInvalid):
            await node(client, "Io.int").write_value(1, ua.VariantType.Int16)
    assert bench.controller.cell("Io.int").value == 0


async def test_the_advertised_endpoint_is_what_clients_are_told(serve):
    bench = await serve(advertised="plc.example:14840")
    endpoints = await Client(bench.url).connect_and_get_server_endpoints()
    assert {endpoint.EndpointUrl for endpoint in endpoints} == {"opc.tcp://plc.example:14840"}


async def test_nonsense_ends_only_its_own_connection(bench):
    client = await bench.connect()
    hello = struct.pack("<4sI5Ii", b"HELF", 32, 0, 8192, 8192, 0, 0, -1)
    unopened = struct.pack("<4s5I", b"MSGF", 28, 0, 0, 1, 1) + bytes(4)
    for sent in (b"GET / HTTP/1.1\r\n\r\n", b"HELF\xff\xff\xff\x7f", hello + hello, hello + unopened):
        reader, writer = await asyncio.open_connection("127.0.0.1", bench.port)
        writer.write(sent)
        assert b"ERRF" in await asyncio.wait_for(reader.read(), 30)
        writer.close()
    assert await node(client, "Io.int").read_value() == 0


@pytest.mark.parametrize("variant", [b"\x80\xff\xff\xff\x7f", b"\x8c\xff\xff\xff\x7f\xfc\xff\xff\xff"])
def test_a_few_bytes_cannot_make_an_endless_array(variant):
    with pytest.raises(ua.UaError):
        ua.ua_binary.variant_from_binary(StrictBuffer.over(variant).copy())


async def test_idle_connections_cannot_keep_a_client_out(bench, monkeypatch):
    monkeypatch.setattr("opcua_model.server.listener.MAX_CONNECTIONS", 3)
    first = await bench.connect()
    idle = [await asyncio.open_connection("127.0.0.1", bench.port) for _ in range(5)]
    for client in (first, await bench.connect()):
        assert await node(client, "Io.int").read_value() == 0
    assert await idle[0][0].read() == b""
    for _, writer in idle:
        writer.close()
