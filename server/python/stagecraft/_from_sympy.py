"""SymPy's expressions as the texts of a problem."""

from __future__ import annotations

from typing import Any

from ._expressions import written
from ._recording import Recording
from ._symbols import node
from ._tracing import trace


def _text_of(expression: Any) -> str:
    import sympy
    from sympy.core.function import AppliedUndef

    # An unknown function of time, such as x(t), is the variable x.
    plain = expression.xreplace({call: sympy.Symbol(call.name) for call in expression.atoms(AppliedUndef)})
    if plain.is_Symbol or plain.is_Number:
        return str(plain)
    symbols = list(plain.free_symbols)
    function = sympy.lambdify(symbols, plain, ["math", "numpy"], dummify=True)
    values = trace(lambda: function(*(node(symbol.name) for symbol in symbols)), Recording())
    return written(values, may_define=False)[1][0]


def without_sympy(value: Any) -> Any:
    """The same lists and dictionaries, with texts in place of SymPy's objects."""
    if isinstance(value, dict):
        return {without_sympy(key): without_sympy(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [without_sympy(entry) for entry in value]
    if not any(str(kind.__module__).startswith("sympy.") for kind in type(value).__mro__):
        return value
    if getattr(value, "is_Matrix", False):
        return without_sympy(list(value) if 1 in value.shape else value.tolist())
    return _text_of(value)
