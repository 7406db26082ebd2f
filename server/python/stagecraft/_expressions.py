"""From symbols to the text of a problem."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from ._symbols import Symbol, in_order

_INFIX = {"+", "-", "*", "/", "^", "<", "==", "and", "or"}
_LONGEST_INLINE = 200  # characters; a longer subexpression gets a name


def _text_of(operation: str, parts: list[str]) -> str:
    if not parts:
        return f"({operation})" if operation.startswith("-") else operation
    if operation == "not":
        return f"(not {parts[0]})"
    if operation in _INFIX:
        return f"({(f' {operation} ' if operation.isalpha() else operation).join(parts)})"
    return f"{operation}({', '.join(parts)})"


def written(outputs: Sequence[Symbol], may_define: bool = True) -> tuple[dict[str, str], list[str]]:
    """Definitions for what is shared or long, and the outputs in terms of them."""
    nodes = in_order(outputs)
    uses = Counter(id(operand) for node in nodes for operand in node.operands)
    definitions: dict[str, str] = {}
    texts: dict[int, str] = {}
    for node in nodes:
        text = _text_of(node.text, [texts[id(operand)] for operand in node.operands])
        if may_define and node.operands and (uses[id(node)] > 1 or len(text) > _LONGEST_INLINE):
            definitions[name := f"shared{len(definitions) + 1}"] = text
            text = name
        texts[id(node)] = text
    return definitions, [texts[id(output)] for output in outputs]
