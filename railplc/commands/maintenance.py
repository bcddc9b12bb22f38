from typing import Annotated

import typer

from railplc.commands.options import HERE, StateOption, TargetOption
from railplc.commands.running import UserOption, call, split_target


def command(
    words: Annotated[
        list[str], typer.Argument(metavar="[TARGET] on|off", help="Off also ends the forces that needed it.")
    ],
    target: TargetOption = HERE,
    state: StateOption = None,
    user: UserOption = None,
) -> None:
    """Allow forces on safety functions' inputs and outputs."""
    target, words = split_target(words, target)
    if (switch := " ".join(words).lower()) not in ("on", "off"):
        raise typer.BadParameter("give on or off")
    call(target, state, user, "Scan.SetMaintenance", {"on": switch == "on"})
    print(f"maintenance mode is {switch}")
