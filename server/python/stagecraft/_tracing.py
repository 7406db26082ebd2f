"""Runs a function on symbols, once for each path through its branches."""

from __future__ import annotations

import dis
import linecache
import traceback
from collections.abc import Callable
from typing import Any

from ._arrays import objects
from ._interception import intercepted, is_library
from ._recording import MOST_PATHS, Recording, Untraceable, recorded, refuse
from ._rules import where
from ._symbols import Symbol, names_in, symbol
from .errors import TraceError

Values = list[Symbol]


class Refused(TraceError):
    """`culprits` are the names on which a value depended that would have had to be a plain number."""

    culprits: frozenset[str] = frozenset()


def _located(failure: BaseException) -> Refused:
    frames = [
        (frame.f_code.co_filename, line)
        for frame, line in traceback.walk_tb(failure.__traceback__)
        if not is_library(frame)
    ]
    reason = str(failure).rstrip(".")
    if frames:
        filename, line = frames[-1]
        source = linecache.getline(filename, line).strip()
        refused = Refused(
            f"{filename}, line {line}, cannot be traced: {reason}.\n    {source}".rstrip(), filename, line
        )
    else:
        refused = Refused(f"The function cannot be traced: {reason}.")
    culprit = getattr(failure, "culprit", None)
    refused.culprits = frozenset() if culprit is None else frozenset(names_in([culprit.real, culprit.imag]))
    return refused


def _has_no_value(failure: Exception) -> bool:
    """The function itself gave up on this path, with `raise` or `assert`, or by leaving a variable unset."""
    last = failure.__traceback__
    while last and last.tb_next:
        last = last.tb_next
    if last is None or is_library(last.tb_frame):
        return False
    operation = dis.opname[last.tb_frame.f_code.co_code[last.tb_lasti]]
    return operation == "RAISE_VARARGS" or isinstance(failure, UnboundLocalError)


class _Paths:
    def __init__(self, run: Callable[[], Any], recording: Recording) -> None:
        self._run, self._recording = run, recording
        self._count = 0
        self.dead_end: Exception | None = None

    def _follow(self) -> Values | None:
        self._count += 1
        if self._count > MOST_PATHS:
            refuse(f"it has more than {MOST_PATHS} paths through its branches. Write them with np.where, min or max")
        try:
            returned = self._run()
        except Exception as failure:
            if self._recording.refusal or not _has_no_value(failure):
                raise
            self.dead_end, returned = failure, None
        if self._recording.refusal:
            raise self._recording.refusal
        return None if returned is None else [symbol(value) for value in objects(returned).flat]

    def merged(self, start: list[tuple[Symbol, bool]]) -> Values | None:
        """Over all paths that begin with these decisions. None if the function has no value on any."""
        taken = self._recording.decisions = list(start)
        values = self._follow()
        for k in reversed(range(len(start), len(taken))):
            test = taken[k][0]
            others = self.merged([*taken[:k], (test, False)])
            if values is None or others is None:
                values = others if values is None else values
            elif len(values) != len(others):
                refuse(f"it returns {len(values)} values on one path and {len(others)} on another")
            else:
                values = [symbol(where(test, a, b)) for a, b in zip(values, others, strict=True)]
        return values


def trace(run: Callable[[], Any], recording: Recording) -> Values:
    """What `run` returns. It must make its symbols anew each time, since the function may change its arguments."""
    paths = _Paths(run, recording)
    try:
        with recorded(recording), intercepted():
            values = paths.merged([])
    except (Exception, Untraceable) as failure:
        raise _located(recording.refusal or failure) from None
    if values is None:
        raise _located(paths.dead_end or TypeError("it returns nothing"))
    return values
