"""Resolves types and their initial values.

table : ARRAY [1..3] OF INT := [1, 2(7)];   (* passes *)
table : ARRAY [1..3] OF INT := [1, 3(7)];   (* fails: four values for three elements *)
"""

from __future__ import annotations

from ladder import syntax
from ladder.checks.elementary import NAMED, is_integer, plain
from ladder.checks.expressions import ExpressionChecker
from ladder.checks.fitting import text_constant, text_of
from ladder.checks.scope import Declared, suggestion
from ladder.codes import Code
from ladder.limits import MAX_STRING_CAPACITY
from ladder.report import AlreadyReported, Problem
from ladder.types import (
    DINT,
    LINT,
    Array,
    Block,
    DataType,
    Elementary,
    Enumeration,
    Member,
    String,
    Structure,
    Subrange,
    aligned,
)

_MISSING_TYPES = {"CHAR": "use STRING[1] or BYTE", "WCHAR": "use STRING or WORD", "BIT": "use BOOL"}


def default_of(data_type: DataType) -> Declared:
    """Return a type with the initial value that the standard gives it."""
    if isinstance(data_type, Enumeration) and data_type.values:
        return Declared(data_type, data_type.base.encode(data_type.values[0][1]))
    if isinstance(data_type, Subrange):
        return Declared(data_type, data_type.encode(data_type.low))
    if isinstance(data_type, Array):
        return Declared(data_type, default_of(data_type.element).initial * data_type.count)
    image = bytearray(data_type.size)
    for member in data_type.members if isinstance(data_type, Structure) else ():
        image[member.offset : member.offset + member.type.size] = default_of(member.type).initial
    return Declared(data_type, bytes(image))


