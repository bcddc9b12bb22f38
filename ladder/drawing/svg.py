"""Draws a rung as SVG. Whatever can carry power names its probes in `data-flow`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from html import escape
from itertools import accumulate

from ladder.drawing.layout import Placed, lay_out, pin_rows
from ladder.rungs import RAIL, Kind, Link, Rung, Sense

_ROW = 40
_LETTER = 7.3
"""The width of a character of 12 px monospace."""
_LANE = 8
_MARGIN = 8
_STYLE = (
    ".rung path,.rung rect{fill:none;stroke:currentColor;stroke-width:1.5;stroke-linecap:square}"
    ".rung text{fill:currentColor;font:12px monospace}"
    ".rung .live path,.rung path.live{stroke:var(--live,#0a8f3c);stroke-width:3}"
)


def draw(rung: Rung, live: Sequence[bool] = ()) -> str:
    """Return an `<svg>` element. `live` has the value of each of the rung's probes, to show power flow."""
    return _Drawing(rung, live).svg()


class _Drawing:
    def __init__(self, rung: Rung, live: Sequence[bool]) -> None:
        self._rung = rung
        self._live = live
        self._placed = lay_out(rung)
        self._probes = {link: number for number, link in enumerate(rung.probes)}
        # The inputs of a column that have the same sources share one upright wire, in a lane of its own.
        self._lanes: dict[int, dict[tuple[Link, ...], list[int]]] = defaultdict(dict)
        widths: dict[int, int] = defaultdict(int)
        for item in self._placed.values():
            widths[item.column] = max(widths[item.column], _width(item))
            for row, pin in item.wired:
                self._lanes[item.column].setdefault(pin.links, []).append(row)
        self._widths = [widths[column] for column in range(len(widths))]
        gutters = [_LANE * (len(self._lanes[column]) + 1) for column in range(len(widths))]
        self._gutters = list(accumulate(map(sum, zip(gutters, self._widths, strict=True)), initial=_MARGIN))
        self._lefts = [start + gutter for start, gutter in zip(self._gutters, gutters, strict=False)]
        self._right = self._gutters[-1] + 2 * _LANE
        self._bottom = _y(max((p.row + pin_rows(p.element) for p in self._placed.values()), default=1)) - 20

    def svg(self) -> str:
        parts = [self._symbol(item) for item in self._placed.values()]
        for column, lanes in self._lanes.items():
            for lane, (links, rows) in enumerate(sorted(lanes.items(), key=self._lane_rank), 1):
                parts += self._net(links, rows, column, self._gutters[column] + lane * _LANE)
        used = {link for lanes in self._lanes.values() for links in lanes for link in links}
        if RAIL in used:
            parts.append(self._path(f"M{_MARGIN} 0V{self._bottom}", [RAIL]))
            parts.append(f'<path d="M{self._right} 0V{self._bottom}"/>')
            for item in self._placed.values():
                if item.element.kind is Kind.COIL and (link := Link(item.element.id)) not in used:
                    parts.append(self._path(f"M{self._end(item)} {_y(item.row)}H{self._right}", [link]))
        width, height = self._right + _MARGIN, self._bottom + 2
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" class="rung" role="img" '
            f'width="{width}" height="{height}" viewBox="0 0 {width} {height}">'
            f"<title>{_safe(self._rung.title or self._rung.pou)}</title>"
            f"<style>{_STYLE}</style>{''.join(parts)}</svg>"
        )

    def _lane_rank(self, net: tuple[tuple[Link, ...], list[int]]) -> int:
        """Of wires that step down, the lowest turns first, or it would run along the one above."""
        (link, *_), rows = net
        row = rows[0] if link == RAIL else self._placed[link.element].row_of(link.pin)
        return -row if row < rows[0] else row

    def _end(self, item: Placed) -> int:
        return self._lefts[item.column] + self._widths[item.column]

    def _flow(self, links: Iterable[Link]) -> str:
        """Return the attributes of something that is live when any of these wires is."""
        links = list(links)
        if RAIL in links:
            return ' class="live"'
        numbers = [self._probes[link] for link in links if link in self._probes]
        live = ' class="live"' if self._live and any(self._live[number] for number in numbers) else ""
        return f' data-flow="{" ".join(map(str, numbers))}"{live}' if numbers else ""

    def _path(self, steps: str, links: Iterable[Link]) -> str:
        return f'<path d="{steps}"{self._flow(links)}/>'

    def _net(self, links: tuple[Link, ...], rows: list[int], column: int, x: int) -> list[str]:
        parts, levels = [], [_y(row) for row in rows]
        for link in links:
            if link == RAIL:
                parts += [self._path(f"M{_MARGIN} {_y(row)}H{x}", [link]) for row in rows]
                continue
            source = self._placed[link.element]
            start, y = self._end(source), _y(source.row_of(link.pin))
            if source.column < column:
                parts.append(self._path(f"M{start} {y}H{x}", [link]))
                levels.append(y)
            else:  # Feedback goes back underneath the rung.
                self._bottom += _LANE
                parts.append(self._path(f"M{start} {y}h4V{self._bottom - 4}H{x}", [link]))
                levels.append(self._bottom - 4)
        upright = "" if links == (RAIL,) else f"M{x} {min(levels)}V{max(levels)}"
        stubs = "".join(f"M{x} {_y(row)}H{self._lefts[column]}" for row in rows)
        return [*parts, self._path(upright + stubs, links)]

    def _symbol(self, item: Placed) -> str:
        element = item.element
        if element.is_box:
            return self._box(item)
        left, right, y = self._lefts[item.column], self._end(item), _y(item.row)
        x = (left + right) // 2
        feed = element.inputs[0].links if element.inputs else ()
        if element.kind not in (Kind.CONTACT, Kind.COIL):
            shape = f'<rect x="{left}" y="{y - 10}" width="{right - left}" height="20" rx="3"/>'
            return shape + _text(_caption(item), x, y + 4, "middle")
        if element.kind is Kind.CONTACT:
            shape = f"M{x - 8} {y - 8}v16M{x + 8} {y - 8}v16M{x + 8} {y}H{right}"
        else:
            shape = f"M{x - 6} {y - 8}q-6 8 0 16M{x + 6} {y - 8}q6 8 0 16M{x + 10} {y}H{right}"
        return (
            self._path(f"M{left} {y}H{x - 9}", feed)
            + self._path(shape, [Link(element.id)])
            + _text(element.sense, x, y + 4, "middle")
            + _text(element.text, x, y - 13, "middle")
        )

    def _box(self, item: Placed) -> str:
        element, start, right = item.element, self._lefts[item.column], self._end(item)
        left, top = start + _operand_width(item), _y(item.row) - 34
        height, middle = pin_rows(element) * _ROW + 10, (left + right) // 2
        parts = [
            f'<rect x="{left}" y="{top}" width="{right - left}" height="{height}"/>',
            _text(element.instance, middle, top - 5, "middle"),
            _text(_caption(item), middle, top + 15, "middle"),
        ]
        for row, pin in enumerate(element.inputs, item.row):
            parts.append(_text(_pin_caption(pin.name, pin.sense), left + 4, _y(row) + 4, "start"))
            if pin.name in item.operands:
                parts.append(_text(item.operands[pin.name], left - 10, _y(row) + 4, "end"))
                parts.append(f'<path d="M{left - 7} {_y(row)}h7"/>')
            elif pin.links:
                parts.append(self._path(f"M{start} {_y(row)}H{left}", pin.links))
        for row, pin in enumerate(element.outputs, item.row):
            parts.append(_text(_pin_caption(pin.name, pin.sense), right - 4, _y(row) + 4, "end"))
        return "".join(parts)


def _y(row: int) -> int:
    return row * _ROW + 28


def _caption(item: Placed) -> str:
    element = item.element
    special = {Kind.SCRIPT: "EXECUTE", Kind.RETURN: "RETURN", Kind.JUMP: f">> {element.text}"}
    return special.get(element.kind, _pin_caption(element.text, element.sense))


def _pin_caption(name: str, sense: Sense) -> str:
    return sense + name if sense in (Sense.PLAIN, Sense.NEGATED) else f"{sense} {name}"


def _operand_width(item: Placed) -> int:
    return max((round(len(text) * _LETTER) + 12 for text in item.operands.values()), default=0)


def _width(item: Placed) -> int:
    element = item.element
    pins = sum(
        max((len(pin.name) + 2 for pin in side), default=0) for side in (element.inputs, element.outputs)
    )
    letters = max(len(_caption(item)), len(element.instance), pins, 4)
    return round(letters * _LETTER) + 12 + _operand_width(item)


def _safe(text: str) -> str:
    return escape("".join(character if character.isprintable() else " " for character in text))


def _text(text: str, x: int, y: int, anchor: str) -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}">{_safe(text)}</text>' if text else ""
