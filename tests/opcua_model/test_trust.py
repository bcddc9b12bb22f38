from datetime import UTC, datetime, timedelta

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.serialization import Encoding

from opcua_model.trust import Objection, TrustList, parse_certificates
from tests.rigs.opcua import identity

NOW, DAY = datetime.now(UTC), timedelta(days=1)


def name(text):
    return x509.Name.from_rfc4514_string(f"CN={text}")


def issue(subject, issuer="root", *, signer="server", authority=False, uri=None, end=NOW + DAY):
    key = identity("server" if authority else "scada").key.public_key()
    builder = x509.CertificateBuilder(name(issuer), name(subject), key, x509.random_serial_number())
    builder = builder.not_valid_before(NOW - 2 * DAY).not_valid_after(end)
    builder = builder.add_extension(x509.BasicConstraints(authority, None), critical=True)
    if uri:
        builder = builder.add_extension(
            x509.SubjectAlternativeName([x509.UniformResourceIdentifier(uri)]), False
        )
    return builder.sign(identity(signer).key, hashes.SHA256())


def test_an_authority_vouches_until_it_revokes(tmp_path):
    trust, client = TrustList(tmp_path), issue("client")
    assert trust.objection(client) is Objection.BadCertificateUntrusted
    trust.trust(issue("root", authority=True))
    assert trust.objection(client) is None
    assert trust.objection(issue("forged", signer="scada")) is Objection.BadCertificateUntrusted
    assert trust.objection(issue("old", end=NOW - DAY)) is Objection.BadCertificateTimeInvalid

    revoked = x509.RevokedCertificateBuilder(client.serial_number, NOW).build()
    revocations = x509.CertificateRevocationListBuilder(name("root"), NOW, NOW + DAY, [], [revoked])
    trust.revoked.mkdir()
    (trust.revoked / "root.crl").write_bytes(
        revocations.sign(identity("server").key, hashes.SHA256()).public_bytes(Encoding.DER)
    )
    assert trust.objection(client) is Objection.BadCertificateRevoked
    assert trust.objection(issue("other")) is None


def test_a_trusted_client_cannot_vouch_for_others(tmp_path):
    trust, client = TrustList(tmp_path), issue("root", authority=True, uri="urn:a:client")
    trust.trust(client)
    (trust.trusted / "notes.txt").write_text("not a certificate")
    assert trust.objection(client) is None
    assert trust.objection(issue("friend")) is Objection.BadCertificateUntrusted


def test_only_the_newest_rejected_certificates_are_kept(tmp_path, monkeypatch):
    monkeypatch.setattr("opcua_model.trust.REJECTED_KEPT", 3)
    trust = TrustList(tmp_path)
    for number in range(5):
        trust.reject(issue(f"stranger {number}"))
    assert len(list(trust.rejected.iterdir())) == 3


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", " \n\n"])
def test_pem_is_read_however_it_was_saved(encoding, ending):
    certificate = identity("scada").certificate
    text = certificate.public_bytes(Encoding.PEM).decode().replace("\n", ending)
    assert parse_certificates(text.encode(encoding)) == [certificate]
