"""Arrays of symbols, through NumPy's protocols for ufuncs and functions."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ._recording import refuse
from ._rules import RULES, is_complex, where
from ._symbols import CONDITIONS, Symbol, Traced

Function = Callable[..., Any]

#: What takes the place of a NumPy function that would need plain numbers.
REPLACEMENTS: dict[Function, Function] = {}
# NumPy computes these on objects with Python's operators.
_BY_OPERATORS = {"add", "subtract", "multiply", "divide", "true_divide", "negative", "matmul", "vecdot"}


def holds_symbols(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.dtype == object and any(isinstance(entry, Traced) for entry in np.asarray(value).flat)
    return any(map(holds_symbols, value)) if isinstance(value, list | tuple) else isinstance(value, Traced)


def objects(value: Any) -> Any:
    """As an array of objects that NumPy treats like any other."""
    return np.asarray(value, dtype=object)


def wrapped(value: Any) -> Any:
    """Arrays of floats become arrays that can also hold symbols."""
    if type(value) in (list, tuple):
        return type(value)(map(wrapped, value))
    if isinstance(value, np.ndarray) and value.dtype in (object, float, complex):
        return value.astype(object, copy=False).view(Symbols)
    return value


def as_numbers(value: Any) -> Any:
    """Undoes `wrapped` for what holds no symbol."""
    if type(value) in (list, tuple):
        return type(value)(map(as_numbers, value))
    if not isinstance(value, np.ndarray) or value.dtype != object:
        return value
    entries = objects(value)
    if entries.size and all(isinstance(entry, bool | np.bool_) for entry in entries.flat):
        return entries.astype(bool)
    return entries.astype(complex if any(map(is_complex, entries.flat)) else float)


def elementwise(rule: Function, *operands: Any) -> Any:
    return wrapped(np.frompyfunc(rule, len(operands), 1)(*map(objects, operands)))


def _on_ufunc(ufunc: np.ufunc, method: str, inputs: tuple[Any, ...], options: dict[str, Any]) -> Any:
    is_symbolic, name = holds_symbols(inputs), ufunc.__name__
    if not is_symbolic and "out" not in options and method != "at":
        return wrapped(getattr(ufunc, method)(*as_numbers(inputs), **options))
    if "out" in options:
        if is_symbolic and any(array.dtype != object for array in options["out"]):
            refuse("it writes into an array of floats that was not made by np.zeros, np.array or their like")
        options["out"] = tuple(map(objects, options["out"])) if is_symbolic else tuple(map(np.asarray, options["out"]))
    options.pop("dtype", None)
    # The second input of these methods holds indices.
    operands = [value if k == 1 and method in ("at", "reduceat") else objects(value) for k, value in enumerate(inputs)]
    if not is_symbolic and method != "at":
        return wrapped(getattr(ufunc, method)(*as_numbers(inputs), **options))
    # A number of NumPy's own hands its operators back to this function.
    if name in _BY_OPERATORS and any(np.ndim(operand) > 0 for operand in operands):
        return wrapped(getattr(ufunc, method)(*operands, **options))
    if name not in RULES:
        refuse(f"expressions have no function {name}", next((x for x in inputs if isinstance(x, Traced)), None))

    def rule(*entries: Any) -> Any:
        return RULES[name](*entries) if holds_symbols(entries) else ufunc(*entries)

    return wrapped(getattr(np.frompyfunc(rule, ufunc.nin, 1, identity=None), method)(*operands, **options))


def _on_function(function: Any, arguments: tuple[Any, ...], options: dict[str, Any]) -> Any:
    is_symbolic = holds_symbols([arguments, *options.values()])
    if is_symbolic and function in REPLACEMENTS:
        return REPLACEMENTS[function](*arguments, **options)
    # The others may return views, which must go on sharing their entries.
    if not is_symbolic and (function in REPLACEMENTS or function.__module__ != "numpy"):
        return wrapped(function(*as_numbers(arguments), **{key: as_numbers(value) for key, value in options.items()}))
    arrays = tuple(wrapped(objects(value)) if isinstance(value, Traced) else value for value in arguments)
    result = np.ndarray.__array_function__(np.empty(0), function, (np.ndarray,), arrays, options)
    return wrapped(result[()] if isinstance(result, np.ndarray) and result.ndim == 0 else result)


Traced.on_ufunc, Traced.on_function = _on_ufunc, _on_function


def _is_mask(key: Any) -> bool:
    if isinstance(key, Symbol):
        return key.text in CONDITIONS
    return isinstance(key, Symbols) and any(isinstance(x, Symbol) and _is_mask(x) for x in objects(key).flat)


def _decided(key: Any) -> Any:
    """A mask of symbols selects other entries on each path."""
    if isinstance(key, tuple):
        return tuple(map(_decided, key))
    return objects(key).astype(bool) if _is_mask(key) else as_numbers(key)


class Symbols(np.ndarray[Any, np.dtype[np.object_]]):
    """An array of symbols and numbers, which stands for one of floats."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return _on_ufunc(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, _: Any, arguments: Any, options: Any) -> Any:
        return _on_function(function, arguments, options)

    def __getitem__(self, key: Any) -> Any:
        return super().__getitem__(_decided(key))

    def __setitem__(self, key: Any, value: Any) -> None:
        if _is_mask(key) and np.ndim(value) == 0 and key.shape == self.shape:
            key, value = ..., elementwise(where, key, value, self)
        # Of an array with one entry, floats take the entry, and objects would take the array.
        is_single = isinstance(value, np.ndarray) and value.size == 1
        super().__setitem__(_decided(key), value.item() if is_single else value)

    def astype(self, dtype: Any, *_: Any, copy: bool = True, **__: Any) -> Any:  # type: ignore[override]
        kind = np.dtype(dtype)
        if kind in (float, complex, object):
            return self.copy() if copy else self
        if not holds_symbols(self):
            return as_numbers(self).astype(dtype)
        if kind.kind not in "iub":
            refuse(f"it rounds values to {kind}")
        return self != 0 if kind.kind == "b" else elementwise(lambda x: x if _is_mask(x) else np.trunc(x), self)

    @property  # type: ignore[misc]
    def real(self) -> Any:
        return elementwise(lambda z: z.real, self)

    @property  # type: ignore[misc]
    def imag(self) -> Any:
        return elementwise(lambda z: z.imag, self)
