"""The command line. Only the command that is called gets imported, so that each starts quickly."""

import importlib
import io
import os
import sys

import typer

from ladder.diagnostics import InputError
from plc.scan.requests import Refused
from railplc.failure import Failure

COMMANDS = [
    *("demo", "init", "check", "trace", "run", "bench"),
    *("status", "watch", "force", "unforce", "maintenance", "call", "audit"),
    *("map", "nodeset", "schema", "voltages", "layout", "sim"),
    *("key", "user", "certificate", "dns"),
]
"""Each is a module of `railplc.commands`. The help lists them in this order."""


def build(names: list[str]) -> typer.Typer:
    app = typer.Typer(
        no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
    )
    app.callback()(_railplc)
    for name in names:
        module = importlib.import_module(f"railplc.commands.{name}")
        command = module.command
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name, context_settings=getattr(module, "CONTEXT", None))(command)
    return app


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print("railplc", version("railplc"))
        raise typer.Exit


def _railplc(
    version: bool = typer.Option(False, "--version", callback=_show_version, help="Show the version."),
) -> None:
    """An IEC 61131-3 soft PLC and Modbus gateway for railways."""


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    called = [name for name in sys.argv[1:2] if name in COMMANDS]
    try:
        build(called or COMMANDS)(prog_name="railplc")
    except InputError as error:
        sys.exit(str(error))
    except Failure as error:
        sys.exit(f"error: {error}")
    except Refused as error:
        sys.exit(f"refused: {error}")
    except BrokenPipeError:
        # Python flushes the stream as it exits, and would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        sys.exit(f"error: {where}{error.strerror or error}")
