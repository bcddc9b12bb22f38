"""Collects the problems of one compilation, so that all are told at once."""

from __future__ import annotations

from ladder.codes import Code
from ladder.diagnostics import Diagnostic, InputError, Place, Severity
from ladder.limits import MAX_ERRORS
from ladder.spans import At, place_of


class Problem(Exception):
    """Abandons one statement or declaration. Whoever can resume after it calls `Report.caught`."""

    def __init__(self, code: str, message: str, at: At, hint: str = "") -> None:
        super().__init__(message)
        self.diagnostic = Diagnostic(str(code), message, place_of(at), hint)


class AlreadyReported(Problem):
    """Abandons something that depends on an earlier error, without a second message."""

    def __init__(self) -> None:
        super().__init__("", "", Place(""))


class Report:
    def __init__(self) -> None:
        self._found: dict[Diagnostic, None] = {}
        self.errors = 0

    def add(self, diagnostic: Diagnostic) -> None:
        """Note a problem once. Raises InputError when there are too many to be of use."""
        if diagnostic in self._found:
            return
        self._found[diagnostic] = None
        if diagnostic.severity is Severity.ERROR:
            self.errors += 1
            if self.errors == MAX_ERRORS:
                message = f"stopped at the limit of {MAX_ERRORS} errors"
                last = Diagnostic(str(Code.TOO_MANY_ERRORS), message, Place(diagnostic.place.file))
                raise InputError(*self.diagnostics, last)

    def error(self, code: str, message: str, at: At, hint: str = "") -> None:
        self.add(Diagnostic(str(code), message, place_of(at), hint))

    def warning(self, code: str, message: str, at: At, hint: str = "") -> None:
        self.add(Diagnostic(str(code), message, place_of(at), hint, Severity.WARNING))

    def caught(self, problem: Problem) -> None:
        if not isinstance(problem, AlreadyReported):
            self.add(problem.diagnostic)

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """Everything so far, in the order of the files."""
        return tuple(sorted(self._found, key=lambda d: (d.place.file, d.place.line, d.place.column)))

    def raise_errors(self) -> None:
        if self.errors:
            raise InputError(*self.diagnostics)
