"""What Stagecraft raises."""

from typing import Any


class Error(Exception):
    """Any failure of Stagecraft's."""


class InputError(Error, ValueError):
    """Input that was refused. `field` is a JSON pointer into the request, or empty, and `code` names the kind."""

    def __init__(self, message: str, field: str = "", code: str = "bad_input") -> None:
        super().__init__(f"{field}: {message}" if field else message)
        self.message, self.field, self.code = message, field, code

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.message,), {**vars(self), "args": self.args}


class TraceError(InputError):
    """A function that cannot be written as expressions. `filename` and `lineno` say where."""

    def __init__(self, message: str, filename: str = "", lineno: int = 0) -> None:
        super().__init__(message, code="not_traceable")
        self.filename, self.lineno = filename, lineno


class NothingFound(Error, LookupError):
    """A result was asked for its best method, and has none."""
