"""NumPy's elementwise functions on symbols, by their names."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable
from typing import Any

import numpy as np

from ._recording import refuse
from ._symbols import Symbol, Traced, condition, constant, negation, node, require_unless_integer

Rule = Callable[..., Any]


class Complex(Traced):
    """Its parts are symbols or floats."""

    __slots__ = ("imag", "real")

    def __init__(self, real: Any, imag: Any) -> None:
        self.real, self.imag = real, imag

    def __bool__(self) -> bool:
        return bool(self.real) or bool(self.imag)


def _call(name: str) -> Rule:
    return lambda *operands: node(name, *operands)


def _equals(value: Any, number: float) -> bool:
    return bool(constant(value) == number)


def _add(a: Any, b: Any) -> Any:
    return b if _equals(a, 0) else a if _equals(b, 0) else node("+", a, b)


def _multiply(a: Any, b: Any) -> Any:
    if _equals(a, 0) or _equals(b, 0):
        return node("0", value=0.0)
    return b if _equals(a, 1) else a if _equals(b, 1) else node("*", a, b)


def _power(base: Any, exponent: Any) -> Any:
    require_unless_integer(exponent)
    return node("^", base, exponent)


def _is_infinite(value: Any) -> bool:
    return not isinstance(value, Traced) and math.isinf(value)


def _less(a: Any, b: Any) -> Any:
    if _is_infinite(a) or _is_infinite(b):
        return bool(a < 0 if _is_infinite(a) else b > 0)
    return a is not b and node("<", a, b)


def _equal(a: Any, b: Any) -> Any:
    return a is b or (not _is_infinite(a) and not _is_infinite(b) and node("==", a, b))


def _extremum(name: str, neutral: float) -> Rule:
    return lambda a, b: b if _equals(a, neutral) else a if _equals(b, neutral) else node(name, a, b)


def _connective(name: str, decisive: bool) -> Rule:
    def connect(a: Any, b: Any) -> Any:
        for known, other in (a, b), (b, a):
            if constant(known) is not None:
                return decisive if bool(constant(known)) == decisive else negation(negation(other))
        return node(name, condition(a), condition(b))

    return connect


def where(test: Any, a: Any, b: Any) -> Any:
    if constant(test) is not None:
        return a if constant(test) else b
    if is_complex(a) or is_complex(b):
        return Complex(where(test, a.real, b.real), where(test, a.imag, b.imag))
    is_same = a is b or (constant(a) is not None and constant(a) == constant(b))
    return a if is_same else node("where", condition(test), a, b)


def is_complex(value: Any) -> bool:
    return isinstance(value, Complex) or (isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real))


def _trunc(x: Any) -> Any:
    return where(x < 0, np.ceil(x), np.floor(x))


_NATIVE = "sqrt cbrt exp expm1 log log1p log10 sin cos tan sinh cosh tanh floor erf".split()
_REAL: dict[str, Rule] = {
    **{name: _call(name) for name in _NATIVE},
    **{f"arc{name}": _call(f"a{name}") for name in "sin cos tan sinh cosh tanh tan2".split()},
    "add": _add,
    "subtract": lambda a, b: a if _equals(b, 0) else node("-", a, b),
    "multiply": _multiply,
    "divide": lambda a, b: a if _equals(b, 1) else node("/", a, b),
    "negative": lambda x: node("-", 0, x),
    "power": _power,
    "absolute": _call("abs"),
    "remainder": _call("mod"),
    "floor_divide": lambda a, b: np.floor(a / b),
    "fmod": lambda a, b: a - b * _trunc(a / b),
    "ceil": lambda x: -np.floor(-x),
    "trunc": _trunc,
    "rint": lambda x: np.floor(x + 0.5),
    # Unlike the sign of expressions, NumPy's is 0 at 0.
    "sign": lambda x: (x > 0) - (x < 0),
    "copysign": lambda a, b: abs(a) * (node("sign", b) if isinstance(b, Symbol) else math.copysign(1, b)),
    "heaviside": lambda x, middle: where(x < 0, 0, 1 if _equals(middle, 1) else where(x > 0, 1, middle)),
    "minimum": _extremum("min", math.inf),
    "maximum": _extremum("max", -math.inf),
    "clip": lambda x, low, high: np.minimum(np.maximum(x, low), high),
    "hypot": lambda a, b: np.sqrt(a * a + b * b),
    "log2": lambda x: np.log(x) / math.log(2),
    "exp2": lambda x: 2**x,
    "logaddexp": lambda a, b: np.maximum(a, b) + np.log1p(np.exp(-abs(a - b))),
    "radians": lambda x: x * (math.pi / 180),
    "degrees": lambda x: x * (180 / math.pi),
    "expit": lambda x: 1 / (1 + np.exp(-x)),
    "exprel": lambda x: np.expm1(x) / x,
    "erfc": lambda x: 1 - node("erf", x),
    "conjugate": lambda x: x,
    "less": _less,
    "greater": lambda a, b: _less(b, a),
    "less_equal": lambda a, b: negation(_less(b, a)),
    "greater_equal": lambda a, b: negation(_less(a, b)),
    "equal": _equal,
    "not_equal": lambda a, b: negation(_equal(a, b)),
    "logical_not": negation,
    "logical_and": _connective("and", False),
    "logical_or": _connective("or", True),
}


def _complex_quotient(a: Any, b: Any) -> Complex:
    if not is_complex(b):
        return Complex(a.real / b, a.imag / b)
    product, size = a * Complex(b.real, -b.imag), b.real * b.real + b.imag * b.imag
    return Complex(product.real / size, product.imag / size)


def _complex_power(base: Any, exponent: Any) -> Any:
    most_by_products = 16
    require_unless_integer(exponent)
    whole = constant(exponent)
    if whole is None or is_complex(whole) or whole != int(whole) or abs(whole) > most_by_products:
        return np.exp(exponent * np.log(Complex(base.real, base.imag)))
    product = math.prod([base] * abs(int(whole)))
    return product if whole >= 0 else 1 / product


_COMPLEX: dict[str, Rule] = {
    "add": lambda a, b: Complex(a.real + b.real, a.imag + b.imag),
    "subtract": lambda a, b: Complex(a.real - b.real, a.imag - b.imag),
    "multiply": lambda a, b: Complex(a.real * b.real - a.imag * b.imag, a.real * b.imag + a.imag * b.real),
    "divide": _complex_quotient,
    "negative": lambda z: Complex(-z.real, -z.imag),
    "power": _complex_power,
    "absolute": lambda z: np.hypot(z.real, z.imag),
    "conjugate": lambda z: Complex(z.real, -z.imag),
    "exp": lambda z: np.exp(z.real) * Complex(np.cos(z.imag), np.sin(z.imag)),
    "log": lambda z: Complex(np.log(abs(z)), np.arctan2(z.imag, z.real)),
    "sqrt": lambda z: z**0.5,
    "sin": lambda z: Complex(np.sin(z.real) * np.cosh(z.imag), np.cos(z.real) * np.sinh(z.imag)),
    "cos": lambda z: Complex(np.cos(z.real) * np.cosh(z.imag), -np.sin(z.real) * np.sinh(z.imag)),
}


def _by_kind(name: str) -> Rule:
    def apply(*operands: Any) -> Any:
        if not any(map(is_complex, operands)):
            return _REAL[name](*operands)
        if name not in _COMPLEX:
            refuse(f"it takes {name} of a complex value")
        return _COMPLEX[name](*operands)

    return apply


_SYNONYMS = {
    "fabs": "absolute",
    "true_divide": "divide",
    "float_power": "power",
    "fmin": "minimum",
    "fmax": "maximum",
    "deg2rad": "radians",
    "rad2deg": "degrees",
    "invert": "logical_not",
    "bitwise_and": "logical_and",
    "bitwise_or": "logical_or",
}
RULES = Traced.rules
RULES.update({name: _by_kind(name) for name in _REAL})
RULES.update({name: RULES[other] for name, other in _SYNONYMS.items()})
RULES.update(positive=lambda x: x, square=lambda x: x * x, reciprocal=lambda x: 1 / x)
# A trace stands for the function where its values are finite.
RULES.update(isfinite=lambda _: True, isnan=lambda _: False, isinf=lambda _: False)
