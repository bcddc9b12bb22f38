"""`railplc layout`: read and summarise a track layout."""

import json
from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from ladder.diagnostics import Diagnostic, InputError, Place
from plc.track.layout import Kind
from railplc.layouts import Reading, read_layout
from railplc.layouts.schematic import draw


def command(
    file: Annotated[Path, typer.Argument(help="A railML 2.x, RailJSON or TOML layout.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print the summary as JSON.")] = False,
    svg: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw a schematic into this file.")] = None,
) -> None:
    """Read and summarise a track layout."""
    reading = read_layout(file)
    for warning in reading.warnings:
        typer.echo(f"{warning}\n", err=True)
    if svg:
        _write(svg, draw(reading.layout), file)
    summary = _summary(reading)
    if as_json:
        typer.echo(json.dumps(summary))
        return
    summary["length_m"] = f"{summary['length_m']} m"
    summary["dangling"] = len(reading.dangling)
    for name, value in summary.items():
        typer.echo(f"{name.removesuffix('_m').replace('_', ' '):<13}{value}")


def _summary(reading: Reading) -> dict[str, object]:
    layout = reading.layout
    kinds = Counter(junction.kind for junction in layout.junctions.values())
    return {
        "format": reading.format,
        "tracks": len(layout.tracks),
        "points": kinds[Kind.POINTS],
        "crossings": kinds[Kind.CROSSING],
        "slips": kinds[Kind.SLIP],
        "sections": len(layout.sections),
        "resources": len(layout.resources),
        "length_m": round(sum(track.high - track.low for track in layout.tracks.values())),
        "speed_limits": sum(len(track.limits) for track in layout.tracks.values()),
        "dangling": reading.dangling,
    }


def _write(path: Path, schematic: str, source: Path) -> None:
    try:
        if path.exists() and path.samefile(source):
            raise InputError(Diagnostic("Y020", "the schematic would overwrite the layout", Place(str(path))))
        path.write_text(schematic, encoding="utf-8")
    except OSError as error:
        raise InputError(Diagnostic("Y020", f"cannot write it: {error.strerror}", Place(str(path)))) from None
