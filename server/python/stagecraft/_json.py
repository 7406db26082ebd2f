"""Python's values as Stagecraft's JSON, and back."""

import copy
import json
import math
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from .errors import InputError

Json = dict[str, Any]


class Value:
    """An object that is its JSON: it is copied, pickled and compared by that."""

    _json: Json

    def to_dict(self) -> Json:
        """As a request, a file or the command line holds it."""
        return copy.deepcopy(self._json)

    def __eq__(self, other: object) -> bool:
        is_alike = isinstance(other, Value) and (isinstance(other, type(self)) or isinstance(self, type(other)))
        return self._json == vars(other)["_json"] if is_alike else NotImplemented

    def __hash__(self) -> int:
        # Equal numbers may be written as 1 and as 1.0.
        return hash(json.dumps(json.loads(json.dumps(self._json), parse_int=float), sort_keys=True))


def _plain(value: Any) -> Any:
    if hasattr(value, "to_dict"):
        return value.to_dict()
    if isinstance(value, np.clongdouble):
        return [value.real, value.imag]
    if isinstance(value, np.longdouble):
        return str(value) if np.isfinite(value) else float(value)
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


def _refuse_non_finite(value: Any, field: str) -> None:
    if isinstance(value, float) and not math.isfinite(value):
        raise InputError(f"This is {value}, and must be a finite number.", field, "non_finite")
    for key, entry in value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ():
        _refuse_non_finite(entry, f"{field}/{key}")


def encode(body: Any) -> str:
    """Arrays, fractions and multiprecision numbers keep every digit."""
    try:
        return json.dumps(body, default=_plain, allow_nan=False)
    except ValueError:
        _refuse_non_finite(json.loads(json.dumps(body, default=_plain)), "")
        raise


def listed(value: Any) -> list[Any]:
    """One value may stand for a list of one."""
    return list(value) if isinstance(value, list | tuple) else [value]


def without_none(**keys: Any) -> Json:
    return {key: value for key, value in keys.items() if value is not None}


def numbers(metrics: Json) -> Json:
    """JSON has no infinity, so it comes as text."""
    return {name: float(value) if isinstance(value, str) else value for name, value in metrics.items()}
