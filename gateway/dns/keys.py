"""TSIG keys, in the format of BIND that `nsupdate -k` reads."""

import base64
import re
import secrets
from pathlib import Path

import dns.exception
import dns.name
import dns.tsig

from ladder.diagnostics import Diagnostic, InputError, Place
from ladder.text import read_text

_ALGORITHMS = {
    "hmac-md5": dns.tsig.HMAC_MD5,
    "hmac-sha1": dns.tsig.HMAC_SHA1,
    "hmac-sha224": dns.tsig.HMAC_SHA224,
    "hmac-sha256": dns.tsig.HMAC_SHA256,
    "hmac-sha384": dns.tsig.HMAC_SHA384,
    "hmac-sha512": dns.tsig.HMAC_SHA512,
}
_LONGEST_FILE = 100_000
_STRING_OR_COMMENT = re.compile(r'("[^"]*")|#.*|(?<!\w)//.*|/\*(?s:.*?)\*/')
_KEY = re.compile(r'\bkey\s+"?([^\s"{]+)"?\s*\{([^}]*)\}', re.IGNORECASE)
_CLAUSE = re.compile(r'(\w+)\s+"?([^";]*)"?\s*;')
_EXAMPLE = 'write key "NAME" { algorithm hmac-sha256; secret "BASE64"; }; or make one with railplc dns key'


def new_key_text(name: str) -> str:
    secret = base64.b64encode(secrets.token_bytes(32)).decode()
    return f'key "{name}" {{\n\talgorithm hmac-sha256;\n\tsecret "{secret}";\n}};\n'


def read_keys(path: Path) -> list[dns.tsig.Key]:
    """Return at least one key. A client signs with the first, and a server accepts them all."""
    text = _STRING_OR_COMMENT.sub(lambda m: m[1] or "\n" * m[0].count("\n"), read_text(path, _LONGEST_FILE))
    keys = []
    for match in _KEY.finditer(text):
        try:
            keys.append(_key(match[1], {name.lower(): value for name, value in _CLAUSE.findall(match[2])}))
        except (ValueError, dns.exception.DNSException) as error:
            place = Place(str(path), text.count("\n", 0, match.start()) + 1)  # No text: it holds the secret.
            raise InputError(Diagnostic("N002", f"key {match[1]}: {error}", place, _EXAMPLE)) from None
    if not keys:
        raise InputError(Diagnostic("N001", "there is no key in this file", Place(str(path), 1), _EXAMPLE))
    return keys


def _key(name: str, clauses: dict[str, str]) -> dns.tsig.Key:
    algorithm = _ALGORITHMS.get(clauses.get("algorithm", "").strip().lower().partition(".")[0])
    if algorithm is None:
        raise ValueError(f"the algorithm must be one of {', '.join(_ALGORITHMS)}")
    try:
        secret = base64.b64decode("".join(clauses.get("secret", "").split()), validate=True)
    except ValueError:
        secret = b""
    if not secret:
        raise ValueError("the secret is missing, or is not base64")
    return dns.tsig.Key(dns.name.from_text(name), secret, algorithm)
