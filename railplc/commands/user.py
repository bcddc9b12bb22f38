import sys
from enum import StrEnum, auto
from pathlib import Path
from typing import Annotated

import typer

from plc.scan.requests import Role
from railplc.commands.options import HERE, StateOption, TargetOption, state_folder
from railplc.security.users import LONGEST_PASSWORD, UserStore

command = typer.Typer(
    no_args_is_help=True, help="Keep the users of OPC UA, the dashboard and these commands."
)


class RoleName(StrEnum):
    VIEWER = auto()
    OPERATOR = auto()
    MAINTAINER = auto()


Name = Annotated[str, typer.Argument(metavar="NAME")]
FromStandardInput = Annotated[
    bool, typer.Option("--password-stdin", help="Read the password from standard input, and do not ask.")
]


@command.command()
def add(
    name: Name,
    role: Annotated[
        RoleName, typer.Option(help="Operators also command; maintainers also force.")
    ] = RoleName.VIEWER,
    target: TargetOption = HERE,
    state: StateOption = None,
    password_stdin: FromStandardInput = False,
) -> None:
    """Add a user. A running controller sees every change at once."""
    store = _store(target, state)
    store.add(name, _password(password_stdin), Role[role.name])
    print(f"added {name} as {role} to {store.path}")


@command.command()
def password(
    name: Name,
    target: TargetOption = HERE,
    state: StateOption = None,
    password_stdin: FromStandardInput = False,
) -> None:
    """Give a user a new password, which ends their sessions."""
    _store(target, state).set_password(name, _password(password_stdin))
    print(f"changed the password of {name}")


@command.command()
def role(name: Name, role: RoleName, target: TargetOption = HERE, state: StateOption = None) -> None:
    """Give a user another role, which ends their sessions."""
    _store(target, state).set_role(name, Role[role.name])
    print(f"the role of {name} is now {role}")


@command.command()
def remove(name: Name, target: TargetOption = HERE, state: StateOption = None) -> None:
    """Remove a user, which ends their sessions."""
    _store(target, state).remove(name)
    print(f"removed {name}")


@command.command("list")
def list_users(target: TargetOption = HERE, state: StateOption = None) -> None:
    """List the users and their roles."""
    for name, account in sorted(_store(target, state).accounts().items()):
        print(f"{account.role.name.lower():<10}  {name}")


def _store(target: Path, state: Path | None) -> UserStore:
    return UserStore(state_folder(target, state))


def _password(from_standard_input: bool) -> str:
    if from_standard_input:
        return sys.stdin.readline(2 * LONGEST_PASSWORD).removeprefix("\ufeff").rstrip("\r\n")
    return str(typer.prompt("New password", hide_input=True, confirmation_prompt=True, err=True))
