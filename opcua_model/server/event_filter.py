"""Which events a client wants, and which of their fields."""

import operator
import re
from collections.abc import Callable, Mapping
from fnmatch import fnmatchcase
from typing import Any

from asyncua import ua

from opcua_model.binary import NULL, array, decoded
from opcua_model.model.events import Notice
from opcua_model.space import AddressSpace
from opcua_model.statuses import Fault, Status

_Operator = ua.FilterOperator
_Operand = Callable[[Notice, Mapping[int, Any]], Any]

_MOST_CLAUSES = 1000
_LONGEST_TEXT = 1000


def _like(text: str, pattern: str) -> bool:
    """Turn OPC UA's wildcards into the shell's, whose matcher cannot be made to run away."""
    swaps = {"%": "*", "_": "?", "[^": "[!", "*": "[*]", "?": "[?]"}
    return fnmatchcase(text, re.sub(r"\\(.)|\[\^|[%_*?]", lambda m: swaps.get(m[0]) or f"[{m[1]}]", pattern))


_OPERATORS: Mapping[int, tuple[int, Callable[..., Any]]] = {
    _Operator.Equals: (2, operator.eq),
    _Operator.IsNull: (1, lambda value: value is None),
    _Operator.GreaterThan: (2, operator.gt),
    _Operator.LessThan: (2, operator.lt),
    _Operator.GreaterThanOrEqual: (2, operator.ge),
    _Operator.LessThanOrEqual: (2, operator.le),
    _Operator.Like: (2, _like),
    _Operator.Not: (1, lambda value: None if value is None else not value),
    _Operator.Between: (3, lambda value, low, high: low <= value <= high),
    _Operator.InList: (0, lambda value, *listed: value in listed),
    _Operator.And: (2, lambda first, second: first and second),
    _Operator.Or: (2, lambda first, second: first or second),
    _Operator.BitwiseAnd: (2, operator.and_),
    _Operator.BitwiseOr: (2, operator.or_),
}
"""The number of operands, 0 meaning two or more, and what is done with them."""


class EventFilter:
    def __init__(self, space: AddressSpace, asked: Any) -> None:
        if not isinstance(asked, ua.EventFilter) or not 0 < len(asked.SelectClauses) <= _MOST_CLAUSES:
            raise Fault(Status.BadEventFilterInvalid)
        if sum(len(element.FilterOperands) for element in asked.WhereClause.Elements) > _MOST_CLAUSES:
            raise Fault(Status.BadEventFilterInvalid)
        self._space = space
        self._paths = list(map(_path, asked.SelectClauses))
        self._count = len(elements := asked.WhereClause.Elements)
        self._elements = [self._element(position, element) for position, element in enumerate(elements)]

    def passes(self, notice: Notice) -> bool:
        results: dict[int, Any] = {}
        for position in reversed(range(self._count)):  # An element may refer only to later ones.
            try:
                results[position] = self._elements[position](notice, results)
            except Exception:  # Values that cannot be compared. asyncua's raise errors of several kinds.
                results[position] = None
        return bool(results.get(0, True))

    def fields(self, notice: Notice) -> bytes:
        return array([notice.fields.get(path, NULL) for path in self._paths])

    def _element(self, position: int, element: Any) -> _Operand:
        given = element.FilterOperands
        if element.FilterOperator == _Operator.OfType:
            named = (
                given[0].Value.Value if len(given) == 1 and isinstance(given[0], ua.LiteralOperand) else None
            )
            if not isinstance(named, ua.NodeId) or not (kind := self._space.find(named)):
                raise Fault(Status.BadFilterOperandInvalid)
            return lambda notice, _: notice.type.is_a(kind)
        if element.FilterOperator not in _OPERATORS:
            raise Fault(Status.BadFilterOperatorUnsupported)
        count, function = _OPERATORS[element.FilterOperator]
        if len(given) != count if count else len(given) < 2:
            raise Fault(Status.BadFilterOperandCountMismatch)
        operands = [self._operand(position, operand) for operand in given]
        return lambda notice, results: function(*[operand(notice, results) for operand in operands])

    def _operand(self, position: int, operand: Any) -> _Operand:
        if isinstance(operand, ua.LiteralOperand):
            if isinstance(value := _plain(operand.Value), str) and len(value) > _LONGEST_TEXT:
                raise Fault(Status.BadFilterLiteralInvalid)
            return lambda *_: value
        if isinstance(operand, ua.SimpleAttributeOperand):
            path = _path(operand)
            return lambda notice, _: _plain(decoded(notice.fields.get(path, NULL)))
        if isinstance(operand, ua.ElementOperand) and position < operand.Index < self._count:
            return lambda _, results: results[operand.Index]
        raise Fault(Status.BadFilterOperandInvalid)


def _path(operand: Any) -> str:
    return "/".join(name.Name or "" for name in operand.BrowsePath)


def _plain(variant: Any) -> Any:
    return variant.Value.Text if isinstance(variant.Value, ua.LocalizedText) else variant.Value
