"""The keys of the problem that a Python function states."""

from __future__ import annotations

import inspect
import numbers
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._agreement import Floats, check_agreement, points_near_solution
from ._arrays import objects, wrapped
from ._expressions import written
from ._json import Json
from ._recording import Recording
from ._rules import Complex
from ._symbols import Symbol, node
from ._tracing import trace
from .errors import InputError, TraceError

Function = Callable[..., Any]

_LARGEST_PARAMETER_ARRAY = 2000  # a larger one is data


def with_numbers_replaced(value: Any, name: str, replace: Callable[[str, Any], Any]) -> Any:
    """Calls `replace(name, number)` for each real number in an argument. Entries are named like p1_0 and p1_1."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return replace(name, value) if np.isfinite(float(value)) else value
    if type(value) is np.ndarray and value.dtype == float and 0 < value.size <= _LARGEST_PARAMETER_ARRAY:
        entries = with_numbers_replaced(value.ravel().tolist(), name, replace)
        return wrapped(objects(entries).reshape(value.shape))
    if type(value) is dict:
        return dict(zip(value, with_numbers_replaced(list(value.values()), name, replace), strict=True))
    if type(value) in (list, tuple) or (isinstance(value, tuple) and hasattr(value, "_make")):
        entries = [with_numbers_replaced(entry, f"{name}_{k}", replace) for k, entry in enumerate(value)]
        return getattr(value, "_make", type(value))(entries)
    return value


def numbers_in(arguments: Sequence[Any]) -> dict[str, Any]:
    """By their names as parameters."""
    found: dict[str, Any] = {}
    for k, argument in enumerate(arguments):
        with_numbers_replaced(argument, f"p{k}", found.setdefault)
    return found


def real_parts(values: Any) -> Floats:
    """A complex entry becomes its real and then its imaginary part."""
    return np.ascontiguousarray(values, dtype=complex).ravel().view(float)


@dataclass
class Model:
    """What `solve_ivp` is given."""

    f: Function
    events: Sequence[Function]
    initial: Any
    span: list[float]
    arguments: Sequence[Any]

    @classmethod
    def of(
        cls,
        f: Function,
        y0: Any,
        span: Sequence[float],
        arguments: Sequence[Any],
        events: Function | Sequence[Function] | None,
    ) -> Model:
        if np.ndim(y0) > 1 or len(span) != 2:
            raise InputError("y0 must be a list of numbers, and span (start, end).")
        initial = np.atleast_1d(np.asarray(y0, dtype=complex if np.iscomplexobj(y0) else float))
        functions = [events] if callable(events) else list(events or ())
        # Numba keeps the function that it compiled.
        return cls(getattr(f, "py_func", f), functions, initial, [float(end) for end in span], arguments)

    def argument_names(self) -> dict[str, list[str]]:
        """The parameters that each of the function's own names for its arguments stands for."""
        try:
            names = list(inspect.signature(self.f).parameters)[2:]
        except ValueError:
            return {}
        found = numbers_in(self.arguments)
        return {name: [key for key in found if key.partition("_")[0] == f"p{k}"] for k, name in enumerate(names)}

    @property
    def is_complex(self) -> bool:
        return bool(np.iscomplexobj(self.initial))

    @property
    def variables(self) -> list[str]:
        parts = ["_re", "_im"] if self.is_complex else [""]
        return [f"y{k}{part}" for k in range(len(self.initial)) for part in parts]

    def on_symbols(self, function: Function, parameters: Json, gives_slopes: bool) -> Any:
        state: list[Any] = [node(name) for name in self.variables]
        if self.is_complex:
            state = [Complex(*parts) for parts in zip(state[::2], state[1::2], strict=True)]
        arguments = [
            with_numbers_replaced(argument, f"p{k}", lambda name, number: node(name) if name in parameters else number)
            for k, argument in enumerate(self.arguments)
        ]
        returned = function(node("t"), wrapped(objects(state)), *arguments)
        if returned is None or not (self.is_complex and gives_slopes):
            return returned
        return [part for slope in objects(returned).flat for part in (slope.real, slope.imag)]

    def on_numbers(self, function: Function, gives_slopes: bool) -> Callable[[float, Floats], Floats]:
        def call(t: float, y: Floats) -> Floats:
            returned = function(t, y.view(complex) if self.is_complex else y, *self.arguments)
            if self.is_complex and gives_slopes:
                return real_parts(returned)
            return np.array([np.asarray(value, dtype=float).item() for value in objects(returned).flat])

        return call


