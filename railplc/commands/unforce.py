from typing import Annotated

import typer

from railplc.commands.options import HERE, StateOption, TargetOption
from railplc.commands.running import UserOption, call, split_target


def command(
    words: Annotated[
        list[str] | None, typer.Argument(metavar="[TARGET] TAG", help="A tag, an address or a path.")
    ] = None,
    everything: Annotated[bool, typer.Option("--all", help="End every force.")] = False,
    target: TargetOption = HERE,
    state: StateOption = None,
    user: UserOption = None,
) -> None:
    """End a force."""
    target, tags = split_target(words, target)
    if everything and not tags:
        call(target, state, user, "Scan.UnforceAll", {})
        print("nothing is forced")
    elif len(tags) == 1 and not everything:
        call(target, state, user, "Scan.Unforce", {"tag": tags[0]})
        print(f"{tags[0]} is no longer forced")
    else:
        raise typer.BadParameter("give one TAG, or --all")
