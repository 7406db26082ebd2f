"""Lets symbols pass through the parts of Python, `math`, NumPy and SciPy that have no protocol for them.

While a function is traced, each such part is replaced by a dispatcher: in its module, and under any name by which a
frame of the tracing thread knows it. A dispatcher calls the original unless it meets a symbol, or is asked for an array
by the traced code, so other threads get what they always get. The user's functions are run as they are, so calls are
followed wherever they go.
"""

from __future__ import annotations

import builtins
import cmath
import functools
import math
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from types import FrameType
from typing import Any

import numpy as np

from ._array_functions import interp1d_value, piecewise_polynomial_value, sparse_product
from ._arrays import REPLACEMENTS, Function, Symbols, holds_symbols, objects, wrapped
from ._recording import current
from ._rules import RULES, Complex
from ._symbols import Traced

_LIBRARIES = {"numpy", "scipy", "stagecraft"}
_ARRAYS_FROM_DATA = "array asarray asanyarray ascontiguousarray".split()
_ARRAYS_FROM_SHAPES = "zeros ones empty full eye identity copy zeros_like ones_like empty_like full_like".split()
_NUMPY_NAMES = {"pow": "power", **{f"a{name}": f"arc{name}" for name in "sin cos tan sinh cosh tanh tan2".split()}}

# The replacements are shared by all threads, so one trace runs at a time.
_lock = threading.RLock()


def is_library(frame: FrameType) -> bool:
    return str(frame.f_globals.get("__name__")).partition(".")[0] in _LIBRARIES


def _on_symbols(original: Function, replacement: Function) -> Function:
    @functools.wraps(original)
    def dispatch(*arguments: Any, **options: Any) -> Any:
        is_symbolic = current() is not None and holds_symbols(arguments)
        return (replacement if is_symbolic else original)(*arguments, **options)

    return dispatch


def _array_maker(original: Function, takes_data: bool) -> Function:
    @functools.wraps(original)
    def dispatch(*arguments: Any, **options: Any) -> Any:
        if current() is None or is_library(sys._getframe(1)):
            return original(*arguments, **options)
        if takes_data and arguments and (isinstance(arguments[0], Symbols) or holds_symbols(arguments[0])):
            return wrapped(original(arguments[0], **{**options, "dtype": object}))
        if original.__name__.startswith("full") and holds_symbols([arguments[1:2], options.get("fill_value")]):
            return wrapped(original(*arguments[:2], **{**options, "dtype": object}))
        if original.__name__ == "empty_like":
            return wrapped(np.zeros_like(*arguments, **options))
        return wrapped(original(*arguments, **options))

    return dispatch


def _scalar_function(name: str) -> Function:
    rule = RULES[_NUMPY_NAMES.get(name, name)]
    return lambda *operands: rule(*(x.item() if isinstance(x, np.ndarray) else x for x in operands))


def _extremum(original: Function, ufunc: np.ufunc) -> Function:
    def dispatch(*arguments: Any, **options: Any) -> Any:
        if current() is None or "key" in options or not arguments:
            return original(*arguments, **options)
        values = list(arguments[0] if len(arguments) == 1 else arguments)
        return functools.reduce(ufunc, values) if holds_symbols(values) else original(values, **options)

    return dispatch


def _number_type(original: type, conversion: Function) -> type:
    """Stands for `float` or its like in a call, in `isinstance` and as a dtype."""
    convert = _on_symbols(original, conversion)

    class Like(type):
        def __call__(cls, *arguments: Any, **options: Any) -> Any:
            return convert(*arguments, **options)

        def __instancecheck__(cls, value: Any) -> bool:
            return isinstance(value, original) or (original is float and isinstance(value, Traced))

        def __eq__(cls, other: object) -> bool:
            return other is cls or bool(other == original)

        def __hash__(cls) -> int:
            return hash(original)

    return Like(original.__name__, (), {"dtype": np.dtype(original)})


_BUILTINS: dict[str, Any] = {
    "min": _extremum(min, np.minimum),
    "max": _extremum(max, np.maximum),
    "float": _number_type(float, lambda x: objects(x).item()),
    "int": _number_type(int, lambda x: wrapped(objects(x)).astype(int)),
    "complex": _number_type(complex, lambda real, imag=0: Complex(0.0, 1.0) * imag + real),
}


