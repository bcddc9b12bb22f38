"""One controller's register map, derived from its description."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator

from gateway.modbus.protocol import Code, Refusal, Table
from gateway.modbus.registers.blocks import block_regions
from gateway.modbus.registers.entries import Entry, Region
from gateway.modbus.registers.located import located_regions
from plc.scan.description import Description


class RegisterMap:
    def __init__(self, description: Description) -> None:
        regions = [*located_regions(description.tags.located()), *block_regions(description)]
        self._regions: dict[Table, list[Region]] = {table: [] for table in Table}
        for region in sorted(regions, key=lambda region: region.stretch):
            region.entries.sort(key=lambda entry: entry.stretch)
            self._regions[region.stretch.table].append(region)

    def __iter__(self) -> Iterator[Entry]:
        for regions in self._regions.values():
            for region in regions:
                yield from region.entries

    def find(self, table: Table, address: int, count: int) -> tuple[list[Region], list[Entry]]:
        """Return the regions and entries that the addresses touch. Raises Refusal if one has no region."""
        regions, entries, end, reached = [], [], address + count, address
        for region in self._regions[table]:
            if region.stretch.address <= reached < min(region.stretch.end, end):
                first = bisect_right(region.entries, address, key=lambda entry: entry.stretch.end)
                last = bisect_left(region.entries, end, key=lambda entry: entry.stretch.address)
                regions.append(region)
                entries += region.entries[first:last]
                reached = region.stretch.end
        if reached < end:
            raise Refusal(Code.ILLEGAL_DATA_ADDRESS)
        return regions, entries
