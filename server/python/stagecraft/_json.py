"""Python's values as Stagecraft's JSON, and back."""

import json
import math
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

Json = dict[str, Any]


def _plain(value: Any) -> Any:
    if hasattr(value, "to_dict"):
        return value.to_dict()
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, complex):
        return [value.real, value.imag]
    if hasattr(value, "_mpf_"):
        # Its own text follows the precision of the moment, and its bits do not.
        _, mantissa, _, bits = value._mpf_
        digits = max(value.context.dps, int(bits * math.log10(2)))
        return value.context.nstr(value, digits) if mantissa else str(value)
    if isinstance(value, Fraction | Decimal):
        return str(value)
    if type(value).__module__.startswith("sympy"):
        return value.tolist() if hasattr(value, "tolist") else str(value)
    if isinstance(value, set | frozenset | range):
        return list(value)
    raise TypeError(f"Stagecraft cannot take a {type(value).__name__}: {value!r}")


def encode(body: Any) -> str:
    """Arrays, fractions and multiprecision numbers keep every digit."""
    return json.dumps(body, default=_plain)


def without_none(**keys: Any) -> Json:
    return {key: value for key, value in keys.items() if value is not None}


def numbers(metrics: Json) -> Json:
    """JSON has no infinity, so it comes as text."""
    return {name: float(value) if isinstance(value, str) else value for name, value in metrics.items()}
