"""Which client applications may connect: a folder of trusted certificates, and one of rejected ones."""

import contextlib
import hashlib
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from enum import StrEnum
from pathlib import Path
from typing import TypeVar

from cryptography import x509
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import Encoding

T = TypeVar("T")

REJECTED_KEPT = 100

_LARGEST_FILE = 1_000_000
_LONGEST_CHAIN = 8


class Objection(StrEnum):
    """Named as the status that the client gets."""

    BadCertificateUntrusted = "it is not trusted"
    BadCertificateTimeInvalid = "it has expired, or is not valid yet"
    BadCertificateRevoked = "it has been revoked"
    BadCertificatePolicyCheckFailed = "its key is not RSA of 2048 to 4096 bits"


class TrustList:
    """Every question reads the folders as they are now. With no files, nobody is trusted."""

    def __init__(self, folder: Path) -> None:
        self.trusted = folder / "trusted"
        self.rejected = folder / "rejected"
        self.revoked = folder / "revoked"

    def objection(self, certificate: x509.Certificate) -> Objection | None:
        """A certificate passes if it is in the list, or an authority that is there has issued it."""
        key = certificate.public_key()
        if not isinstance(key, rsa.RSAPublicKey) or not 2048 <= key.key_size <= 4096:
            return Objection.BadCertificatePolicyCheckFailed
        trusted = [known for _, known in certificates_in(self.trusted)]
        chain = [certificate]
        while len(chain) < _LONGEST_CHAIN and (
            issuer := next((c for c in trusted if c not in chain and _has_issued(c, chain[-1])), None)
        ):
            chain.append(issuer)
        if chain[-1] not in trusted:
            return Objection.BadCertificateUntrusted
        now = datetime.now(UTC)
        if not all(link.not_valid_before_utc <= now <= link.not_valid_after_utc for link in chain):
            return Objection.BadCertificateTimeInvalid
        for _, revocations in _read_all(self.revoked, _revocation_lists):
            issued = [link for link in chain if link.issuer == revocations.issuer]
            if any(revocations.get_revoked_certificate_by_serial_number(c.serial_number) for c in issued):
                return Objection.BadCertificateRevoked
        return None

    def reject(self, certificate: x509.Certificate) -> None:
        """Keep a certificate for someone to look at and trust, but never let strangers fill the disk."""
        with contextlib.suppress(OSError):
            _store(self.rejected, certificate)
            files = sorted(self.rejected.iterdir(), key=lambda file: file.stat().st_mtime_ns)
            for old in files[:-REJECTED_KEPT]:
                old.unlink()

    def trust(self, certificate: x509.Certificate) -> None:
        _store(self.trusted, certificate)
        _discard(self.rejected, certificate)

    def distrust(self, certificate: x509.Certificate) -> None:
        _discard(self.trusted, certificate)


def thumbprint(certificate: x509.Certificate) -> str:
    """The SHA-1 by which OPC UA clients show a certificate. It is a name, and proves nothing."""
    return hashlib.sha1(certificate.public_bytes(Encoding.DER), usedforsecurity=False).hexdigest()


def application_uris(certificate: x509.Certificate) -> list[str]:
    try:
        names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName)
    except (x509.ExtensionNotFound, x509.DuplicateExtension, ValueError):
        return []
    return names.value.get_values_for_type(x509.UniformResourceIdentifier)


def parse_certificates(data: bytes) -> list[x509.Certificate]:
    """Read DER, or PEM however an editor has saved it. Raises ValueError."""
    if b"-----BEGIN" in (text := data.replace(b"\0", b"").replace(b"\r", b"\n")):
        return x509.load_pem_x509_certificates(b"\n".join(filter(None, map(bytes.strip, text.split(b"\n")))))
    return [x509.load_der_x509_certificate(data)]


def certificates_in(folder: Path) -> Iterator[tuple[Path, x509.Certificate]]:
    return _read_all(folder, parse_certificates)


def _revocation_lists(data: bytes) -> list[x509.CertificateRevocationList]:
    return [x509.load_pem_x509_crl(data) if b"-----BEGIN" in data else x509.load_der_x509_crl(data)]


def _read_all(folder: Path, parse: Callable[[bytes], list[T]]) -> Iterator[tuple[Path, T]]:
    for file in sorted(folder.glob("*")):
        with contextlib.suppress(OSError, ValueError, x509.InvalidVersion), file.open("rb") as content:
            yield from ((file, parsed) for parsed in parse(content.read(_LARGEST_FILE)))


def _has_issued(authority: x509.Certificate, certificate: x509.Certificate) -> bool:
    try:
        certificate.verify_directly_issued_by(authority)
        constraints = authority.extensions.get_extension_for_class(x509.BasicConstraints).value
    except (ValueError, TypeError, InvalidSignature, UnsupportedAlgorithm, x509.ExtensionNotFound):
        return False
    # Many clients mark their own self-signed certificate as an authority. Trusting one must not trust others.
    return constraints.ca and not application_uris(authority)


def _store(folder: Path, certificate: x509.Certificate) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{thumbprint(certificate)}.der").write_bytes(certificate.public_bytes(Encoding.DER))


def _discard(folder: Path, certificate: x509.Certificate) -> None:
    found = list(certificates_in(folder))
    for file in {file for file, known in found if known == certificate}:
        if others := [known for place, known in found if place == file and known != certificate]:
            file.write_bytes(b"".join(other.public_bytes(Encoding.PEM) for other in others))
        else:
            file.unlink()
