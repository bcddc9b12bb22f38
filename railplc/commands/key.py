from pathlib import Path
from typing import Annotated

import typer

from railplc.failure import Failure
from railplc.security.fleet_key import create_key


def command(file: Annotated[Path, typer.Argument(help="Where to write it.")] = Path("fleet.key")) -> None:
    """Make the key that protects the messages between a fleet's controllers."""
    try:
        create_key(file)
    except FileExistsError:
        raise Failure(
            f"{file} exists, and a fleet may depend on it: remove it, or name another file"
        ) from None
    except OSError as error:
        raise Failure(f"cannot write {file}: {error.strerror}") from None
    print(f"wrote {file}. Give every controller of the fleet a copy, and keep it out of version control.")