def _module_dispatchers() -> list[tuple[Any, str, Function]]:
    real = {name: _scalar_function(name) for name in vars(math) if _NUMPY_NAMES.get(name, name) in RULES}
    del real["remainder"]  # it is not NumPy's
    real["hypot"] = lambda *sides: np.linalg.norm(wrapped(objects(sides)))
    real["dist"] = lambda p, q: np.linalg.norm(wrapped(objects(p) - objects(q)))
    real["log"] = lambda x, base=math.e: np.log(x) / np.log(base)
    real["fsum"] = sum
    found = [(math, name, _on_symbols(getattr(math, name), rule)) for name, rule in real.items()]
    for name in "exp", "log", "sqrt", "sin", "cos":
        found.append((cmath, name, _on_symbols(getattr(cmath, name), lambda z, name=name: RULES[name](z + 0j))))
    for name in _ARRAYS_FROM_DATA + _ARRAYS_FROM_SHAPES:
        found.append((np, name, _array_maker(getattr(np, name), name in _ARRAYS_FROM_DATA)))
    # NumPy's protocol does not look into lists.
    for original in np.linalg.solve, np.linalg.inv, np.linalg.det, np.linalg.norm:
        found.append((np.linalg, original.__name__, _on_symbols(original, REPLACEMENTS[original])))
    return found


_MODULE_DISPATCHERS = _module_dispatchers()


def _scipy_dispatchers() -> Iterator[tuple[Any, str, Function]]:
    """For those of its modules that the user has imported."""
    wanted: list[tuple[Any, str, Function]] = []
    if linalg := sys.modules.get("scipy.linalg"):
        wanted.append((linalg, "solve", lambda a, b, **_: np.linalg.solve(a, b)))
        wanted += [(linalg, name, getattr(np.linalg, name)) for name in ("inv", "det", "norm")]
    if sparse := sys.modules.get("scipy.sparse"):
        for name in "__matmul__", "__rmatmul__", "dot":
            wanted.append((sparse.csr_matrix, name, functools.partial(sparse_product, reflected=name == "__rmatmul__")))
        wanted.append(
            (sparse.csr_matrix, "__mul__", lambda a, b: sparse_product(a, b) if np.ndim(b) else NotImplemented)
        )
    if interpolate := sys.modules.get("scipy.interpolate"):
        wanted += [
            (interpolate.interp1d, "__call__", interp1d_value),
            (interpolate.PPoly, "__call__", piecewise_polynomial_value),
        ]
    for holder, name, replacement in wanted:
        owner = next(each for each in getattr(holder, "__mro__", [holder]) if name in vars(each))
        yield owner, name, _on_symbols(getattr(owner, name), replacement)


class _Follower:
    """Called by the interpreter for each new frame of the tracing thread, before the frame has done anything."""

    def __init__(self, dispatchers: dict[int, Function], undo: ExitStack) -> None:
        self._dispatchers, self._undo = dispatchers, undo

    def __call__(self, frame: FrameType, *_: Any) -> Any:
        if is_library(frame):
            return None
        names = frame.f_globals
        for name in frame.f_code.co_names:
            if name in _BUILTINS and names.get(name, getattr(builtins, name)) is getattr(builtins, name):
                self._replace_global(names, name, _BUILTINS[name])
            elif name in names and id(names[name]) in self._dispatchers:
                self._replace_global(names, name, self._dispatchers[id(names[name])])
        return self._replace_locals(frame)

    def _replace_global(self, names: dict[str, Any], name: str, replacement: Any) -> None:
        if name in names:
            self._undo.callback(names.update, {name: names[name]})
        else:
            self._undo.callback(names.pop, name)
        names[name] = replacement

    def _replace_locals(self, frame: FrameType) -> Callable[..., Any] | None:
        """Defaults, arguments and the variables of a closure. The last outlive the frame, so they are put back."""
        own = frame.f_locals
        originals = {name: value for name, value in own.items() if id(value) in self._dispatchers}
        if not originals or own is frame.f_globals:
            return None
        own.update({name: self._dispatchers[id(value)] for name, value in originals.items()})

        def put_back(_: FrameType, event: str, __: Any) -> Callable[..., Any]:
            if event == "return":
                frame.f_locals.update({name: originals[name] for name in frame.f_code.co_freevars if name in originals})
            return put_back

        return put_back


@contextmanager
def intercepted() -> Iterator[None]:
    with _lock, ExitStack() as undo:
        dispatchers = {}
        for owner, name, dispatcher in [*_MODULE_DISPATCHERS, *_scipy_dispatchers()]:
            original = getattr(owner, name)
            dispatchers[id(original)] = dispatcher
            undo.callback(setattr, owner, name, original)
            setattr(owner, name, dispatcher)
        undo.callback(sys.settrace, sys.gettrace())
        sys.settrace(_Follower(dispatchers, undo))
        yield
