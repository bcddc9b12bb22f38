from typing import Annotated

import typer

from railplc.commands.options import HERE, StateOption, TargetOption
from railplc.commands.running import UserOption, call, connect, split_target


def command(
    words: Annotated[
        list[str] | None,
        typer.Argument(metavar="[TARGET] COMMAND NAME=VALUE", help="With no command, they are listed."),
    ] = None,
    target: TargetOption = HERE,
    state: StateOption = None,
    user: UserOption = None,
) -> None:
    """Give a running controller a command, such as Scan.Reset."""
    target, words = split_target(words, target)
    if words:
        call(target, state, user, words[0], _arguments(words[1:]))
        print("done")
        return
    with connect(target, state) as connection:
        for known in connection.ask("commands"):
            usage = " ".join([known["name"], *(f"{parameter}=..." for parameter in known["parameters"])])
            print(f"{usage}\n    {known['description']}")


def _arguments(words: list[str]) -> dict[str, str]:
    arguments = {}
    for word in words:
        name, equals, value = word.partition("=")
        if not equals:
            raise typer.BadParameter(f"write {word!r} as NAME=VALUE")
        if name in arguments:
            raise typer.BadParameter(f"{name} is given twice")
        arguments[name] = value
    return arguments
