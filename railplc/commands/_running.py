"""What the commands that talk to a running controller share."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from railplc.project.target import PROGRAM_SUFFIXES, PROJECT_FILE, default_state
from railplc.runtime.control_socket import Connection, NotRunning

RunningTarget = Annotated[
    Path, typer.Option("--target", "-t", metavar="TARGET", help="What the controller was started with.")
]
UserOption = Annotated[
    str | None,
    typer.Option(
        envvar="RAILPLC_USER",
        help="Who acts, if the controller has users. The password is asked for, or is in RAILPLC_PASSWORD.",
    ),
]
HERE = Path()


def split_target(words: Sequence[str] | None, target: Path) -> tuple[Path, list[str]]:
    """The first argument may name the target, as with every other command. Return it and the rest."""
    if words and target == HERE:
        first = Path(words[0])
        is_file = first.suffix.lower() in (".toml", *PROGRAM_SUFFIXES) and os.path.isfile(first)  # noqa: PTH113
        if is_file or os.path.isfile(first / PROJECT_FILE):  # noqa: PTH113 (it takes names of any length)
            return first, list(words[1:])
    return target, list(words or ())


def connect(target: Path, state: Path | None) -> Connection:
    if state is None and target == HERE and not Path(PROJECT_FILE).exists():
        raise NotRunning("this folder is not a project: name the TARGET or the --state that `run` was given")
    return Connection(state or default_state([target]))


def call(connection: Connection, user: str | None, command: str, arguments: Mapping[str, Any]) -> None:
    password = None
    if user is not None:
        password = os.environ.get("RAILPLC_PASSWORD") or typer.prompt("Password", hide_input=True, err=True)
    connection.ask("call", command=command, arguments=arguments, user=user, password=password)


def shown(reading: Mapping[str, Any]) -> str:
    """Write a value with its unit, and its quality unless that is good. Control characters are escaped."""
    text = "".join(c if c.isprintable() else repr(c)[1:-1] for c in f"{reading['text']} {reading['unit']}")
    return text.strip() + ("" if reading["quality"] == "good" else f" [{reading['quality']}]")
