"""The state of one trace. Each thread has its own."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NoReturn

from ._json import Json

MOST_PATHS = 256


class Untraceable(BaseException):
    """Something was done that expressions cannot say. It is no `Exception`, so that a user's `try` lets it pass."""

    def __init__(self, reason: str, culprit: Any = None) -> None:
        super().__init__(reason)
        #: The value that would have had to be a plain number, if that is the cause.
        self.culprit = culprit


@dataclass
class Recording:
    #: By operation and operands, so that equal expressions are one object.
    symbols: dict[tuple[Any, ...], Any] = field(default_factory=dict)
    tables: dict[str, Json] = field(default_factory=dict)
    #: The names of the parameters that were given as integers.
    integers: set[str] = field(default_factory=set)
    #: Each condition that the present path has branched on, with the branch that it took.
    decisions: list[tuple[Any, bool]] = field(default_factory=list)
    #: The first, since a bare `except` can still swallow it.
    refusal: Untraceable | None = None

    def table(self, times: list[float], values: list[float], interpolation: str) -> str:
        """The name under which the problem will hold it."""
        keys = {"t": times, "values": values, "interpolation": interpolation}
        name = next((name for name, known in self.tables.items() if known == keys), f"table{len(self.tables) + 1}")
        self.tables[name] = keys
        return name


_of_thread = threading.local()


def current() -> Recording | None:
    return getattr(_of_thread, "recording", None)


def active() -> Recording:
    return current() or refuse("it uses a value that was kept from another trace")


@contextmanager
def recorded(recording: Recording) -> Iterator[Recording]:
    outer, _of_thread.recording = current(), recording
    try:
        yield recording
    finally:
        _of_thread.recording = outer


def refuse(reason: str, culprit: Any = None) -> NoReturn:
    refusal, recording = Untraceable(reason, culprit), current()
    if recording is None:
        raise TypeError(f"This is no number, but a symbol from a trace, and {reason}.")
    recording.refusal = recording.refusal or refusal
    raise refusal
