from enum import StrEnum, auto
from typing import Annotated

import typer

from railplc.commands._running import HERE, RunningTarget, UserOption, call, connect, split_target
from railplc.commands.options import StateOption, duration_option

CONTEXT = {"ignore_unknown_options": True}  # So that a value may be negative.


class Switch(StrEnum):
    ON = auto()
    OFF = auto()


def command(
    words: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[TARGET] [TAG] [VALUE]",
            help="A tag, an address or a path, and its value as it would be written in a program.",
        ),
    ] = None,
    duration: Annotated[int | None, duration_option("Let the force expire after this long.", "--for")] = None,
    release: Annotated[bool, typer.Option("--release", help="End the force on TAG, or every force.")] = False,
    maintenance: Annotated[
        Switch | None, typer.Option(help="Allow forces on safety functions' inputs and outputs, or end them.")
    ] = None,
    target: RunningTarget = HERE,
    state: StateOption = None,
    user: UserOption = None,
) -> None:
    """Hold a tag of a running controller at a value."""
    target, words = split_target(words, target)
    if len(words) > 2:
        raise typer.BadParameter(f"give one TAG and one VALUE, not {' '.join(words)}")
    tag, value = [*words, None, None][:2]
    calls: list[tuple[str, dict[str, object], str]] = []
    if maintenance:
        calls.append(
            ("SetMaintenance", {"on": maintenance is Switch.ON}, f"maintenance mode is {maintenance}")
        )
    if release and value is None:
        calls.append(
            ("Unforce", {"tag": tag}, f"{tag} is released")
            if tag
            else ("UnforceAll", {}, "nothing is forced")
        )
    elif tag and value is not None and not release:
        calls.append(
            ("Force", {"tag": tag, "value": value, "duration": duration or 0}, f"{tag} is forced to {value}")
        )
    elif tag or not maintenance:
        raise typer.BadParameter("give TAG and VALUE, or --release with or without TAG, or --maintenance")
    with connect(target, state) as connection:
        for name, arguments, result in calls:
            call(connection, user, f"Scan.{name}", arguments)
            print(result)
