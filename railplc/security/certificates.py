"""The controller's own certificate, for OPC UA and for the dashboard's TLS."""

import contextlib
import ipaddress
import os
import socket
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from opcua_model.trust import TrustList, application_uris, parse_certificates
from railplc.failure import Failure
from railplc.security.secret_files import hand_over, locked, write_secret

DEFAULT_DAYS = 5 * 365
REPLACE_HINT = "`railplc certificate create --replace` makes a new one"

_EVERYWHERE = ("0.0.0.0", "::", "")
_PEM = serialization.Encoding.PEM


class Identity(NamedTuple):
    certificate: x509.Certificate
    key: rsa.RSAPrivateKey

    @property
    def uri(self) -> str:
        return application_uris(self.certificate)[0]

    @property
    def key_bytes(self) -> bytes:
        return self.key.private_bytes(_PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())


class Certificates:
    def __init__(self, state_folder: Path) -> None:
        self.folder = state_folder / "pki"
        self.certificate, self.key = self.folder / "certificate.pem", self.folder / "key.pem"
        self.trust_list = TrustList(self.folder)

    def ensure(self, controller: str, hosts: Iterable[str]) -> Identity:
        """Make a certificate if there is none. One that exists is never replaced: clients have trusted it."""
        if not self.certificate.exists():
            self.make_folders()
            with locked(self.folder):  # Two servers start at once, and must end up with one pair.
                if not self.certificate.exists():
                    self._store(self_signed(controller, hosts))
        return self.load()

    def create(self, controller: str, hosts: Iterable[str], days: int = DEFAULT_DAYS) -> Identity:
        identity = self_signed(controller, hosts, days)
        self.make_folders()
        with locked(self.folder):
            self._store(identity)
        return identity

    def load(self) -> Identity:
        try:
            certificate = parse_certificates(self.certificate.read_bytes())[0]
            key = serialization.load_pem_private_key(
                self.key.read_bytes(), None, unsafe_skip_rsa_key_validation=True
            )
            if self.key.stat().st_mode & 0o077 and os.name == "posix":
                raise Failure(f"others can read the private key: run chmod 600 {self.key}")
        except OSError as error:
            raise Failure(f"cannot read {error.filename}: {error.strerror}. {REPLACE_HINT}") from None
        except (ValueError, TypeError):
            raise Failure(
                f"the certificate or key in {self.folder} is damaged, or has a password. {REPLACE_HINT}"
            ) from None
        if not isinstance(key, rsa.RSAPrivateKey) or key.public_key() != certificate.public_key():
            raise Failure(f"{self.key} is not the RSA key of {self.certificate}. {REPLACE_HINT}")
        if not application_uris(certificate):
            raise Failure(f"{self.certificate} names no application URI. {REPLACE_HINT}")
        return Identity(certificate, key)

    def make_folders(self) -> None:
        self.folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        trust = self.trust_list
        for folder in (self.folder, trust.trusted, trust.rejected, trust.revoked):
            if not folder.is_dir():
                folder.mkdir(mode=0o700, exist_ok=True)
                hand_over(folder)

    def _store(self, identity: Identity) -> None:
        write_secret(self.key, identity.key_bytes)
        write_secret(self.certificate, identity.certificate.public_bytes(_PEM))
        self.certificate.chmod(0o644)


def self_signed(application: str, hosts: Iterable[str], days: int = DEFAULT_DAYS) -> Identity:
    """Make a certificate for this machine's name, loopback and `hosts`. 0.0.0.0 means its addresses."""
    machine = socket.gethostname()
    named = [a for host in hosts for a in (_own_addresses() if host in _EVERYWHERE else [host])]
    names = map(_general_name, dict.fromkeys([machine, "localhost", "127.0.0.1", "::1", *named]))
    uri = x509.UniformResourceIdentifier(f"urn:{quote(machine)}:railplc:{quote(application)}")
    common_name = f"railplc {application}".encode()[:64].decode(errors="ignore")
    subject = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, common_name)])
    key, now = rsa.generate_private_key(65537, 2048), datetime.now(UTC)
    usage = x509.KeyUsage(
        digital_signature=True,
        content_commitment=True,
        key_encipherment=True,
        data_encipherment=True,
        key_cert_sign=True,  # The standard asks this of a self-signed certificate.
        key_agreement=False,
        crl_sign=False,
        encipher_only=False,
        decipher_only=False,
    )
    purposes = x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH, ExtendedKeyUsageOID.CLIENT_AUTH])
    certificate = (
        x509.CertificateBuilder(subject, subject, key.public_key(), x509.random_serial_number())
        .not_valid_before(now - timedelta(days=1))
        .not_valid_after(now + timedelta(days=days))
        .add_extension(x509.SubjectAlternativeName([uri, *names]), critical=False)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(usage, critical=True)
        .add_extension(purposes, critical=False)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
        .add_extension(x509.AuthorityKeyIdentifier.from_issuer_public_key(key.public_key()), critical=False)
        .sign(key, hashes.SHA256())
    )
    return Identity(certificate, key)


def hosts_of(certificate: x509.Certificate) -> list[str]:
    names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    return [*names.get_values_for_type(x509.DNSName), *map(str, names.get_values_for_type(x509.IPAddress))]


def _general_name(host: str) -> x509.GeneralName:
    with contextlib.suppress(ValueError):
        return x509.IPAddress(ipaddress.ip_address(host))
    try:
        return x509.DNSName(host.encode("idna").decode())
    except UnicodeError:
        raise Failure(f"{host!r} is not a host name or an address") from None


def _own_addresses() -> list[str]:
    """Ask the kernel, because a name service may be slow, absent or wrong."""
    addresses = []
    with contextlib.suppress(OSError):
        lines = Path("/proc/net/fib_trie").read_text().splitlines()
        addresses += [above.split()[-1] for above, line in pairwise(lines) if "/32 host LOCAL" in line]
        rows = map(str.split, Path("/proc/net/if_inet6").read_text().splitlines())
        addresses += [str(ipaddress.IPv6Address(bytes.fromhex(row[0]))) for row in rows if row[3] == "00"]
    return addresses
