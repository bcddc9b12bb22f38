"""Arguments and options that several commands share."""

import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

from ladder.literals import parse_duration
from ladder.program import Counters
from plc.endpoint import Endpoint
from railplc.failure import Failure
from railplc.listening import parse_listen
from railplc.project.project import Project
from railplc.project.target import PROJECT_FILE, default_state

T = TypeVar("T")

HERE = Path()


def as_usage(parse: Callable[[str], T]) -> Callable[[str], T]:
    """Make a parser's ValueError a usage error that keeps its message."""

    def parser(text: str) -> T:
        try:
            return parse(text)
        except ValueError as error:
            raise typer.BadParameter(str(error)) from None

    return parser


def _duration(text: str) -> int:
    if (duration := parse_duration(text)) <= 0:
        raise ValueError("it must be longer than zero")
    return duration


def duration_option(help: str, *names: str) -> Any:
    """An option for an `int` of nanoseconds. Write its default as text."""
    return typer.Option(*names, parser=as_usage(_duration), metavar="DURATION", help=help)


def endpoint_option(help: str) -> Any:
    """An option for a `str` that `Endpoint.parse` is sure to accept."""
    return typer.Option(
        parser=as_usage(lambda text: str(Endpoint.parse(text))), metavar="HOST:PORT", help=help
    )


def _listen_option(server: str, port: int) -> Any:
    return typer.Option(
        parser=as_usage(lambda text: str(parse_listen(text) or "off")),
        metavar="HOST:PORT|off",
        help=f"Where {server} listens. By default as in the project, or 127.0.0.1:{port}.",
    )


Target = Annotated[
    list[Path], typer.Argument(metavar="TARGET", help="A project's folder or file, or program files.")
]
CountersOption = Annotated[
    Counters | None, typer.Option(help="stop-at-preset makes counters behave as OpenPLC's do.")
]
StateOption = Annotated[
    Path | None,
    typer.Option(metavar="FOLDER", help="The controller's state folder. By default .railplc in the project."),
]
TargetOption = Annotated[
    Path, typer.Option("--target", "-t", metavar="TARGET", help="What the controller is run with.")
]
OptionalTarget = Annotated[Path | None, typer.Argument(metavar="TARGET", help="The same as --target.")]
ModbusOption = Annotated[str | None, _listen_option("the Modbus server", 5020)]
OpcuaOption = Annotated[str | None, _listen_option("the OPC UA server", 4840)]
WebOption = Annotated[str | None, _listen_option("the dashboard", 8080)]


def state_folder(target: Path, state: Path | None) -> Path:
    """Return the state folder that `run` would use with the same arguments."""
    if state:
        return state
    if target == HERE and not Path(PROJECT_FILE).exists():
        raise Failure("this folder is not a project: give the --target or the --state that `run` is given")
    if not target.exists():  # It would pass for a bare program, whose folder no controller would ever read.
        raise Failure(f"there is no project or program {target}")
    return default_state([target])


def load_target(
    targets: Sequence[Path], counters: Counters | None = None, period: int | None = None, **options: Any
) -> Project:
    """Load a target, and show its warnings."""
    from railplc.project.loading import load  # Commands that take no target need no compiler.

    project = load(targets, counters=counters, period=period, **options)
    for warning in project.warnings:
        print(warning, end="\n\n", file=sys.stderr)
    return project