class TypeChecker:
    def __init__(self, expressions: ExpressionChecker) -> None:
        self._expressions = expressions
        self._scope = expressions.scope
        self._project = expressions.project

    def declared(self, spec: syntax.TypeSpec, initial: syntax.Initialiser | None, name: str = "") -> Declared:
        """Resolve a type, and name it if it is a new one. A wrong initial value leaves the default."""
        declared = self._resolve(spec, name)
        if initial is None:
            return declared
        self._project.note_type(declared.type, (), spec.at)
        image = bytearray(declared.initial)
        try:
            self.initialise(image, 0, declared.type, initial)
        except Problem as problem:
            self._project.report.caught(problem)
        return Declared(declared.type, bytes(image))

    def _resolve(self, spec: syntax.TypeSpec, name: str = "") -> Declared:
        match spec:
            case syntax.NamedType():
                return self._named(spec)
            case syntax.StringType():
                capacity = self._expressions.integer(spec.capacity, LINT)
                if not 0 < capacity <= MAX_STRING_CAPACITY:
                    message = f"a string holds from 1 to the limit of {MAX_STRING_CAPACITY} bytes"
                    raise Problem(Code.BAD_RANGE, message, spec.capacity.at, "change its length")
                return default_of(String.of(capacity))
            case syntax.SubrangeType():
                base = self._integer_type(spec.base)
                low, high = self._bounds(spec.bounds, base)
                return default_of(Subrange.of(name or f"{base} ({low}..{high})", base, low, high))
            case syntax.EnumType():
                return self._enumeration(spec, name)
            case syntax.ArrayType():
                element = self._resolve(spec.element)
                array = Array.of(element.type, *(self._bounds(bounds, LINT) for bounds in spec.bounds))
                self._project.note_type(array, [element.type], spec.at)
                return Declared(array, element.initial * array.count)
            case syntax.StructType():
                return self._structure(spec, name)
        raise AlreadyReported

    def _named(self, spec: syntax.NamedType) -> Declared:
        if declared := self._project.named_type(spec.name, spec.at, library=self._scope.routine.library):
            return declared
        if hint := _MISSING_TYPES.get(spec.name.upper()):
            raise Problem(Code.UNSUPPORTED, f"the type {spec.name} is not supported", spec.at, hint)
        hint = "declare it, or add the file that does: vendors' libraries are not included"
        raise self._scope.unknown("type", spec.name, spec.at, NAMED, hint)

    def _integer_type(self, spec: syntax.TypeSpec) -> Elementary:
        base = plain(self._resolve(spec).type)
        if not (isinstance(base, Elementary) and is_integer(base)):
            raise Problem(
                Code.BAD_RANGE, f"this needs an integer type, not {base}", spec.at, "use INT or DINT"
            )
        return base

    def _bounds(self, bounds: syntax.Bounds, data_type: DataType) -> tuple[int, int]:
        low, high = (self._expressions.integer(bound, data_type) for bound in bounds)
        if low > high:
            raise Problem(
                Code.BAD_RANGE, f"the range {low}..{high} is empty", bounds[0].at, "put the lower bound first"
            )
        return low, high

    def _enumeration(self, spec: syntax.EnumType, name: str) -> Declared:
        base = self._integer_type(spec.base) if spec.base else DINT
        values: dict[str, tuple[str, int]] = {}
        number = -1
        for label, given in spec.values:
            number = self._expressions.integer(given or syntax.Literal(label.at, number + 1), base)
            if label.name.upper() in values:
                raise Problem(Code.DUPLICATE, f"{label.name} is declared twice", label.at, "rename one")
            values[label.name.upper()] = label.name, number
        if not values:
            raise Problem(Code.BAD_RANGE, "this enumeration has no values", spec.at, "give it one")
        shown = "(" + ", ".join(label for label, _ in values.values()) + ")"
        enumeration = Enumeration(name or shown, tuple(values.values()), base)
        if not name:
            self._project.note_enumeration(enumeration)
        return default_of(enumeration)

    def _structure(self, spec: syntax.StructType, name: str) -> Declared:
        members: dict[str, Member] = {}
        images, end = [], 0
        for node in spec.members:
            try:
                if node.name.upper() in members:
                    raise Problem(Code.DUPLICATE, f"{node.name} is declared twice", node.at, "rename one")
                if node.address:
                    raise Problem(
                        Code.UNSUPPORTED, "a member cannot have an address", node.at, "locate a variable"
                    )
                declared = self.declared(node.type, node.initial)
            except Problem as problem:
                self._project.report.caught(problem)
                continue
            offset = aligned(end, declared.type.alignment)
            members[node.name.upper()] = Member(node.name, declared.type, offset, node.hidden)
            images.append(declared.initial)
            end = offset + declared.type.size
        if len(members) < len(spec.members):
            raise AlreadyReported
        structure = Structure(name or "STRUCT", tuple(members.values()))
        self._project.note_type(structure, [member.type for member in structure.members], spec.at)
        return Declared(structure, image_of(structure, images))

    def initialise(
        self, image: bytearray, offset: int, data_type: DataType, value: syntax.Initialiser
    ) -> None:
        """Write an initial value over the one that is there, so what it does not mention stays."""
        if isinstance(value, syntax.ArrayValue):
            self._initialise_array(image, offset, data_type, value)
        elif isinstance(value, syntax.StructValue):
            for name, item in value.members:
                member = self._member(data_type, name, value)
                self.initialise(image, offset + member.offset, member.type, item)
        else:
            data = self._encoded(data_type, value)
            image[offset : offset + len(data)] = data

    def _encoded(self, data_type: DataType, node: syntax.Expression) -> bytes:
        if isinstance(data_type, Enumeration):
            # The type's own declaration may be the one that is being resolved.
            name = node.name if isinstance(node, syntax.Name) else ""
            if isinstance(node, syntax.EnumValue) and node.type.upper() == data_type.name.upper():
                name = node.name
            number = data_type.numbers.get(name.lower())
            return data_type.base.encode(
                self._expressions.integer(node, data_type) if number is None else number
            )
        constant = self._expressions.constant(node, data_type)
        if isinstance(data_type, String):
            constant = text_constant(node.at, text_of(constant)[: data_type.capacity])
        if isinstance(constant.value, bytes):
            return constant.value.ljust(data_type.size, b"\0")
        return data_type.encode(constant.value)

    def _member(self, data_type: DataType, name: syntax.Name, value: syntax.StructValue) -> Member:
        if not isinstance(data_type, Structure):
            raise Problem(
                Code.BAD_INITIAL_VALUE, f"{data_type} has no members", value.at, "give a plain value"
            )
        if (member := data_type.member(name.name)) is None:
            hint = suggestion(name.name, [member.name for member in data_type.members])
            raise Problem(Code.UNKNOWN_MEMBER, f"{data_type} has no member {name.name}", name.at, hint)
        if (
            isinstance(data_type, Block)
            and self._project.routine_of(data_type).members[name.name.upper()].known
        ):
            raise Problem(Code.BAD_INITIAL_VALUE, f"{name.name} is a constant", name.at, "make it an input")
        return member

    def _initialise_array(
        self, image: bytearray, offset: int, array: DataType, value: syntax.ArrayValue
    ) -> None:
        if not isinstance(array, Array):
            raise Problem(Code.BAD_INITIAL_VALUE, f"{array} is not an array", value.at, "remove the brackets")
        row = Array.of(array.element, *array.bounds[1:])
        end = offset + array.size
        for repetition, item in value.items:
            count = self._expressions.integer(repetition, LINT) if repetition else 1
            is_row = (
                isinstance(item, syntax.ArrayValue) and row.bounds and not isinstance(array.element, Array)
            )
            part = row if is_row else array.element
            if count < 0 or offset + count * part.size > end:
                message = f"there are more values than the {array.count} elements of {array}"
                raise Problem(Code.BAD_INITIAL_VALUE, message, (item or value).at, "remove some")
            if item and count:
                self.initialise(image, offset, part, item)
                image[offset : offset + count * part.size] = image[offset : offset + part.size] * count
            offset += count * part.size


def image_of(structure: Structure, images: list[bytes]) -> bytes:
    """Put the initial values of members together."""
    image = bytearray(structure.size)
    for member, part in zip(structure.members, images, strict=True):
        image[member.offset : member.offset + len(part)] = part
    return bytes(image)
