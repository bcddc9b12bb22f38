"""The two names of a train: one for its hardware, as in UNISIG Subset-037, and one for its journey."""

import re
from typing import Self

from pydantic import model_validator

from plc.settings import Settings

RADIO_BLOCK_CENTRE, ENGINE = 0x01, 0x02
GREATEST_ID = 0xFF_FFFF
LONGEST_NUMBER = 32

_NUMBER = re.compile(rf"[A-Za-z0-9](?:[A-Za-z0-9-]{{0,{LONGEST_NUMBER - 2}}}[A-Za-z0-9])?")
_HOST_NAME = re.compile(r"(?=.{1,253}$)[\w-]{1,63}(?:\.[\w-]{1,63})*", re.ASCII)


def checked_number(number: str) -> str:
    if not _NUMBER.fullmatch(number):
        rule = f"1 to {LONGEST_NUMBER} letters, digits and inner hyphens"
        raise ValueError(f"{number!r} is not a running number, which has {rule}")
    return number


class NameScheme(Settings):
    zone: str = "etcs"
    """The DNS zone that all names lie in."""
    id_pattern: str = "id{id}.ty{type}"
    """The hardware name within the zone. The id has six hexadecimal digits, and the type two."""
    number_pattern: str = "trn{number}.ty{type}"
    """The name for a running number within the zone."""

    @model_validator(mode="after")
    def _makes_host_names(self) -> Self:
        if "{id}" not in self.id_pattern or "{number}" not in self.number_pattern:
            raise ValueError("the id pattern needs {id}, and the number pattern needs {number}")
        for name in (self.of_id(0), self.of_number("0" * LONGEST_NUMBER)):
            if not _HOST_NAME.fullmatch(name):
                raise ValueError(f"the zone and patterns give {name!r}, which is not a host name")
        if self.of_id(0).lower() == self.of_number("000000").lower():
            raise ValueError("the two patterns must differ, or a running number could take an engine's name")
        return self

    def of_id(self, identity: int, kind: int = ENGINE) -> str:
        if not 0 <= identity <= GREATEST_ID:
            raise ValueError(f"an ETCS id is a number from 0 to {GREATEST_ID}, not {identity}")
        return self._in_zone(self.id_pattern.replace("{id}", f"{identity:06x}"), kind)

    def of_number(self, number: str) -> str:
        return self._in_zone(self.number_pattern.replace("{number}", checked_number(number)), ENGINE)

    def _in_zone(self, name: str, kind: int) -> str:
        return f"{name.replace('{type}', f'{kind:02x}')}.{self.zone.removesuffix('.')}"
