"""The one user store, which serves OPC UA, the dashboard and the command line."""

import json
import os
import re
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from cryptography.exceptions import InvalidKey
from cryptography.hazmat.primitives.kdf.argon2 import Argon2id

from plc.scan.requests import Role
from railplc.failure import Failure
from railplc.security.secret_files import locked, write_secret

FILE_NAME = "users.json"
FORMAT = 1
SHORTEST_PASSWORD = 8
LONGEST_PASSWORD = 256

_NAME = re.compile(r"\w[\w.@-]{0,61}")


class UserError(Failure):
    """The store cannot be read, or cannot be changed as asked. The message says why."""


class Account(NamedTuple):
    role: Role
    password_hash: str
    """Argon2id in the PHC string format, which carries its own salt and costs."""


class UserStore:
    """Every call sees the file as it is now, so a change needs no restart. There is no default user."""

    def __init__(self, state_folder: Path) -> None:
        self.path = state_folder / FILE_NAME
        self._version: tuple[int, int, int] | None = None
        self._accounts: Mapping[str, Account] = {}

    @property
    def is_empty(self) -> bool:
        """False for a store that cannot be read, so that damage never opens a way in."""
        try:
            return not self.accounts()
        except UserError:
            return False

    def authenticate(self, name: str, password: str) -> Role | None:
        """Return the user's role if the password is right. It takes some 30 ms, whoever is named."""
        if len(password) > LONGEST_PASSWORD:
            return None
        if not (account := self.account(name)):
            _hash(password)
            return None
        try:
            Argon2id.verify_phc_encoded(_normalised(password), account.password_hash)
        except (InvalidKey, ValueError):
            return None
        return account.role

    def account(self, name: str) -> Account | None:
        """Cheap enough for every request. End a login once this differs from what it was then."""
        try:
            return self.accounts().get(name)
        except UserError:
            return None

    def accounts(self) -> Mapping[str, Account]:
        try:
            status = self.path.stat()
            version = status.st_ino, status.st_mtime_ns, status.st_size
            if version != self._version:
                self._accounts, self._version = self._parse(self.path.read_bytes()), version
        except (FileNotFoundError, NotADirectoryError):
            return {}
        except OSError as error:
            raise UserError(f"cannot read {self.path}: {error.strerror}") from None
        return self._accounts

    def add(self, name: str, password: str, role: Role) -> None:
        if not _NAME.fullmatch(name) or name.lower() == "anonymous":
            raise UserError(f"{name!r} cannot be a user's name: use up to 62 letters, digits and . @ - _")
        account = Account(role, _hash(_acceptable(password)))
        with self._changing() as accounts:
            if known := next((known for known in accounts if known.lower() == name.lower()), None):
                raise UserError(f"there is already a user {known}")
            accounts[name] = account

    def set_password(self, name: str, password: str) -> None:
        password_hash = _hash(_acceptable(password))
        with self._changing(name) as accounts:
            accounts[name] = accounts[name]._replace(password_hash=password_hash)

    def set_role(self, name: str, role: Role) -> None:
        with self._changing(name) as accounts:
            accounts[name] = accounts[name]._replace(role=role)

    def remove(self, name: str) -> None:
        with self._changing(name) as accounts:
            del accounts[name]

    @contextmanager
    def _changing(self, existing: str | None = None) -> Iterator[dict[str, Account]]:
        with locked(self.path.parent):
            self._version = None
            accounts = dict(self.accounts())
            if existing is not None and existing not in accounts:
                raise UserError(f"there is no user {existing} in {self.path}")
            yield accounts
            users = {
                name: {"role": account.role.name.lower(), "password": account.password_hash}
                for name, account in accounts.items()
            }
            text = json.dumps({"format": FORMAT, "users": users}, indent=2) + "\n"
            try:
                write_secret(self.path, text.encode())
            except OSError as error:
                raise UserError(f"cannot write {self.path}: {error.strerror}. It is unchanged") from None

    def _parse(self, data: bytes) -> dict[str, Account]:
        try:
            content = json.loads(data)
            if content["format"] != FORMAT:
                raise UserError(f"{self.path} has format {content['format']}: it needs a newer railplc")
            return {
                name: Account(Role[user["role"].upper()], str(user["password"]))
                for name, user in content["users"].items()
            }
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            raise UserError(
                f"{self.path} is damaged: restore it, or delete it and add the users again"
            ) from None


def _acceptable(password: str) -> str:
    if not SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD:
        raise UserError(f"a password has {SHORTEST_PASSWORD} to {LONGEST_PASSWORD} characters")
    return password


def _normalised(password: str) -> bytes:
    """Keyboards differ in how they send an accented letter."""
    return unicodedata.normalize("NFC", password).encode(errors="replace")


def _hash(password: str) -> str:
    """The costs are the least that OWASP recommends, which a small controller can afford."""
    kdf = Argon2id(salt=os.urandom(16), length=32, iterations=2, lanes=1, memory_cost=19 * 1024)
    return kdf.derive_phc_encoded(_normalised(password))
