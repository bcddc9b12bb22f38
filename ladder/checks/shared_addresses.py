"""Warns of two variables on one address, which is usually a line that was copied and not changed.

open AT %QX0.0 : BOOL; close AT %QX0.1 : BOOL;   (* passes *)
open AT %QX0.0 : BOOL; close AT %QX0.0 : BOOL;   (* warns *)
"""

from __future__ import annotations

from collections.abc import Iterable

from ladder.codes import Code
from ladder.report import Report
from ladder.spans import place_of
from ladder.syntax import Section
from ladder.tree import Storage, Variable


def warn_of_shared_addresses(variables: Iterable[Variable], report: Report) -> None:
    holders: dict[str, Variable] = {}
    for variable in variables:
        address = variable.address
        if not address or not variable.name or address.endswith("*") or variable.section is Section.EXTERNAL:
            continue
        if (
            variable.storage is Storage.GLOBAL
            and (first := holders.setdefault(address, variable)) is not variable
        ):
            message = (
                f"{variable.name} shares the address {address} with {first.name}, at {place_of(first.at)}"
            )
            hint = "give it an address of its own, or declare one global for both"
            report.warning(Code.SHARED_ADDRESS, message, variable.at, hint)
