"""Program variables as tags."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from ladder.diagnostics import Diagnostic, InputError
from ladder.program import Program, Symbol
from ladder.types import Block, DataType
from plc.scan.tags import FIELD, MAX_TAGS, PROGRAM, Tag


def variable_tags(program: Program, host_tags: Iterable[Tag], qualities: int) -> tuple[list[Tag], int]:
    """Return the tags, and how many quality bytes they use from the given offset on.

    An array or structure is one tag, and a block instance is one tag for each of its variables. A variable
    that is another name for a tag shares that tag's quality and owner.
    """
    originals = {tag.offset: tag for tag in host_tags}
    host_count = len(originals)
    tags: list[Tag] = []
    for symbol in sorted(program.symbols, key=lambda symbol: symbol.external):
        for name, data_type, offset in _values(_tag_name(symbol), symbol.type, symbol.offset):
            if original := originals.get(offset):
                address = symbol.address or original.address
                tags.append(replace(original, name=name, type=data_type, item="", address=address))
                continue
            tag = _tag(symbol, name, data_type, offset, qualities + len(originals) - host_count)
            tags.append(tag)
            originals[offset] = tag
            if len(originals) > MAX_TAGS:
                message = f"there are more tags than the limit of {MAX_TAGS:,}"
                hint = "an array counts as one tag"
                raise InputError(Diagnostic("P010", message, symbol.place, hint))
    return tags, len(originals) - host_count


def _tag(symbol: Symbol, name: str, data_type: DataType, offset: int, quality_offset: int) -> Tag:
    area = symbol.address[1] if symbol.address else ""
    return Tag(
        name,
        data_type,
        offset,
        quality_offset,
        owner=FIELD if area == "I" else PROGRAM,
        address=symbol.address,
        output=area == "Q",
        writable=area != "I" and not symbol.constant and not symbol.external,
    )


def _tag_name(symbol: Symbol) -> str:
    if symbol.path.startswith("%"):
        return "Located." + symbol.path[1:].replace(".", "_")
    return ("Program." if "." in symbol.path else "Global.") + symbol.path


def _values(name: str, data_type: DataType, offset: int) -> Iterator[tuple[str, DataType, int]]:
    if not isinstance(data_type, Block):
        yield name, data_type, offset
        return
    for member in data_type.members:
        if not member.hidden:
            yield from _values(f"{name}.{member.name}", member.type, offset + member.offset)
