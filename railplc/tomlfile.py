"""TOML files checked against a pydantic model, with every problem traced to its line."""

from __future__ import annotations

import re
import tomllib
import typing
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from ladder.diagnostics import Diagnostic, InputError, Place, Severity, did_you_mean
from ladder.text import read_text

Model = TypeVar("Model", bound=BaseModel)
Key = str | int

_TOKEN = re.compile(
    r'''\#.*|"""(?s:(?:\\.|[^\\])*?)"{3,5}|\'\'\'(?s:.*?)\'{3,5}|"(?:\\.|[^"\\])*"|'[^']*'|[\w:+-]+|\n|\S'''
)
_SYNTAX_HINTS = (
    (r"[\u2018-\u201e]", 'use plain quotes, as in "10ms"'),
    (r"[^\S \t\r]|\u200b", "this line has an unusual space, as text copied from a page may: type it again"),
    (r'"[^"]*\\', "write / or \\\\ for a backslash"),
    (r"=\s*(True|False|TRUE|FALSE)\b", "true and false are written in lower case"),
    (r"=\s*[^\s\"'[{]*[A-Za-z]", 'text and durations need quotes, as in "10ms"'),
)
"""The usual causes of a syntax error, each with what shows it in the line."""
_NUMBER = re.compile(r"\s*=\s*(\d\w*)")


class TomlFile:
    """`code` is the letter that starts this kind of file's diagnostic codes."""

    def __init__(self, name: str, text: str, code: str) -> None:
        self.name, self._text, self._code = name, text, code
        self._lines = text.split("\n")
        try:
            self.data: dict[str, Any] = tomllib.loads(text)
        except RecursionError:
            raise InputError(Diagnostic(f"{code}001", "it is nested too deeply", Place(name))) from None
        except ValueError as error:
            raise InputError(self._syntax_error(str(error))) from None

    @classmethod
    def read(cls, path: Path, code: str) -> TomlFile:
        return cls(str(path), read_text(path), code)

    def validate(self, model: type[Model]) -> Model:
        try:
            return model.model_validate(self.data)
        except ValidationError as error:
            errors = error.errors()
            # Pydantic also calls a list too short when its only items are invalid.
            parents = {details["loc"][:depth] for details in errors for depth in range(len(details["loc"]))}
            real = (e for e in errors if e["type"] != "too_short" or e["loc"] not in parents)
            found = dict.fromkeys(self._explain(model, details) for details in real)
            raise InputError(*sorted(found, key=lambda diagnostic: diagnostic.place.line)) from None

    def place(self, *keys: Key) -> Place:
        """Return where a key such as `("device", 0, "host")` is written, or else its nearest table."""
        path: tuple[Key, ...] = ()
        for key in keys:  # Pydantic puts the names of a union's members among the keys.
            if (*path, key) in self._positions:
                path = (*path, key)
        if not path:
            return Place(self.name, 1)
        start, width = self._positions[path]
        line = bisect_right(self._line_starts, start)
        return Place(self.name, line, start - self._line_starts[line - 1] + 1, width, self._lines[line - 1])

    def literal(self, *keys: Key) -> str:
        """Return a number as it is written, such as `0x1A`, or nothing if the key does not give one."""
        if keys not in self._positions:
            return ""
        match = _NUMBER.match(self._text, sum(self._positions[keys]))
        return match[1].replace("_", "") if match else ""

    def problem(
        self, keys: Sequence[Key], message: str, hint: str = "", severity: Severity = Severity.ERROR
    ) -> Diagnostic:
        """Describe a setting that is valid by itself, but does not fit the rest."""
        return Diagnostic(f"{self._code}005", message, self.place(*keys), hint, severity)

    def _syntax_error(self, text: str) -> Diagnostic:
        place = Place(self.name, len(self._lines))
        if match := re.search(r"\(at line (\d+), column (\d+)\)$", text):
            place = Place(self.name, int(match[1]), int(match[2]), 1, self._lines[int(match[1]) - 1])
        cause = re.sub(r" \(at [^()]*\)$", "", text)
        hint = next((hint for sign, hint in _SYNTAX_HINTS if re.search(sign, place.text)), "")
        return Diagnostic(f"{self._code}001", f"this is not valid TOML: {cause.lower()}", place, hint)

    def _explain(self, model: type[BaseModel], error: ErrorDetails) -> Diagnostic:
        keys, place = error["loc"], self.place(*error["loc"])
        name = next((key for key in reversed(keys) if isinstance(key, str)), "")
        if error["type"] == "extra_forbidden":
            known = _keys_of(model, keys[:-1])
            if len(keys) > 1 and name in _keys_of(model, ()) and "=" in place.text:
                hint = "to set the file's own key of that name, move this line above the first [table]"
            else:
                hint = did_you_mean(name, known) or f"the keys here are {', '.join(known)}"
            return Diagnostic(f"{self._code}002", f"unknown key {name}", place, hint)
        if error["type"] == "missing":
            return Diagnostic(f"{self._code}003", f"the key {name} is missing", place, f"add {name} = ...")
        cause, hint = _in_plain_words(error, place)
        return Diagnostic(f"{self._code}004", f"{name}: {cause}" if name else cause, place, hint)

    @cached_property
    def _line_starts(self) -> list[int]:
        return [0, *accumulate(len(line) + 1 for line in self._lines)]

    @cached_property
    def _positions(self) -> dict[tuple[Key, ...], tuple[int, int]]:
        return _Positions(self._text).found


