"""Numbers that record what is done to them."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from numbers import Real
from typing import Any, NoReturn

import numpy as np


class Untraceable(TypeError):
    """Something was done that expressions cannot say."""


#: By their names in expressions.
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in "sqrt cbrt exp log log10 sin cos tan sinh cosh tanh abs sign".split()},
    **{"asin": np.arcsin, "acos": np.arccos, "atan": np.arctan, "min": np.minimum, "max": np.maximum},
}
OPERATORS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
}


def _binary(name: str, reflected: bool = False) -> Callable[[Symbol, Any], Any]:
    def apply(self: Symbol, other: Any) -> Any:
        if isinstance(other, np.ndarray | list | tuple):
            return NotImplemented
        return Symbol(name, symbol(other), self) if reflected else Symbol(name, self, symbol(other))

    return apply


def _refusal(reason: str) -> Callable[..., NoReturn]:
    def refuse(*_: Any) -> NoReturn:
        raise Untraceable(reason)

    return refuse


class Symbol:
    """A name or a number, or an operation on others."""

    __slots__ = ("operands", "text")

    def __init__(self, text: str, *operands: Symbol) -> None:
        self.text, self.operands = text, operands

    __add__, __sub__, __mul__, __truediv__, __pow__ = map(_binary, OPERATORS)
    __radd__, __rsub__, __rmul__, __rtruediv__, __rpow__ = (_binary(name, True) for name in OPERATORS)
    __bool__ = __lt__ = __le__ = __gt__ = __ge__ = _refusal(
        "it branches on a value. Write it with np.minimum, np.maximum, np.abs or np.sign"
    )
    __float__ = __int__ = __index__ = __complex__ = _refusal(
        "it turns a value into a plain number. Use NumPy's elementary functions, and build the result as a list"
    )
    __mod__ = __floordiv__ = __round__ = __floor__ = __ceil__ = _refusal("it rounds a value")

    def __eq__(self, other: object) -> NoReturn:
        self.__bool__()

    def __hash__(self) -> int:
        return id(self)

    def __neg__(self) -> Symbol:
        return Symbol("-", symbol(0), self)

    def __pos__(self) -> Symbol:
        return self

    def __abs__(self) -> Symbol:
        return Symbol("abs", self)

    def __getattr__(self, name: str) -> Any:
        """NumPy applies a function to an array of objects by calling their method of its name."""
        if name in _RULES:
            return lambda *others: _RULES[name](self, *others)
        if name == "real":
            return self
        raise AttributeError(f"expressions have no {name}")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return apply_ufunc(ufunc, method, inputs, options)


def symbol(value: Any) -> Symbol:
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if isinstance(value, Symbol):
        return value
    if not isinstance(value, Real) or not math.isfinite(value):
        raise Untraceable(f"it uses {value!r}, which is no finite real number")
    return Symbol(repr(float(value)).removesuffix(".0"))


def _call(name: str) -> Callable[..., Symbol]:
    return lambda *operands: Symbol(name, *map(symbol, operands))


_RULES: dict[str, Callable[..., Any]] = {
    **{function.__name__: _call(name) for name, function in FUNCTIONS.items()},
    "fabs": _call("abs"),
    "conjugate": symbol,
    "hypot": lambda x, y: _call("sqrt")(x * x + y * y),
    "expm1": lambda x: _call("exp")(x) - 1,
    "log1p": lambda x: _call("log")(1 + x),
    "log2": lambda x: _call("log")(x) / math.log(2),
    "exp2": lambda x: 2**x,
    "arcsinh": lambda x: _call("log")(x + _call("sqrt")(x * x + 1)),
    "clip": lambda x, low, high: _call("min")(_call("max")(x, low), high),
}


def _plain(value: Any) -> Any:
    if isinstance(value, Symbol):
        boxed = np.empty((), dtype=object)
        boxed[()] = value
        return boxed
    return value.view(np.ndarray) if isinstance(value, Symbols) else value


def _wrapped(value: Any) -> Any:
    return value.view(Symbols) if isinstance(value, np.ndarray) and value.dtype == object else value


def apply_ufunc(ufunc: np.ufunc, method: str, inputs: tuple[Any, ...], options: dict[str, Any]) -> Any:
    rule = _RULES.get(ufunc.__name__)
    if "out" in options:
        options["out"] = tuple(map(_plain, options["out"]))
    elementwise = ufunc if rule is None else np.frompyfunc(rule, ufunc.nin, 1)
    return _wrapped(getattr(elementwise, method)(*map(_plain, inputs), **options))


class Symbols(np.ndarray[Any, np.dtype[np.object_]]):
    """An array of symbols and numbers, on which `np.maximum` and its like need no comparison."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return apply_ufunc(ufunc, method, inputs, options)
