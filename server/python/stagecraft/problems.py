"""Test problems."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._json import Json, without_none
from ._symbols import Symbol
from ._tracing import evaluated, trace, written
from .errors import InputError, TraceError
from .methods import is_file, read_file


class Problem:
    """An initial value problem, by the keys of a problem file: `variables`, `rhs`, `initial`, `span` and so on."""

    def __init__(self, **keys: Any) -> None:
        self._keys = without_none(**keys)

    @classmethod
    def from_function(
        cls,
        f: Callable[..., Any],
        y0: ArrayLike,
        span: Sequence[float],
        *,
        args: Sequence[Any] = (),
        name: str | None = None,
    ) -> Problem:
        """Traces `f(t, y, *args)`, the function that `solve_ivp` takes.

        It may use arithmetic, loops, indexing, and the elementary functions of NumPy and `math`. Anything else, such
        as a branch on a value, raises a TraceError that names the line. Numbers in `args` become parameters, which
        `improve` varies.
        """
        if np.iscomplexobj(y0) or np.ndim(y0) > 1 or len(span) != 2:
            raise InputError("y0 must be a list of real numbers, and span (start, end).")
        initial = np.atleast_1d(np.asarray(y0, dtype=float))
        variables = [f"y{k}" for k in range(len(initial))]
        named = {
            f"p{k}": value for k, value in enumerate(args) if isinstance(value, Real) and not isinstance(value, bool)
        }
        try:
            slopes = trace(f, variables, [Symbol(f"p{k}") if f"p{k}" in named else v for k, v in enumerate(args)])
        except TraceError:
            # An argument may be a count or a switch.
            named, slopes = {}, trace(f, variables, args)
        if len(slopes) != len(variables):
            raise InputError(f"The function returns {len(slopes)} slopes for {len(variables)} variables.", "/rhs")
        parameters = {key: float(value) for key, value in named.items()}
        for t, y in [(span[0], initial), (0.7 * span[0] + 0.3 * span[1], 1.1 * initial + 0.01)]:
            known = {"t": t, **parameters, **dict(zip(variables, y, strict=True))}
            with np.errstate(all="ignore"):
                _check_agreement(evaluated(slopes, known), f(t, y.copy(), *args))
        definitions, rhs = written(slopes)
        title = name or getattr(f, "__name__", "problem").strip("<>")
        keys = {"name": title, "variables": variables, "parameters": parameters, "definitions": definitions}
        return cls(**keys, rhs=rhs, initial=initial.tolist(), span=[float(end) for end in span])

    def to_dict(self) -> Json:
        """As a request or a file holds it."""
        return dict(self._keys)

    def __repr__(self) -> str:
        return f"<Problem {self._keys.get('name', '')!r} in {len(self._keys.get('variables', ()))} variables>"


def _check_agreement(traced: list[float], returned: Any) -> None:
    expected = np.ravel(np.asarray(returned, dtype=float))
    scale = np.max(np.abs(expected), where=np.isfinite(expected), initial=1e-300)
    if not np.allclose(traced, expected, rtol=1e-7, atol=1e-7 * scale, equal_nan=True):
        raise TraceError("The traced function differs from the original. Does it keep state, or draw random numbers?")


ProblemLike = Problem | str | os.PathLike[str] | Json


def problem_reference(source: ProblemLike) -> Any:
    """What a request takes for a problem: a name stays one, and a file is read."""
    if isinstance(source, str | os.PathLike) and is_file(source):
        return json.loads(read_file(source), parse_float=str)
    return source
