from typing import Annotated

import typer

from railplc.commands.options import HERE, StateOption, TargetOption, duration_option
from railplc.commands.running import UserOption, call, split_target

CONTEXT = {"ignore_unknown_options": True}  # So that a value may be negative.


def command(
    words: Annotated[
        list[str],
        typer.Argument(
            metavar="[TARGET] TAG VALUE",
            help="A tag, an address or a path, and its value as it would be written in a program.",
        ),
    ],
    duration: Annotated[int | None, duration_option("Let the force expire after this long.", "--for")] = None,
    target: TargetOption = HERE,
    state: StateOption = None,
    user: UserOption = None,
) -> None:
    """Hold a tag of a running controller at a value."""
    target, words = split_target(words, target)
    if option := next((word for word in words if word.startswith("--")), None):
        raise typer.BadParameter(f"there is no option {option}. `railplc unforce` ends a force")
    if len(words) != 2:
        raise typer.BadParameter("give one TAG and one VALUE")
    tag, value = words
    call(target, state, user, "Scan.Force", {"tag": tag, "value": value, "duration": duration or 0})
    print(f"{tag} is forced to {value}")
