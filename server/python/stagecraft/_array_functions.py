"""The functions of NumPy and SciPy that would need plain numbers, written for symbols."""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np

from ._arrays import REPLACEMENTS, as_numbers, elementwise, holds_symbols, objects, wrapped
from ._recording import active, refuse
from ._rules import is_complex, where
from ._symbols import Traced, constant, node

# Up to this size Cramer's rule is cheap, and it needs no pivots.
_LARGEST_BY_CRAMER = 4


def _plain(values: Any) -> Any:
    for entry in objects(values).flat:
        if isinstance(entry, Traced):
            refuse("the points and the values of a table must be plain numbers", entry)
    return as_numbers(objects(values))


def _table(x: Any, times: Any, values: Any, interpolation: str = "linear") -> Any:
    name = active().table(_plain(times).tolist(), _plain(values).tolist(), interpolation)
    return elementwise(lambda entry: node(name, entry), x)


def _where(test: Any, *choices: Any) -> Any:
    return elementwise(where, test, *choices) if choices else np.nonzero(np.atleast_1d(objects(test).astype(bool)))


def _select(condlist: Any, choicelist: Any, default: Any = 0) -> Any:
    # SymPy's last condition is True, and its default NaN.
    for test, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        default = _where(test, choice, default)
    return default


def _piecewise(x: Any, condlist: Any, funclist: Any) -> Any:
    choices = [choice(x) if callable(choice) else choice for choice in funclist]
    count = len(condlist)
    return _select(condlist[::-1], choices[:count][::-1], choices[count] if len(choices) > count else 0)


def _interp(x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None, period: Any = None) -> Any:
    times, values = _plain(xp), _plain(fp)
    if period is not None:
        period = float(period)
        order = np.argsort(times % period)
        times, values = (times % period)[order], values[order]
        return _table(x % period, [times[-1] - period, *times, times[0] + period], [values[-1], *values, values[0]])
    result = _table(x, times, values)
    result = result if left is None else _where(np.less(x, times[0]), left, result)
    return result if right is None else _where(np.greater(x, times[-1]), right, result)


def _clip(a: Any, a_min: Any = None, a_max: Any = None, out: Any = None, **bounds: Any) -> Any:
    low, high = bounds.get("min", a_min), bounds.get("max", a_max)
    raised = np.maximum(wrapped(objects(a)), -math.inf if low is None else low)
    return np.minimum(raised, math.inf if high is None else high, out=out)


def _determinant(rows: list[list[Any]]) -> Any:
    if not rows:
        return 1
    minors = ([row[:j] + row[j + 1 :] for row in rows[1:]] for j in range(len(rows)))
    return sum((-1) ** j * rows[0][j] * _determinant(minor) for j, minor in enumerate(minors))


def _det(a: Any) -> Any:
    if len(a) > _LARGEST_BY_CRAMER:
        refuse(f"it takes the determinant of more than {_LARGEST_BY_CRAMER} rows")
    return _determinant(objects(a).tolist())


def _cofactor(matrix: Any, i: int, j: int) -> Any:
    return (-1) ** (i + j) * _det(np.delete(np.delete(matrix, i, 0), j, 1))


def _solve(a: Any, b: Any) -> Any:
    matrix, right = objects(a).copy(), objects(b).copy()
    size = len(matrix)
    if not holds_symbols(matrix):
        return np.linalg.inv(as_numbers(matrix)) @ wrapped(right)
    if size <= _LARGEST_BY_CRAMER:
        adjugate = [[_cofactor(matrix, i, j) for i in range(size)] for j in range(size)]
        return wrapped(objects(adjugate)) @ wrapped(right) / _det(matrix)
    # The pivots cannot follow the values. Those of a mass matrix need not, and the check of the trace finds others.
    for k in range(size):
        pivot = next(i for i in range(k, size) if constant(matrix[i, k]) != 0)
        matrix[[k, pivot]], right[[k, pivot]] = matrix[[pivot, k]], right[[pivot, k]]
        for i in range(size):
            if i != k and constant(matrix[i, k]) != 0:
                factor = matrix[i, k] / matrix[k, k]
                matrix[i], right[i] = matrix[i] - matrix[k] * factor, right[i] - right[k] * factor
    return wrapped((right.T / matrix.diagonal()).T)


