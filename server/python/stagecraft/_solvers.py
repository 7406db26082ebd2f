"""A method as a class of another library."""

from __future__ import annotations

import base64
import copyreg
import functools
import hashlib
import json
import sys
import types
import warnings
import zlib
from typing import Any

from ._backend import Local
from ._json import Json

# An interpolant this many orders below its method costs many digits.
_MUCH_LOWER = 2
_HERMITE_ORDER = 3
_PACKED = "packed_"


def _text_of(method: Json) -> str:
    plain = {key: value for key, value in method.items() if key not in ("name", "source", "request", "id")}
    return json.dumps({**plain, "name": "stagecraft method"}, sort_keys=True)


def _fingerprint(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _exported(text: str, target: str) -> Any:
    # The source is always written here, so that no code from a server is run.
    source = Local().run("export", {"method": json.loads(text), "format": target})
    module = types.ModuleType(f"stagecraft.exported_{target}_{_fingerprint(text)}")
    sys.modules[module.__name__] = module  # dataclasses look their module up
    exec(compile(source, f"<{target} export>", "exec"), module.__dict__)
    return module.stagecraft_method


class _SolverClass(type):
    def __repr__(cls) -> str:
        return f"<class {cls.__name__!r}>"


@functools.cache
def _scipy_class(text: str) -> type:
    base = _exported(text, "scipy")

    @functools.cache
    def interpolant_order() -> int:
        return int(Local().run("analyze", {"method": json.loads(text)})["metrics"].get("dense_order", _HERMITE_ORDER))

    def dense_output(self: Any) -> Any:
        if not vars(self).get("has_interpolated") and interpolant_order() <= base.order - _MUCH_LOWER:
            warnings.warn(
                f"t_eval, events and dense output come from an interpolant of order {interpolant_order()}, "
                f"far less accurate than the steps of order {base.order}. "
                f"stagecraft.interpolate(method, {base.order - 1}).best has a better one.",
                stacklevel=3,
            )
        self.has_interpolated = True
        return base.dense_output(self)

    # Every pickler finds a class by its qualified name. This one holds the method, so `__getattr__` can make it anew.
    qualified = _PACKED + base64.urlsafe_b64encode(zlib.compress(text.encode())).decode()
    members = {"dense_output": dense_output, "__module__": __name__, "__qualname__": qualified}
    return _SolverClass(f"stagecraft_method_{_fingerprint(text)}", (base,), members)


def __getattr__(name: str) -> type:
    if not name.startswith(_PACKED):
        raise AttributeError(name)
    return _scipy_class(zlib.decompress(base64.urlsafe_b64decode(name.removeprefix(_PACKED))).decode())


def scipy_class(method: Json) -> type:
    return _scipy_class(_text_of(method))


@functools.cache
def _diffrax_class(text: str) -> Any:
    solver = _exported(text, "diffrax")
    copyreg.pickle(solver, lambda instance: (_diffrax_solver, (text, vars(instance))))
    return solver


def _diffrax_solver(text: str, options: Json) -> Any:
    return _diffrax_class(text)(**options)


def diffrax_solver(method: Json, options: Json) -> Any:
    return _diffrax_solver(_text_of(method), options)


def nodepy_method(method: Json) -> Any:
    return _exported(_text_of(method), "nodepy")
