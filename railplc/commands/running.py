"""What the commands that talk to a running controller share."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from railplc.commands.options import HERE, state_folder
from railplc.project.target import is_target
from railplc.runtime.control_socket import Connection

UserOption = Annotated[
    str | None,
    typer.Option(
        envvar="RAILPLC_USER",
        metavar="NAME",
        help="Who acts, if the controller has users. The password is asked for, or is in RAILPLC_PASSWORD.",
    ),
]


def split_target(words: Sequence[str] | None, target: Path) -> tuple[Path, list[str]]:
    """The first argument may name the target, as with every other command. Return it and the rest."""
    if words and target == HERE and is_target(Path(words[0])):
        return Path(words[0]), list(words[1:])
    return target, list(words or ())


def connect(target: Path, state: Path | None) -> Connection:
    return Connection(state_folder(target, state))


def call(
    target: Path, state: Path | None, user: str | None, command: str, arguments: Mapping[str, Any]
) -> None:
    """Raises Refused."""
    with connect(target, state) as connection:
        password = None
        if user is not None:
            password = os.environ.get("RAILPLC_PASSWORD") or typer.prompt(
                "Password", hide_input=True, err=True
            )
        connection.ask("call", command=command, arguments=arguments, user=user, password=password)


def reading_line(reading: Mapping[str, Any]) -> str:
    """Write a tag's value with its unit, and its quality unless that is good."""
    quality = "" if reading["quality"] == "good" else f" [{reading['quality']}]"
    return f"{reading['name']} = {reading['text']} {reading['unit']}".rstrip() + quality
