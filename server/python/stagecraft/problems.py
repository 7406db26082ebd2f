"""Problems."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._backend import Local
from ._from_function import Model, traced_keys
from ._from_sympy import without_sympy
from ._json import Json, Value, encode, without_none
from .methods import is_file, read_file

Function = Callable[..., Any]


class Problem(Value):
    """An initial value problem, by the keys of a problem file: `variables`, `rhs`, `initial`, `span` and so on.

    Names and expressions may be texts or SymPy's objects.
    """

    def __init__(self, **keys: Any) -> None:
        self._json = json.loads(encode(without_sympy(without_none(**keys))))
        #: Of a traced function: the parameters that each of its arguments became.
        self.arguments: dict[str, list[str]] = {}

    @classmethod
    def from_function(
        cls,
        f: Function,
        y0: ArrayLike,
        span: Sequence[float],
        *,
        args: Sequence[Any] = (),
        name: str | None = None,
        events: Function | Sequence[Function] | None = None,
        **keys: Any,
    ) -> Problem:
        """Traces `f(t, y, *args)` and `events`, the functions that `solve_ivp` takes.

        What cannot be traced raises a TraceError that names the line, and a trace that differs from the function one
        that names the point. Numbers in `args` become parameters, which `improve` varies. Further keys of a problem,
        such as `scale` and `outputs`, are passed on.
        """
        model = Model.of(f, y0, span, args, events)
        problem = cls(name=name or getattr(f, "__name__", "problem").strip("<>"), **traced_keys(model), **keys)
        problem.arguments = model.argument_names()
        return problem

    @classmethod
    def from_sympy(
        cls, rhs: Any, variables: Any, y0: ArrayLike, span: Sequence[float], *, t: Any = None, **keys: Any
    ) -> Problem:
        """y′ = rhs. `t` is the symbol of time if that has another name, and `parameters` maps symbols to numbers."""
        import sympy

        time = {} if t is None else {t: sympy.Symbol("t")}
        slopes = [sympy.sympify(slope, strict=True).xreplace(time) for slope in rhs]
        return cls(variables=list(variables), rhs=slopes, initial=np.ravel(y0), span=span, **keys)

    def __repr__(self) -> str:
        return f"<Problem {self._json.get('name', '')!r} in {len(self._json.get('variables', ()))} variables>"


ProblemLike = Problem | str | os.PathLike[str] | Json


def problem_reference(source: ProblemLike) -> Any:
    """What a request takes for a problem: a name stays one, and a file is read."""
    if isinstance(source, str | os.PathLike) and is_file(source):
        return Local().run("read", {"text": read_file(source), "json": True})["json"]
    return source
