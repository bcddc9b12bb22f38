"""Who is logged in. Logins live in memory, so they end when the server does."""

import asyncio
import hashlib
import itertools
import secrets
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from plc.scan.requests import Caller
from railplc.security.users import Account, UserStore

LIFETIME = 12 * 3600
MAX_LOGINS = 256
MAX_FAILURES = 10
"""From one address within `FAILURE_WINDOW` seconds."""
FAILURE_WINDOW = 60


class TooManyFailures(Exception):
    """An address must wait before it may try another password."""

    def __init__(self, user: str) -> None:
        super().__init__("too many wrong passwords: wait a minute")
        self.user = user


@dataclass(frozen=True)
class _Login:
    caller: Caller
    account: Account
    expires: float


class Logins:
    def __init__(self, users: UserStore, clock: Callable[[], float] = time.monotonic) -> None:
        self.users, self._clock = users, clock
        self._logins: dict[str, _Login] = {}
        self._failures: deque[tuple[float, str]] = deque()
        self._numbers = itertools.count(1)
        self._salt = secrets.token_bytes(32)
        self._hashing = asyncio.Lock()
        """One password at a time, so that guesses can take neither every core nor much memory."""

    async def open(self, user: str, password: str, address: str) -> str | None:
        """Return the token of a new login, or None if the user or the password is wrong."""
        token = secrets.token_urlsafe(32)
        return token if await self._admit(token, user, password, address) else None

    async def resume(self, user: str, password: str, address: str) -> str | None:
        """For a client that sends its password with every request. Only the first pays for the hash."""
        credentials = ascii((user, password, address)).encode()
        token = hashlib.blake2b(credentials, key=self._salt).hexdigest()
        return token if self.caller(token) or await self._admit(token, user, password, address) else None

    def caller(self, token: str) -> Caller | None:
        """A login ends as soon as its user is removed, or given another role or password."""
        if not (login := self._logins.get(token)):
            return None
        if self._clock() < login.expires and self.users.account(login.caller.user) == login.account:
            return login.caller
        self.close(token)
        return None

    def close(self, token: str) -> None:
        self._logins.pop(token, None)

    async def _admit(self, token: str, user: str, password: str, address: str) -> Caller | None:
        async with self._hashing:
            if known := self.caller(token):
                return known
            self._refuse_guessing(user, address)
            account = self.users.account(user)
            if not await asyncio.to_thread(self.users.authenticate, user, password) or not account:
                self._failures.append((self._clock(), address))
                return None
        if len(self._logins) >= MAX_LOGINS:
            self.close(self._oldest_of_the_greediest())
        caller = Caller(user, account.role, f"web {address} login {next(self._numbers)}")
        self._logins[token] = _Login(caller, account, self._clock() + LIFETIME)
        return caller

    def _refuse_guessing(self, user: str, address: str) -> None:
        while self._failures and self._failures[0][0] < self._clock() - FAILURE_WINDOW:
            self._failures.popleft()
        if sum(failed == address for _, failed in self._failures) >= MAX_FAILURES:
            raise TooManyFailures(user)

    def _oldest_of_the_greediest(self) -> str:
        """So that one user's script cannot log the others out."""
        users = [login.caller.user for login in self._logins.values()]
        greediest = max(set(users), key=users.count)
        return next(token for token, login in self._logins.items() if login.caller.user == greediest)
