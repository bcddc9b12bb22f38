import sys
from pathlib import Path
from typing import Annotated

import typer

from railplc.commands.options import Target, load_target


def command(
    target: Target,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="By default, standard output.")
    ] = None,
) -> None:
    """Export a controller's OPC UA model as NodeSet2 XML."""
    from opcua_model.model.information import InformationModel  # `railplc --help` imports every command.
    from opcua_model.model.unscanned import Unscanned
    from opcua_model.nodeset import nodeset
    from railplc.history.reader import History
    from railplc.project.history import Sections
    from railplc.project.target import default_state

    project = load_target(target)
    history = History(default_state(target), project.sections(Sections).history.chooser())
    document = nodeset(InformationModel("", [(Unscanned(project.describe()), history)]).space)
    if output:
        output.write_bytes(document)
    else:
        sys.stdout.buffer.write(document)
