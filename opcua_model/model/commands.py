"""Commands as methods."""

from dataclasses import dataclass
from typing import Any

from asyncua import ua

from ladder.literals import format_value
from opcua_model.model.codecs import Codec
from opcua_model.space import SCALAR, AddressSpace, Ids, Node
from plc.scan.access import Access
from plc.scan.description import Command, Parameter


def scalar_argument(name: str, data_type: int, description: str) -> Any:
    return ua.Argument(name, ua.NodeId(data_type), SCALAR, [], ua.LocalizedText(description))


_OUTPUTS = [
    scalar_argument("Accepted", Ids.Boolean, "Whether it was carried out"),
    scalar_argument("Reason", Ids.String, "Why it was refused"),
]


@dataclass(frozen=True, slots=True)
class Method:
    access: Access
    command: Command
    codecs: tuple[Codec, ...]
    """One for each parameter."""

    def add_arguments(self, space: AddressSpace, node: Node) -> None:
        if inputs := list(map(_argument, self.command.parameters, self.codecs)):
            space.add_property(node, "InputArguments", Ids.Argument, ua.Variant(inputs))
        space.add_property(node, "OutputArguments", Ids.Argument, ua.Variant(_OUTPUTS))


def _argument(parameter: Parameter, codec: Codec) -> Any:
    description = parameter.description
    if parameter.default is not None:
        description += f" (if left out: {format_value(parameter.type, parameter.default) or 'empty'})"
    rank = len(codec.dimensions) or SCALAR
    return ua.Argument(
        parameter.name, codec.data_type, rank, list(codec.dimensions), ua.LocalizedText(description.strip())
    )
