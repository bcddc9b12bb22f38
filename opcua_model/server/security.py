"""Who may connect and how: the endpoints, clients' certificates, and users' passwords."""

import asyncio
import hmac
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, Protocol

from asyncua import ua
from asyncua.crypto import security_policies as policies
from asyncua.crypto import uacrypto
from cryptography import x509
from cryptography.hazmat.primitives.asymmetric.rsa import RSAPrivateKey
from cryptography.hazmat.primitives.serialization import Encoding

from opcua_model.binary import INT32
from opcua_model.names import PRODUCT_URI
from opcua_model.statuses import Fault, Status
from opcua_model.trust import Objection, TrustList, application_uris, thumbprint
from plc.scan.requests import Role

ANONYMOUS = "anonymous"
NONCE_BYTES = 32

_ENCRYPTED = (
    ua.SecurityPolicyType.Basic256Sha256_SignAndEncrypt,
    ua.SecurityPolicyType.Aes128Sha256RsaOaep_SignAndEncrypt,
    ua.SecurityPolicyType.Aes256Sha256RsaPss_SignAndEncrypt,
)
_PASSWORD_POLICY = policies.SecurityPolicyBasic256Sha256
_NO_LOGIN = ua.UserTokenPolicy(ANONYMOUS, ua.UserTokenType.Anonymous)
_BY_PASSWORD = ua.UserTokenPolicy(
    "username", ua.UserTokenType.UserName, SecurityPolicyUri=_PASSWORD_POLICY.URI
)
_TRANSPORT = "http://opcfoundation.org/UA-Profile/Transport/uatcp-uasc-uabinary"
_PAUSE_AFTER_FAILURE = 0.25
_LONGEST_SECRET = 2048
_OAEP_PADDING = 42

_hashing = ThreadPoolExecutor(1)
"""One password at a time, so that guessing is slow and costs little memory."""


class Users(Protocol):
    def authenticate(self, name: str, password: str) -> Role | None: ...

    def account(self, name: str) -> object:
        """Return something that stays equal until the user is changed or removed."""


@dataclass(frozen=True)
class Login:
    name: str
    role: Role
    account: object = None


@dataclass(frozen=True)
class Security:
    name: str
    application_uri: str
    certificate: x509.Certificate
    key: RSAPrivateKey
    trust: TrustList
    users: Users
    unencrypted: bool = False
    """Whether a client may connect with no encryption, and so with no certificate."""
    anonymous: bool = False
    """Whether a client may view without a login."""

    @property
    def certificate_bytes(self) -> bytes:
        return self.certificate.public_bytes(Encoding.DER)

    def policy_factories(self) -> list[Any]:
        """A channel can always be opened without encryption, because that is how endpoints are found."""
        rows = map(policies.SECURITY_POLICY_TYPE_MAP.get, (ua.SecurityPolicyType.NoSecurity, *_ENCRYPTED))
        return [policies.SecurityPolicyFactory(*row[:2], self.certificate, self.key) for row in rows]

    def application(self, url: str) -> Any:
        return ua.ApplicationDescription(
            self.application_uri,
            PRODUCT_URI,
            ua.LocalizedText(f"railplc {self.name}"),
            ua.ApplicationType.Server,
            DiscoveryUrls=[url],
        )

    def endpoints(self, url: str) -> list[Any]:
        offered = (ua.SecurityPolicyType.NoSecurity, *_ENCRYPTED) if self.unencrypted else _ENCRYPTED
        return [
            ua.EndpointDescription(
                EndpointUrl=url,
                Server=self.application(url),
                ServerCertificate=self.certificate_bytes,
                SecurityMode=mode,
                SecurityPolicyUri=policy.URI,
                UserIdentityTokens=[_NO_LOGIN, _BY_PASSWORD] if self.anonymous else [_BY_PASSWORD],
                TransportProfileUri=_TRANSPORT,
                SecurityLevel=level,
            )
            for policy, mode, level in (policies.SECURITY_POLICY_TYPE_MAP[kind] for kind in offered)
        ]

    def admit(self, proved: bytes | None, request: Any) -> None:
        """Judge the certificate whose key the channel has proved, and not the one that the request claims."""
        if proved is None:
            if not self.unencrypted:
                raise Fault(Status.BadSecurityPolicyRejected, "it is not encrypted")
            return
        if not (request.ClientCertificate or b"").startswith(proved):
            raise Fault(Status.BadCertificateInvalid)
        certificate = x509.load_der_x509_certificate(proved)
        if objection := self.trust.objection(certificate):
            if objection is Objection.BadCertificateUntrusted:
                self.trust.reject(certificate)
            raise Fault(
                getattr(Status, objection.name), f"certificate {thumbprint(certificate)}: {objection}"
            )
        if request.ClientDescription.ApplicationUri not in application_uris(certificate):
            raise Fault(Status.BadCertificateUriInvalid)
        if len(request.ClientNonce or b"") < NONCE_BYTES:
            raise Fault(Status.BadNonceInvalid)

    def still_trusts(self, certificate: bytes | None) -> bool:
        return certificate is None or not self.trust.objection(x509.load_der_x509_certificate(certificate))

    def still_holds(self, login: Login) -> bool:
        return login.name == ANONYMOUS or self.users.account(login.name) == login.account

    def claimed_name(self, token: Any) -> str:
        """A name that is no user's is quoted, so that it cannot pass for an entry of the audit log."""
        name: str = getattr(token, "UserName", None) or ANONYMOUS
        return name if name == ANONYMOUS or self.users.account(name) else repr(name[:64])

    async def log_in(self, token: Any, nonce: bytes, *, encrypted: bool) -> Login:
        if not token or isinstance(token, ua.AnonymousIdentityToken):
            if not self.anonymous:
                raise Fault(Status.BadIdentityTokenRejected, "there is no anonymous access")
            return Login(ANONYMOUS, Role.VIEWER)
        if not isinstance(token, ua.UserNameIdentityToken):
            raise Fault(Status.BadIdentityTokenRejected)
        name = token.UserName or ""
        account = self.users.account(name)
        password = self._password(token, nonce, encrypted)
        loop = asyncio.get_running_loop()
        role = await loop.run_in_executor(_hashing, self.users.authenticate, name, password or "")
        if role is None or password is None:
            await asyncio.sleep(_PAUSE_AFTER_FAILURE)
            raise Fault(Status.BadUserAccessDenied, "wrong user or password")
        return Login(name, role, account)

    def _password(self, token: Any, nonce: bytes, encrypted: bool) -> str | None:
        """A secret that cannot be read is answered just as a wrong one is, so that it gives nothing away."""
        secret = token.Password or b""
        try:
            if not token.EncryptionAlgorithm:
                return secret.decode() if encrypted else None
            if (
                token.EncryptionAlgorithm != _PASSWORD_POLICY.AsymmetricEncryptionURI
                or len(secret) > _LONGEST_SECRET
            ):
                return None
            plain = policies.DecryptorRsa(self.key, uacrypto.decrypt_rsa_oaep, _OAEP_PADDING).decrypt(secret)
            content = plain[4 : 4 + INT32.unpack(plain[:4].ljust(4))[0]]
            password, proof = content[: -len(nonce)], content[-len(nonce) :]
            # The nonce shows that this is no recording of an earlier login.
            return password.decode() if hmac.compare_digest(proof, nonce) else None
        except ValueError:
            return None