def _event_keys(event: Function, when: str) -> Json:
    terminal = getattr(event, "terminal", False)
    if terminal not in (None, False, True):
        raise InputError("An event's `terminal` must be true or false, and not a count.", "/events")
    return {"when": when, "direction": int(np.sign(getattr(event, "direction", 0))), "stop": bool(terminal)}


def _traced_with(model: Model, parameters: Json, is_checked: Callable[[Json], bool]) -> Json:
    recording = Recording(integers={name for name, value in parameters.items() if isinstance(value, numbers.Integral)})
    slopes = trace(lambda: model.on_symbols(model.f, parameters, True), recording)
    size = len(model.variables)
    if len(slopes) != size:
        each = 2 if model.is_complex else 1
        raise InputError(f"The function returns {len(slopes) // each} slopes for {size // each} variables.", "/rhs")
    crossings: list[Symbol] = []
    for event in model.events:
        values = trace(lambda event=event: model.on_symbols(event, parameters, False), recording)  # type: ignore[misc]
        if len(values) != 1:
            raise InputError(f"An event's function must return one number, and returns {len(values)}.", "/events")
        crossings += values
    definitions, texts = written(slopes + crossings)
    keys = {
        "variables": model.variables,
        "parameters": {name: float(value) for name, value in parameters.items()},
        "definitions": definitions,
        "rhs": texts[:size],
        "initial": (real_parts(model.initial) if model.is_complex else model.initial).tolist(),
        "span": model.span,
    }
    if recording.tables:
        keys["tables"] = recording.tables
    if crossings:
        keys["events"] = [_event_keys(event, text) for event, text in zip(model.events, texts[size:], strict=True)]
    if is_checked(keys):
        return keys
    points = points_near_solution(keys)
    check_agreement(model.on_numbers(model.f, True), slopes, texts[:size], keys, points)
    for event, crossing, text in zip(model.events, crossings, texts[size:], strict=True):
        check_agreement(model.on_numbers(event, False), [crossing], [text], keys, points)
    return keys


def _to_fix(failure: TraceError, parameters: Json) -> set[str]:
    """The parameters that the next attempt takes as plain numbers, a whole argument at a time."""
    culprits: frozenset[str] = getattr(failure, "culprits", frozenset())
    if culprits and culprits <= parameters.keys():
        integers = {name for name in culprits if isinstance(parameters[name], numbers.Integral)}
        arrays = {name.rpartition("_")[0] for name in culprits if name.count("_")}
        in_arrays = {name for name in parameters if name.rpartition("_")[0] in arrays}
        # Where one entry had to be plain, the others of a long array will have to be too.
        return integers or set(culprits) | (in_arrays if len(in_arrays) > 20 else set())
    return {name for name, value in parameters.items() if isinstance(value, numbers.Integral)} or set(parameters)


def traced_keys(model: Model, is_checked: Callable[[Json], bool] = lambda _: False) -> Json:
    """`is_checked` says whether a trace is known to agree with its function."""
    given = numbers_in(model.arguments)
    parameters = dict(given)
    reasons = []
    while True:
        try:
            keys = _traced_with(model, parameters, is_checked)
            break
        except TraceError as failure:
            if not parameters:
                raise TraceError(failure.message, failure.filename, failure.lineno) from None
            fixed = _to_fix(failure, parameters)
            if floats := sorted(
                {name.partition("_")[0][1:] for name in fixed if not isinstance(given[name], numbers.Integral)}
            ):
                reasons.append(
                    f"Numbers in args[{'], args['.join(floats)}] stay fixed, and are no parameters. {failure}"
                )
            parameters = {name: value for name, value in parameters.items() if name not in fixed}
    for reason in reasons:
        warnings.warn(reason, stacklevel=3)
    return keys