def _norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    entries, over = wrapped(objects(x)), {"axis": axis, "keepdims": keepdims}
    if ord not in (None, "fro") and entries.ndim > 1 and not isinstance(axis, int):
        refuse("it takes a norm of a matrix other than Frobenius's")
    if ord in (None, "fro", 2):
        return np.sqrt(
            np.sum(elementwise(lambda z: z.real**2 + z.imag**2 if is_complex(z) else z * z, entries), **over)
        )
    return np.max(abs(entries), **over) if ord == math.inf else np.sum(abs(entries) ** ord, **over) ** (1 / ord)


def _gradient(f: Any, *spacings: Any, **options: Any) -> Any:
    if np.ndim(f) != 1:
        refuse("it takes np.gradient of more than one axis")
    spacing = spacings[0] if spacings else 1.0
    is_uniform = np.ndim(spacing) == 0
    matrix = np.gradient(np.eye(len(f)), 1.0 if is_uniform else _plain(spacing), **{**options, "axis": 0})
    return matrix @ wrapped(objects(f)) / (spacing if is_uniform else 1)


def _is_close(a: Any, b: Any, rtol: float = 1e-5, atol: float = 1e-8) -> Any:
    return abs(a - b) <= atol + rtol * abs(b)


REPLACEMENTS.update(
    {
        np.where: _where,
        np.select: _select,
        np.piecewise: _piecewise,
        np.interp: _interp,
        np.clip: _clip,
        np.gradient: _gradient,
        np.isclose: _is_close,
        np.round: lambda a, decimals=0: elementwise(lambda x: round(x, decimals), a),
        np.angle: lambda z: elementwise(lambda entry: np.arctan2(entry.imag, entry.real), z),
        np.sinc: lambda x: _where(x == 0, 1, np.sin(math.pi * x) / (math.pi * x)),
        np.nan_to_num: lambda x, *_, **__: x,
        np.linalg.solve: _solve,
        np.linalg.inv: lambda a: _solve(a, np.eye(len(a))),
        np.linalg.det: _det,
        np.linalg.norm: _norm,
    }
)


def sparse_product(matrix: Any, dense: Any, reflected: bool = False) -> Any:
    """Of one of SciPy's sparse matrices and an array, or of the array and the matrix."""
    if reflected:
        return sparse_product(matrix.T, objects(dense).T).T
    entries, factor = matrix.tocoo(), objects(dense)
    if factor.shape[0] != matrix.shape[1]:
        raise ValueError("dimension mismatch")
    product = np.zeros((matrix.shape[0], *factor.shape[1:]), dtype=object)
    for i, j, entry in zip(entries.row, entries.col, entries.data.tolist(), strict=True):
        product[i] = product[i] + factor[j] * entry
    return wrapped(product)


def interp1d_value(function: Any, x: Any) -> Any:
    """SciPy's `interp1d`. Its kind is no public attribute, so it is told by its values between the points."""
    times, values = function.x, function.y
    middles = (times[1:] + times[:-1]) / 2
    between = function(middles)
    if values.ndim != 1:
        refuse("it interpolates more than one row of values at once")
    if np.allclose(between, (values[1:] + values[:-1]) / 2, rtol=1e-12, atol=0):
        result = _table(x, times, values)
    elif np.array_equal(between, values[:-1]):
        result = _table(x, times, values, "step")
    else:
        result = _table(x, times, values, "cubic")
    for end, inner, is_beyond in (0, 1, np.less), (-1, -2, np.greater):
        distance = times[end] - times[inner]
        near, far = (np.nan,) * 2 if function.bounds_error else function(times[end] + distance * np.array([1, 2]))
        if math.isfinite(near) and not near == far == values[end]:
            line = near + (far - near) * ((x - times[end]) / distance - 1)
            result = _where(is_beyond(x, times[end]), line, result)
    return result


def piecewise_polynomial_value(function: Any, x: Any) -> Any:
    """SciPy's `PPoly`, which `CubicSpline`, `PchipInterpolator` and `Akima1DInterpolator` are."""
    starts, coefficients = function.x[:-1], function.c
    if coefficients.ndim != 2:
        refuse("it interpolates more than one row of values at once")
    if function.extrapolate == "periodic":
        x = starts[0] + (x - starts[0]) % (function.x[-1] - starts[0])
    offset = x - _table(x, starts, starts, "step")
    return functools.reduce(lambda value, row: value * offset + _table(x, starts, row, "step"), coefficients, 0)
