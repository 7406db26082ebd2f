"""Numbers that record what is done to them."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NoReturn

import numpy as np

from ._recording import MOST_PATHS, active, current, refuse

CONDITIONS = {"<", "==", "not", "and", "or"}


def _operator(ufunc: np.ufunc, reflected: bool = False) -> Callable[..., Any]:
    def apply(self: Traced, *others: Any) -> Any:
        if others and not isinstance(others[0], numbers.Number | np.bool_):
            return NotImplemented
        return Traced.rules[ufunc.__name__](*((*others, self) if reflected else (self, *others)))

    return apply


class Traced(numbers.Number):
    """What real and complex symbols share: Python's operators and NumPy's protocols, which all lead to `rules`."""

    __slots__ = ()
    #: By the name of NumPy's function. They are filled in by the modules that define them.
    rules: dict[str, Callable[..., Any]] = {}  # noqa: RUF012
    on_ufunc: Callable[..., Any]
    on_function: Callable[..., Any]
    shape, ndim, size = (), 0, 1

    _ARITHMETIC = np.add, np.subtract, np.multiply, np.divide, np.power, np.remainder, np.floor_divide
    __add__, __sub__, __mul__, __truediv__, __pow__, __mod__, __floordiv__ = map(_operator, _ARITHMETIC)
    __radd__, __rsub__, __rmul__, __rtruediv__, __rpow__, __rmod__, __rfloordiv__ = (
        _operator(ufunc, True) for ufunc in _ARITHMETIC
    )
    __lt__, __le__, __gt__, __ge__ = map(_operator, (np.less, np.less_equal, np.greater, np.greater_equal))
    __neg__, __pos__, __abs__ = map(_operator, (np.negative, np.positive, np.absolute))
    __floor__, __ceil__, __trunc__, __invert__ = map(_operator, (np.floor, np.ceil, np.trunc, np.invert))
    __and__ = __rand__ = _operator(np.bitwise_and)
    __or__ = __ror__ = _operator(np.bitwise_or)

    def __eq__(self, other: object) -> Any:
        return _operator(np.equal)(self, other)

    def __ne__(self, other: object) -> Any:
        return _operator(np.not_equal)(self, other)

    def __hash__(self) -> int:
        refuse("it uses a value as a key", self)

    def __divmod__(self, other: Any) -> tuple[Any, Any]:
        return self // other, self % other

    def __round__(self, digits: int | None = None) -> Any:
        factor = 10.0 ** (digits or 0)
        return self.rules["rint"](self * factor) / factor

    def _as_plain(self) -> NoReturn:
        refuse(
            "it needs a plain number, as an index, compiled code or an array of floats from outside the function does",
            self,
        )

    __float__ = __int__ = __index__ = __complex__ = _as_plain

    def __format__(self, _: str) -> str:
        return "<symbol>"

    def __copy__(self, *_: Any) -> Any:
        return self

    __deepcopy__ = copy = item = __copy__

    def astype(self, kind: Any) -> Any:
        return self.rules["trunc"](self) if np.dtype(kind).kind in "iu" else self

    def __getattr__(self, name: str) -> Any:
        """NumPy applies a function to an array of objects by calling their method of its name."""
        if name not in self.rules:
            raise AttributeError(f"a traced value has no {name}")
        return lambda *others: self.rules[name](self, *others)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return Traced.on_ufunc(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, _: Any, arguments: Any, options: Any) -> Any:
        return Traced.on_function(function, arguments, options)


class Symbol(Traced):
    """A name or a real number, or an operation on others. `node` makes them."""

    __slots__ = ("operands", "text", "value")

    def __init__(self, text: str, operands: tuple[Symbol, ...], value: float | None = None) -> None:
        self.text, self.operands, self.value = text, operands, value

    @property
    def real(self) -> Symbol:
        return self

    @property
    def imag(self) -> float:
        return 0.0

    def __bool__(self) -> bool:
        return bool(self.value) if self.value is not None else _decide(condition(self))


def node(text: str, *operands: Any, value: float | None = None) -> Symbol:
    parts = tuple(map(symbol, operands))
    recording = current() or active()
    return recording.symbols.setdefault((text, *map(id, parts)), Symbol(text, parts, value))  # type: ignore[no-any-return]


def symbol(value: Any) -> Symbol:
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if isinstance(value, Symbol):
        return value
    if not isinstance(value, numbers.Real | np.bool_) or not math.isfinite(value):
        shown = "a complex value" if isinstance(value, Traced) else repr(value)
        refuse(f"it uses {shown} where a finite real number is needed")
    return node(repr(float(value) + 0.0).removesuffix(".0"), value=float(value))


def constant(value: Any) -> Any:
    """The number, or None if it is not known before the run."""
    return value.value if isinstance(value, Symbol) else None if isinstance(value, Traced) else value


def negation(value: Any) -> Any:
    if constant(value) is not None:
        return not constant(value)
    given = condition(value)
    return given.operands[0] if given.text == "not" else node("not", given)


def condition(value: Symbol) -> Symbol:
    return value if value.text in CONDITIONS else node("not", node("==", value, 0))


def in_order(outputs: Sequence[Symbol]) -> list[Symbol]:
    """Operands before their users. A long sum is too deep for recursion."""
    done: dict[int, Symbol] = {}
    pending = list(outputs)
    while pending:
        waiting = [operand for operand in pending[-1].operands if id(operand) not in done]
        if waiting:
            pending += waiting
        else:
            last = pending.pop()
            done[id(last)] = last
    return list(done.values())


def names_in(values: Iterable[Any]) -> set[str]:
    """The variables and parameters on which they depend."""
    nodes = in_order([value for value in values if isinstance(value, Symbol)])
    return {each.text for each in nodes if not each.operands and each.value is None}


def require_unless_integer(value: Any) -> None:
    """An integer that is an exponent or chooses a branch is no quantity that could be varied a little."""
    integers = active().integers
    if integers and isinstance(value, Symbol) and set() < names_in([value]) <= integers:
        refuse("it uses a whole number as a count or a choice", value)


def _as_cut(comparison: Symbol) -> tuple[Symbol, tuple[float, int], bool] | None:
    """For a comparison with a number: what is compared, where that cuts the line, and whether it holds below."""
    if comparison.text != "<":
        return None
    left, right = comparison.operands
    if right.value is not None:
        return left, (right.value, -1), True
    return None if left.value is None else (right, (left.value, 1), False)


def _implied(asked: Symbol, earlier: Symbol, outcome: bool) -> bool | None:
    if asked is earlier:
        return outcome
    new, old = _as_cut(asked), _as_cut(earlier)
    if new is None or old is None or new[0] is not old[0]:
        return None
    is_below = outcome == old[2]
    return is_below == new[2] if (old[1] <= new[1] if is_below else old[1] >= new[1]) else None


def _decide(asked: Symbol) -> bool:
    """The branch that the present path takes. At a new condition that is the true one."""
    if asked.text == "not":
        return not _decide(asked.operands[0])
    decisions = active().decisions
    for earlier, outcome in decisions:
        if (implied := _implied(asked, earlier, outcome)) is not None:
            return implied
    require_unless_integer(asked)
    if len(decisions) >= MOST_PATHS:
        refuse(f"it branches more than {MOST_PATHS} times in a row, as a loop that waits for a value does", asked)
    decisions.append((asked, True))
    return True
