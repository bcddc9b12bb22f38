from typing import Annotated

import typer

from railplc.commands._running import HERE, RunningTarget, UserOption, call, connect
from railplc.commands.options import StateOption


def command(
    name: Annotated[
        str | None, typer.Argument(metavar="[COMMAND]", help="Leave it out to list them.")
    ] = None,
    arguments: Annotated[list[str] | None, typer.Argument(metavar="[NAME=VALUE]...")] = None,
    target: RunningTarget = HERE,
    state: StateOption = None,
    user: UserOption = None,
) -> None:
    """Give a running controller a command, such as Scan.Reset or Points.P1.Reset."""
    pairs = [argument.partition("=") for argument in arguments or ()]
    if bare := next((key for key, equals, _ in pairs if not equals), None):
        raise typer.BadParameter(f"write {bare!r} as NAME=VALUE")
    with connect(target, state) as connection:
        if name:
            call(connection, user, name, {key: value for key, _, value in pairs})
            print("done")
            return
        for known in connection.ask("commands"):
            usage = " ".join([known["name"], *(f"{parameter}=..." for parameter in known["parameters"])])
            print(f"{usage}\n    {known['description']}")
