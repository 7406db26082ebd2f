"""Checks a trace: the native evaluator must give what the function gives, along the solution and near it."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._backend import Local
from ._json import Json
from ._symbols import CONDITIONS, Symbol, in_order
from .errors import TraceError

Floats = NDArray[np.float64]

_RELATIVE_TOLERANCE = 1e-9
_ROUNDINGS = 100  # of the expression's own rounding error, by which the two may differ besides
_NEAR = 0.1  # of each variable's own size, and of its range along the solution
_MOST_NUMBERS = 200_000  # in the points of one request

_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in "sqrt cbrt exp expm1 log log1p log10 sin cos tan sinh cosh tanh".split()},
    **{f"a{name}": getattr(np, f"arc{name}") for name in "sin cos tan sinh cosh tanh tan2".split()},
    **{"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power, "mod": np.mod},
    **{"abs": np.abs, "sign": np.sign, "floor": np.floor, "min": np.minimum, "max": np.maximum, "where": np.where},
    **{"<": np.less, "==": np.equal, "not": np.logical_not, "and": np.logical_and, "or": np.logical_or},
    "erf": np.vectorize(math.erf),
}
_EXACT = {*CONDITIONS, "abs", "sign", "floor", "min", "max", "where"}


def _table_function(table: Json) -> Callable[[Any], Any]:
    times, values = np.array(table["t"]), np.array(table["values"])
    if table["interpolation"] == "step":
        return lambda x: values[np.maximum(np.searchsorted(times, x, side="right") - 1, 0)]
    return lambda x: np.interp(x, times, values)  # for a spline too, since only the size of the rounding is wanted


def _rounding_error(outputs: Sequence[Symbol], keys: Json, points: Floats) -> Floats:
    """From runs in which each operation is rounded at random (Vignes, Math. Comput. Simulation 35, 1993)."""
    runs, random = 6, np.random.default_rng(1)
    known = {**keys["parameters"], **dict(zip(["t", *keys["variables"]], points.T, strict=True))}
    functions = _FUNCTIONS | {name: _table_function(table) for name, table in keys.get("tables", {}).items()}
    factors = 1 + 2 * np.finfo(float).eps * random.normal(size=(101, runs, len(points)))
    values: dict[int, Any] = {}
    for k, node in enumerate(in_order(outputs)):
        if node.operands:
            value = np.asarray(functions[node.text](*(values[id(operand)] for operand in node.operands)), dtype=float)
            values[id(node)] = value if node.text in _EXACT else value * factors[k % len(factors)]
        else:
            values[id(node)] = known.get(node.text, node.value)
    return np.transpose(
        [np.ptp(np.broadcast_to(values[id(output)], (runs, len(points))), axis=0) for output in outputs]
    )


def points_near_solution(keys: Json) -> Floats:
    """Each row is t, and then y."""
    along = np.array(Local().run("evaluate", {"problem": keys})["points"])
    random = np.random.default_rng(1)
    reach = abs(along) * random.normal(size=along.shape) + np.ptp(along, axis=0) * random.normal(size=along.shape)
    near = along + _NEAR * reach * random.uniform(size=(len(along), 1)) ** 2
    near[:, 0] = along[:, 0]
    points = np.concatenate([along, near])
    return points[:: 1 + points.size // _MOST_NUMBERS]


def _own_values(function: Callable[[float, Floats], Floats], point: Floats, count: int) -> Floats:
    """NaN where the point is outside the function's domain."""
    try:
        return function(float(point[0]), point[1:].copy()).reshape(count)
    except Exception:
        return np.full(count, np.nan)


def check_agreement(
    function: Callable[[float, Floats], Floats], outputs: Sequence[Symbol], texts: list[str], keys: Json, points: Floats
) -> None:
    """`texts` are the outputs as the problem writes them. There are no more of them than variables."""
    posed = {**keys, "rhs": texts + ["0"] * (len(keys["variables"]) - len(texts)), "events": []}
    answer = Local().run("evaluate", {"problem": posed, "points": points})
    traced = np.array(answer["values"], dtype=float)[:, : len(texts)]
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        expected = np.array([_own_values(function, point, len(texts)) for point in points])
        allowed = _RELATIVE_TOLERANCE * abs(expected) + _ROUNDINGS * _rounding_error(outputs, keys, points)
        differs = np.isfinite(expected) & (np.isnan(traced) | (abs(traced - expected) > allowed))
    if not np.isfinite(expected).any():
        raise TraceError("The function gives no finite value for plain numbers, so its trace cannot be checked.")
    if differs.any():
        row, component = np.argwhere(differs)[0]
        state = np.array2string(points[row, 1:], separator=", ", threshold=12, formatter={"all": "{:.9g}".format})
        raise TraceError(
            f"The trace differs from the function in component {component} at t = {points[row, 0]:.9g}, y = {state}: "
            f"it gives {traced[row, component]:.12g}, and the function {expected[row, component]:.12g}. "
            "Does the function keep state, draw random numbers, or catch an error?"
        )
