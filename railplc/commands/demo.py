import math
import sys
from typing import Annotated

import typer

from railplc.commands.options import ModbusOption, OpcuaOption, WebOption


def command(
    seconds: Annotated[
        float | None, typer.Option(min=0, metavar="N", help="Stop this long after it is ready.")
    ] = None,
    modbus: ModbusOption = None,
    opcua: OpcuaOption = None,
    web: WebOption = None,
    train_only: Annotated[
        bool, typer.Option("--train-only", help="Serve only the 14-car train, for a controller of your own.")
    ] = False,
) -> None:
    """Run the simulated railway live."""
    from railplc.demo import long_train, terminal  # They need Linux, and `--help` does not.

    limit = math.inf if seconds is None else seconds
    if train_only:
        long_train.serve_alone(limit)
    elif breaches := terminal.run(limit, {"modbus": modbus, "opcua": opcua, "web": web}):
        sys.exit("\n".join(f"error: {breach}" for breach in breaches))
