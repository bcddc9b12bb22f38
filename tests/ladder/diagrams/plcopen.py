"""Writes small PLCopen projects, in the shape that editors give them."""

from xml.sax.saxutils import escape, quoteattr

CODESYS = "http://www.3s-software.com/plcopenxml"


def tag(tag_name, /, *children, **attributes):
    written = "".join(f" {key}={quoteattr(str(value))}" for key, value in attributes.items())
    return f"<{tag_name}{written}>{''.join(children)}</{tag_name}>\n"


def vendor(kind, *children):
    return tag("addData", tag("data", *children, name=f"{CODESYS}/{kind}"))


def text(language, source):
    return tag(language, f"<xhtml:p><![CDATA[{source}]]></xhtml:p>")


def variables(declared, section="localVars", **attributes):
    """`a b n:INT t:TON` declares two BOOLs, an INT and a timer."""
    pairs = [(*word.split(":"), "BOOL")[:2] for word in declared.split()]
    types = [tag(kind) if kind in ("BOOL", "INT", "TIME") else tag("derived", name=kind) for _, kind in pairs]
    listed = [tag("variable", tag("type", t), name=name) for (name, _), t in zip(pairs, types, strict=True)]
    return tag(section, *listed, **attributes)


def pou(declared, body, *parts, name="main", kind="program"):
    interface = tag("interface", declared if declared.startswith("<") else variables(declared))
    return tag("pou", interface, *parts, tag("body", body), name=name, pouType=kind)


def project(*pous, types="", configurations="", extra=""):
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n'
        '<project xmlns="http://www.plcopen.org/xml/tc6_0201" xmlns:xhtml="http://www.w3.org/1999/xhtml">\n'
        + tag("types", tag("dataTypes", types), tag("pous", *pous))
        + tag("instances", tag("configurations", configurations))
        + extra
        + "</project>\n"
    )


def wires(*sources):
    """A source is an element's id, or its id and a pin."""
    ends = [source if isinstance(source, tuple) else (source, "") for source in sources]
    return tag(
        "connectionPointIn", *(tag("connection", refLocalId=id_, formalParameter=pin) for id_, pin in ends)
    )


class Drawing:
    """Each method adds an element, lower than the last unless `y` is given, and returns its id."""

    def __init__(self, language):
        self.language = language
        self.nodes = []
        self.rail = self.add("leftPowerRail") if language == "LD" else None

    def __str__(self):
        return tag(self.language, *self.nodes)

    def add(self, kind, *children, x=0, y=None, **attributes):
        id_ = len(self.nodes) + 1
        position = tag("position", x=x, y=40 * id_ if y is None else y)
        self.nodes.append(tag(kind, position, *children, localId=id_, **attributes))
        return id_

    def next_id(self, ahead=0):
        return len(self.nodes) + 1 + ahead

    def contact(self, variable, *sources, **attributes):
        return self.add("contact", wires(*sources), tag("variable", variable), **attributes)

    def coil(self, variable, *sources, **attributes):
        return self.add("coil", wires(*sources), tag("variable", variable), **attributes)

    def value(self, expression, **attributes):
        return self.add("inVariable", tag("expression", escape(expression)), **attributes)

    def store(self, variable, *sources, kind="outVariable", **attributes):
        return self.add(kind, wires(*sources), tag("expression", variable), **attributes)

    def block(self, type_name, inputs, outputs="OUT", marks=None, extra="", **attributes):
        """`marks` gives the attributes of pins, such as {"IN": {"negated": "true"}}."""

        def pin(name, *children):
            return tag("variable", *children, formalParameter=name, **(marks or {}).get(name, {}))

        ins = [pin(name, wires() if source is None else wires(source)) for name, source in inputs.items()]
        pins = tag("inputVariables", *ins), tag("outputVariables", *map(pin, outputs.split()))
        return self.add("block", *pins, extra, typeName=type_name, **attributes)

    def step(self, name, *sources, extra="", **attributes):
        return self.add("step", wires(*sources), extra, name=name, **attributes)

    def transition(self, source, condition, **attributes):
        written = condition if condition.startswith("<") else tag("inline", text("ST", condition))
        return self.add("transition", wires(source), tag("condition", written), **attributes)

    def jump_step(self, target, source):
        return self.add("jumpStep", wires(source), targetName=target)

    def actions(self, step, *actions):
        """An action is a name or statements, with its qualifier."""
        parts = [
            tag(
                "action",
                tag("inline", text("ST", what)) if ";" in what else tag("reference", name=what),
                qualifier=how,
            )
            for what, how in actions
        ]
        return self.add("actionBlock", wires(step), *parts)