class _Positions:
    """Finds where each key and list item starts, which `tomllib` does not tell. The text is valid TOML."""

    def __init__(self, text: str) -> None:
        self.found: dict[tuple[Key, ...], tuple[int, int]] = {}
        self._tokens = (token for token in _TOKEN.finditer(text + "\n") if token[0][0] != "#")
        self._lengths: dict[tuple[Key, ...], int] = {}
        table: tuple[Key, ...] = ()
        for token in self._tokens:
            if token[0] == "[":
                table = self._header()
            elif token[0] not in ("\n", "]"):
                self._pair(table, token)

    def _header(self) -> tuple[Key, ...]:
        parts = self._until("]")
        repeated = parts[0][0] == "["
        path: tuple[Key, ...] = ()
        for part in parts[repeated:]:
            path = self._note((*path, part[0].strip("\"'")), part)
            if repeated and part is parts[-1]:
                self._lengths[path] = self._lengths.get(path, 0) + 1
            if path in self._lengths:
                path = self._note((*path, self._lengths[path] - 1), part)
        return path

    def _pair(self, path: tuple[Key, ...], first: re.Match[str]) -> str:
        for part in (first, *self._until("=")):
            path = self._note((*path, part[0].strip("\"'")), part)
        return self._value(path, next(self._tokens))

    def _value(self, path: tuple[Key, ...], first: re.Match[str]) -> str:
        """Pass over a value, and return the mark that ends it."""
        if closing := {"[": "]", "{": "}"}.get(first[0]):
            count = 0
            for token in self._tokens:
                if (end := token[0]) not in ("\n", ",", closing):
                    if closing == "]":
                        end = self._value(self._note((*path, count), token), token)
                    else:
                        end = self._pair(path, token)
                    count += 1
                if end == closing:
                    break
        return next(token[0] for token in self._tokens if token[0] in ("\n", ",", "]", "}"))

    def _until(self, mark: str) -> list[re.Match[str]]:
        parts = []
        while (token := next(self._tokens))[0] != mark:
            if token[0] != ".":
                parts.append(token)
        return parts

    def _note(self, path: tuple[Key, ...], token: re.Match[str]) -> tuple[Key, ...]:
        self.found.setdefault(path, (token.start(), len(token[0])))
        return path


def _in_plain_words(error: ErrorDetails, place: Place) -> tuple[str, str]:
    """Return what is wrong with a value, and a hint."""
    if error["type"] == "string_pattern_mismatch":
        return f"{error['input']!r} is not allowed here", f"it must match {error['ctx']['pattern']}"
    if error["type"] == "tuple_type" and (table := re.match(r"\s*(\[[^][]+\])", place.text)):
        return "there may be several of these tables", f"write [{table[1]}]"
    cause = error["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    return re.sub(r"a valid dictionary.*", "a table", cause).replace("a valid tuple", "a list"), ""


def _keys_of(model: type[BaseModel], path: Sequence[Key]) -> list[str]:
    models = [model]
    for key in path:
        inner = [
            nested
            for outer in models
            for name, field in outer.model_fields.items()
            if key == (field.alias or name)
            for nested in _models_in(field.annotation)
        ]
        models = inner or models
    return list(dict.fromkeys(f.alias or name for m in models for name, f in m.model_fields.items()))


def _models_in(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _models_in(argument)
