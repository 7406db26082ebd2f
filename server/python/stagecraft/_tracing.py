"""From a Python function to expressions."""

from __future__ import annotations

import functools
import math
import traceback
import types
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ._symbols import FUNCTIONS, OPERATORS, Symbol, Symbols, Untraceable, symbol
from .errors import TraceError

Function = Callable[..., Any]

_LONGEST_INLINE = 200  # characters; a longer subexpression gets a name
_MAKERS = "array asarray zeros ones empty full zeros_like ones_like empty_like full_like".split()


def _holding_symbols(make: Function) -> Function:
    """Arrays of floats become arrays that can also hold symbols."""

    def made(*arguments: Any, **options: Any) -> Any:
        if options.get("dtype") in (float, np.float64):
            del options["dtype"]
        array = make(*arguments, **options)
        return array.astype(object).view(Symbols) if array.dtype.kind in "fO" else array

    return made


def _on_symbols(plain: Function, traced: Function) -> Function:
    def chosen(*arguments: Any) -> Any:
        return (traced if any(isinstance(value, Symbol) for value in arguments) else plain)(*arguments)

    return chosen


def _stand_ins() -> dict[int, Any]:
    """By the identity of what they replace: the parts of `math` and NumPy that would need plain numbers."""
    of_math: dict[str, Function] = {
        **FUNCTIONS,
        "fabs": np.abs,
        "pow": np.power,
        "hypot": np.hypot,
        "expm1": np.expm1,
        "log1p": np.log1p,
    }
    changes = {
        math: {name: _on_symbols(getattr(math, name), new) for name, new in of_math.items() if hasattr(math, name)},
        np: {name: _holding_symbols(getattr(np, name)) for name in _MAKERS},
    }
    table: dict[int, Any] = {}
    for module, new in changes.items():
        table[id(module)] = types.SimpleNamespace(**{**vars(module), **new})
        table.update({id(getattr(module, name)): function for name, function in new.items()})
    return table


def _with_stand_ins(function: Any) -> Any:
    """A copy of the function, and of the helpers beside it, that sees the stand-ins. The originals stay as they are."""
    if isinstance(function, functools.partial):
        return functools.partial(_with_stand_ins(function.func), *function.args, **function.keywords)
    if isinstance(function, types.MethodType):
        return types.MethodType(_with_stand_ins(function.__func__), function.__self__)
    if not isinstance(function, types.FunctionType):
        return function
    table = _stand_ins()
    names: dict[str, Any] = {"min": _on_symbols(min, np.minimum), "max": _on_symbols(max, np.maximum)}

    def replaced(value: Any) -> Any:
        if not isinstance(value, types.FunctionType) or value.__globals__ is not function.__globals__:
            return table.get(id(value), value)
        if id(value) not in table:
            cells = tuple(types.CellType() for _ in value.__closure__ or ())
            copy = table[id(value)] = types.FunctionType(
                value.__code__, names, value.__name__, value.__defaults__, cells
            )
            copy.__kwdefaults__ = value.__kwdefaults__
            for new, old in zip(cells, value.__closure__ or (), strict=True):
                if old != types.CellType():  # an empty one has no contents to ask for
                    new.cell_contents = replaced(old.cell_contents)
        return table[id(value)]

    names.update({name: replaced(value) for name, value in function.__globals__.items()})
    return replaced(function)


def _located(failure: Exception) -> TraceError:
    libraries = Path(__file__).parent, Path(np.__file__).parent
    frames = traceback.extract_tb(failure.__traceback__)
    own = [frame for frame in frames if not any(Path(frame.filename).is_relative_to(folder) for folder in libraries)]
    cause = failure.__cause__ if isinstance(failure.__cause__, Untraceable) else failure
    if not own:
        return TraceError(f"The function cannot be traced: {cause}.")
    at = own[-1]
    message = f"{at.filename}, line {at.lineno}, cannot be traced: {str(cause).rstrip('.')}.\n    {at.line}"
    return TraceError(message.rstrip(), at.filename, at.lineno or 0)


def trace(function: Function, variables: Sequence[str], arguments: Sequence[Any]) -> list[Symbol]:
    """The slopes that `function(t, y, *arguments)` returns."""
    state = np.array([Symbol(name) for name in variables], dtype=object).view(Symbols)
    try:
        slopes = _with_stand_ins(function)(Symbol("t"), state, *arguments)
        return [symbol(slope) for slope in np.ravel(np.array(slopes, dtype=object))]
    except Exception as failure:
        raise _located(failure) from None


def _in_order(outputs: Sequence[Symbol]) -> list[Symbol]:
    """Operands before their users. A long sum is too deep for recursion."""
    done: dict[int, Symbol] = {}
    pending = list(outputs)
    while pending:
        waiting = [operand for operand in pending[-1].operands if id(operand) not in done]
        if waiting:
            pending += waiting
        else:
            node = pending.pop()
            done[id(node)] = node
    return list(done.values())


def written(outputs: Sequence[Symbol]) -> tuple[dict[str, str], list[str]]:
    """Definitions for what is shared or long, and the outputs in terms of them."""
    nodes = _in_order(outputs)
    uses = Counter(id(operand) for node in nodes for operand in node.operands)
    definitions: dict[str, str] = {}
    texts: dict[int, str] = {}
    for node in nodes:
        parts = [texts[id(operand)] for operand in node.operands]
        if not parts:
            text = f"({node.text})" if node.text.startswith("-") else node.text
        else:
            text = f"({node.text.join(parts)})" if node.text in OPERATORS else f"{node.text}({', '.join(parts)})"
        if parts and (uses[id(node)] > 1 or len(text) > _LONGEST_INLINE):
            definitions[name := f"shared{len(definitions) + 1}"] = text
            text = name
        texts[id(node)] = text
    return definitions, [texts[id(output)] for output in outputs]


def evaluated(outputs: Sequence[Symbol], known: dict[str, float]) -> list[float]:
    values: dict[int, Any] = {}
    for node in _in_order(outputs):
        if node.operands:
            rule = OPERATORS.get(node.text) or FUNCTIONS[node.text]
            values[id(node)] = rule(*(values[id(operand)] for operand in node.operands))
        else:
            values[id(node)] = np.float64(known.get(node.text, node.text))
    return [float(values[id(output)]) for output in outputs]
