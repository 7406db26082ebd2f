"""A method, with its coefficients, its analysis and its exports."""

from __future__ import annotations

import json
import os
import re
import sys
import types
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _native, _plots
from ._backend import Backend, Local
from ._json import Json, encode, numbers, without_none
from .errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHOWN_DIGITS = 8
_RATIONAL = re.compile(r"[-+]?\d+(/\d+)?")


def read_file(path: str | os.PathLike[str]) -> str:
    """In whatever encoding it was saved."""
    return _native.decode(Path(path).read_bytes())


def is_file(source: object) -> bool:
    """Paths are, and so are texts that name a file or end like one."""
    if not isinstance(source, str):
        return isinstance(source, os.PathLike)
    return "\n" not in source and (os.path.isfile(source) or source.endswith((".json", ".csv", ".txt", ".tex")))


def reference(source: MethodLike) -> Any:
    """What a request takes for a method. Files are read here, since a server cannot see them."""
    if isinstance(source, str | os.PathLike) and is_file(source):
        return read_file(source) + "\n"
    return source


class Method:
    """A method of any family.

    `Method(A=..., b=...)` takes lists or arrays of numbers, fractions, mpmath numbers or expressions as text.
    Each block of coefficients, such as `A`, `b`, `c` or `b_embedded`, is then an attribute and an array of floats.
    """

    def __init__(self, family: str = "rk", **keys: Any) -> None:
        self._adopt(Local(), {"method": {"family": family, **without_none(**keys)}})

    def _adopt(self, backend: Backend, body: Json) -> None:
        self._backend = backend
        self._json: Json = json.loads(backend.run("export", body))

    @classmethod
    def _read(cls, backend: Backend, source: MethodLike, select: str | int | None = None) -> Method:
        method = cls.__new__(cls)
        method._adopt(backend, without_none(method=reference(source), select=None if select is None else str(select)))
        return method

    @classmethod
    def _of(cls, backend: Backend, keys: Json) -> Method:
        method = cls.__new__(cls)
        method._backend, method._json = backend, keys
        return method

    def _run(self, operation: str, **options: Any) -> Any:
        return self._backend.run(operation, {"method": self._json, **without_none(**options)})

    def __getattr__(self, name: str) -> NDArray[np.float64]:
        if name.startswith("_") or not isinstance(self._json.get(name), list):
            raise AttributeError(f"This method has no {name!r}. Its coefficients are {', '.join(self.blocks)}.")
        return np.array(self._json[name], dtype=float)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.blocks]

    def __repr__(self) -> str:
        return f"<Method {self.name!r}: {self.family}>"

    def _repr_latex_(self) -> str:
        is_exact = "given" in self._json and len(encode(self._json["given"])) < 1500
        lines = self.export("latex", None if is_exact else _SHOWN_DIGITS).splitlines()
        return "$$" + "\n".join(line for line in lines if not line.startswith("%")) + "$$"

    @property
    def name(self) -> str:
        return str(self._json.get("name", ""))

    @property
    def family(self) -> str:
        return str(self._json["family"])

    @property
    def blocks(self) -> list[str]:
        """The names of its arrays."""
        return [key for key, value in self._json.items() if isinstance(value, list)]

    @cached_property
    def metrics(self) -> Json:
        """Every metric that applies, takes no arguments, and is decided by the digits given."""
        return dict(self.analyze()["metrics"])

    def fractions(self, block: str) -> NDArray[np.object_]:
        """A block as `Fraction`s: the exact ones if it was given by fractions, and otherwise all its decimals."""
        given = self._json.get("given", {}).get(block)
        is_rational = given is not None and all(_RATIONAL.fullmatch(text) for text in np.ravel(given))
        return _each(Fraction, given if is_rational else self._texts(block))

    def mpmath(self, block: str) -> NDArray[np.object_]:
        """A block as `mpmath.mpf`s, at mpmath's working precision. `refine` gives a rounded method more digits."""
        import mpmath

        precise = Method._of(self._backend, json.loads(self.export("json", mpmath.mp.dps + 3)))
        return _each(mpmath.mpf, precise._texts(block))

    def _texts(self, block: str) -> Any:
        if block not in self.blocks:
            raise InputError(f"This method has no {block!r}. Its coefficients are {', '.join(self.blocks)}.")
        return self._json[block]

    def analyze(self, metrics: Sequence[str] = (), **options: Any) -> Json:
        """The whole report, with its `warnings`, `undecided` and `corrections`. `metrics` are more expressions."""
        report: Json = self._run("analyze", metrics=list(metrics), **options)
        return {**report, "metrics": numbers(report["metrics"])}

    def convert(self, **options: Any) -> Method:
        """With `adjoint`, `compose_with_adjoint`, `family` or `storage`, as the command of that name."""
        return Method._of(self._backend, self._run("convert", **options))

    def export(self, format: str = "json", digits: int | None = None) -> str:
        """The text of a file for a language, a solver or a paper, such as "fortran", "sundials" or "latex"."""
        return str(self._run("export", format=format, digits=digits))

    def to_dict(self) -> Json:
        """As a request or a file holds it."""
        return dict(self._json)

    def to_scipy(self) -> type:
        """A class for `solve_ivp(..., method=)`."""
        return self._class_in("scipy")

    def to_diffrax(self, **options: Any) -> Any:
        """A solver for `diffrax.diffeqsolve`. An implicit one takes `root_finder`."""
        return self._class_in("diffrax")(**options)

    def to_nodepy(self) -> Any:
        """A NodePy method."""
        method: Any = self._class_in("nodepy")
        method.name = self.name
        return method

    def _class_in(self, target: str) -> type:
        # The source is always written here, so that no code from a server is run.
        plain = {key: value for key, value in self._json.items() if key not in ("name", "source", "request")}
        source = Local().run("export", {"method": {**plain, "name": "stagecraft method"}, "format": target})
        module = types.ModuleType(f"stagecraft.exported_{target}")
        sys.modules[module.__name__] = module  # dataclasses look their module up
        exec(compile(source, f"<{target} export>", "exec"), module.__dict__)
        found: type = module.stagecraft_method
        return found

    def plot(self, kind: str | None = None, ax: Axes | None = None, **options: Any) -> Axes:
        """Draws the stability region, or another `kind` of the family's. The options are `window` and `parameters`."""
        return _plots.draw(self._run("plot", kind=kind, **{"resolution": 241, **options}), self.name, ax)


MethodLike = Method | str | os.PathLike[str] | Json


def _each(convert: Callable[[str], Any], texts: Any) -> NDArray[np.object_]:
    array = np.array(texts, dtype=object)
    return np.array([convert(text) for text in array.flat], dtype=object).reshape(array.shape)
