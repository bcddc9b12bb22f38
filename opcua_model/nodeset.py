"""The model as a NodeSet2 document, for engineering a SCADA system without a controller."""

import re
from dataclasses import fields
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from asyncua import ua

from opcua_model.samples import Constant
from opcua_model.space import AddressSpace, Ids, Node
from plc.scan.requests import Role

_NODESET = "http://opcfoundation.org/UA/2011/03/UANodeSet.xsd"
_TYPES = "http://opcfoundation.org/UA/2008/02/Types.xsd"
_FIRST_OWN = 2
"""The server's namespace 1 is its application's, which has no nodes and is left out."""
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_HOLDING = (Ids.HasComponent, Ids.HasProperty, Ids.Organizes)


def nodeset(space: AddressSpace) -> bytes:
    """Export all but the standard's nodes. Values that come from the scan are left out."""
    root = Element("UANodeSet", {"xmlns": _NODESET, "xmlns:uax": _TYPES})
    uris, models = SubElement(root, "NamespaceUris"), SubElement(root, "Models")
    for uri in space.namespaces[_FIRST_OWN:]:
        _text(uris, "Uri", uri)
        SubElement(models, "Model", ModelUri=uri)
    SubElement(root, "Aliases")
    while pending := [node for node in space.nodes.values() if node.pending]:
        for node in pending:
            node.all_references()
    root.extend(_node(node) for node in space.nodes.values() if node.id.NamespaceIndex)
    indent(root)
    document = _NOT_XML.sub("\ufffd", tostring(root, "unicode"))
    return f'<?xml version="1.0" encoding="utf-8"?>\n{document}\n'.encode()


def _node(node: Node) -> Element:
    name = f"{_index(node.name.NamespaceIndex)}:{node.name.Name}".removeprefix("0:")
    element = Element(f"UA{node.node_class.name}", NodeId=_id(node.id), BrowseName=name)
    if parent := next((r.target for r in node.references if not r.forward and r.type in _HOLDING), None):
        element.set("ParentNodeId", _id(parent.id))
    if node.notifier:
        element.set("EventNotifier", str(node.event_notifier))
    _text(element, "DisplayName", node.name.Name)
    if node.description:
        _text(element, "Description", node.description)
    references = SubElement(element, "References")
    for kind, forward, target in node.references:
        reference = _text(references, "Reference", _id(target.id))
        reference.attrib |= {"ReferenceType": f"i={kind}"} | ({} if forward else {"IsForward": "false"})
    if node.node_class == ua.NodeClass.Variable:
        level = str(node.access_level(max(Role)))
        element.attrib |= _shape(node.data_type, node.rank, node.dimensions)
        element.attrib |= {"AccessLevel": level, "UserAccessLevel": level}
        if node.historizing:
            element.set("Historizing", "true")
        if isinstance(node.source, Constant):
            _value(SubElement(element, "Value"), node.source.value)
    if definition := (node.traits or {}).get("DataTypeDefinition"):
        _definition(SubElement(element, "Definition", Name=name), definition)
    return element


def _definition(element: Element, definition: Any) -> None:
    for field in definition.Fields:
        if isinstance(definition, ua.EnumDefinition):
            SubElement(element, "Field", Name=field.Name, Value=str(field.Value))
        else:
            shape = _shape(field.DataType, field.ValueRank, field.ArrayDimensions)
            SubElement(element, "Field", {"Name": field.Name, **shape})


def _shape(data_type: Any, rank: int, dimensions: Any) -> dict[str, str]:
    lengths = {"ArrayDimensions": ",".join(map(str, dimensions))} if dimensions else {}
    return {"DataType": _id(data_type), "ValueRank": str(rank), **lengths}


def _value(parent: Element, variant: Any) -> None:
    kind = variant.VariantType.name
    if variant.is_array:
        parent = SubElement(parent, f"uax:ListOf{kind}")
    for value in variant.Value if variant.is_array else [variant.Value]:
        if variant.VariantType != ua.VariantType.ExtensionObject:
            _encode(parent, kind, value)
            continue
        wrapper, structure = SubElement(parent, "uax:ExtensionObject"), type(value).__name__
        _encode(wrapper, "TypeId", ua.NodeId(getattr(Ids, f"{structure}_Encoding_DefaultXml")))
        _encode(SubElement(wrapper, "uax:Body"), structure, value)


def _encode(parent: Element, name: str, value: Any) -> None:
    """Write the standard's few structures that properties hold. Their only lists are array dimensions."""
    element = SubElement(parent, f"uax:{name}")
    if isinstance(value, ua.NodeId):
        _text(element, "uax:Identifier", _id(value))
    elif isinstance(value, ua.LocalizedText):
        _text(element, "uax:Text", value.Text or "")
    elif isinstance(value, list):
        for length in value:
            _text(element, "uax:UInt32", str(length))
    elif isinstance(value, str | int | float):
        element.text = str(value)
    else:
        for field in fields(value):
            _encode(element, field.name, getattr(value, field.name))


def _text(parent: Element, name: str, text: str) -> Element:
    element = SubElement(parent, name)
    element.text = text
    return element


def _id(node_id: Any) -> str:
    return str(ua.NodeId(node_id.Identifier, _index(node_id.NamespaceIndex)).to_string())


def _index(server_index: int) -> int:
    return server_index and server_index - _FIRST_OWN + 1
