from typing import Annotated

import typer

from railplc.commands._running import HERE, RunningTarget, UserOption, call, connect, split_target
from railplc.commands.options import StateOption


def command(
    words: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[TARGET] [COMMAND] [NAME=VALUE]...", help="With no command, they are listed."
        ),
    ] = None,
    target: RunningTarget = HERE,
    state: StateOption = None,
    user: UserOption = None,
) -> None:
    """Give a running controller a command, such as Scan.Reset or Points.P1.Reset."""
    target, words = split_target(words, target)
    pairs = [argument.partition("=") for argument in words[1:]]
    if bare := next((key for key, equals, _ in pairs if not equals), None):
        raise typer.BadParameter(f"write {bare!r} as NAME=VALUE")
    with connect(target, state) as connection:
        if words:
            call(connection, user, words[0], {key: value for key, _, value in pairs})
            print("done")
            return
        for known in connection.ask("commands"):
            usage = " ".join([known["name"], *(f"{parameter}=..." for parameter in known["parameters"])])
            print(f"{usage}\n    {known['description']}")
