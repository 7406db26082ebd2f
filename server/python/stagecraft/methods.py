"""A method, with its coefficients, its analysis and its exports."""

from __future__ import annotations

import difflib
import json
import os
import re
import warnings
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _native, _plots, _solvers
from ._backend import Backend, Local
from ._json import Json, Value, encode, listed, numbers, without_none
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


def _unchangeable(name: str) -> str:
    return f"A method cannot be changed. Make another with method.replace({name}=...); .copy() gives an array to edit."


class _Block(np.ndarray[Any, np.dtype[np.float64]]):
    """Coefficients that say how to change them when they are written to. Arithmetic gives plain arrays."""

    name = "A"

    def __setitem__(self, key: Any, value: Any) -> None:
        if not self.flags.writeable:
            raise ValueError(_unchangeable(self.name))
        super().__setitem__(key, value)

    def __array_finalize__(self, source: Any) -> None:
        self.name = getattr(source, "name", self.name)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if not all(array.flags.writeable for array in options.get("out", ())):
            raise ValueError(_unchangeable(self.name))
        if "out" in options:
            options["out"] = tuple(map(np.asarray, options["out"]))
        return getattr(ufunc, method)(*(np.asarray(x) if isinstance(x, _Block) else x for x in inputs), **options)

    def __repr__(self) -> str:
        return repr(np.asarray(self))


@cache
def _block_names() -> set[str]:
    families = Local().run("families", {})["families"]
    return {
        name
        for family in families
        for name in [*(block["name"] for block in family["blocks"]), *family["dense_blocks"]]
    }


def _read_keys(keys: Json) -> Json:
    """The reader knows other names for blocks, and passes over the rest. So it is asked what each key changes."""
    read = json.loads(Local().run("export", {"method": keys}))
    for key in [key for key in keys if key not in read and key.lower() not in read and key != "tolerance"]:
        try:
            without = json.loads(Local().run("export", {"method": {k: v for k, v in keys.items() if k != key}}))
        except InputError:
            continue
        if without != read:
            continue
        closest = difflib.get_close_matches(key, [*_block_names(), "name", "source", "tolerance"], 1)
        message = f"A method has no use for {key!r}." + "".join(f" Did you mean {name!r}?" for name in closest)
        if np.ndim(np.asarray(keys[key], dtype=object)) > 0:
            raise InputError(message, f"/{key}", "unknown_key")
        warnings.warn(message, stacklevel=3)
    return dict(read)


class Method(Value):
    """A method of any family.

    `Method(A=..., b=...)` takes lists or arrays of numbers, fractions, mpmath numbers or expressions as text.
    Each block of coefficients, such as `A`, `b`, `c` or `b_embedded`, is then an attribute and an array of floats.
    """

    def __init__(self, family: str = "rk", **keys: Any) -> None:
        method = {"family": family, **without_none(**keys)}
        self._json = json.loads(Local().run("export", {"method": method})) if family == "scheme" else _read_keys(method)

    @classmethod
    def _read(cls, backend: Backend, source: MethodLike, select: str | int | None = None, **reading: Any) -> Method:
        body = without_none(method=reference(source), select=None if select is None else str(select), **reading)
        if isinstance(body["method"], str) and "\n" in body["method"]:
            report = backend.run("analyze", body)
            if report.get("may_be_misread"):
                warnings.warn(report["warnings"][0], stacklevel=3)
        return cls._of(json.loads(backend.run("export", body)))

    @classmethod
    def _of(cls, keys: Json) -> Method:
        method = cls.__new__(cls)
        method._json = keys
        return method

    def _run(self, operation: str, **options: Any) -> Any:
        """Always in this process, so that a method outlives the server that it came from."""
        return Local().run(operation, {"method": self._json, **without_none(**options)})

    def __getattr__(self, name: str) -> NDArray[np.float64]:
        if name.startswith("_"):
            raise AttributeError(name)
        if name not in self.blocks:
            raise AttributeError(f"This method has no {name!r}. Its coefficients are {', '.join(self.blocks)}.")
        block = np.array(self._json[name], dtype=float).view(_Block)
        block.name, block.flags.writeable = name, False
        return block

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_") and (name in ("name", "family") or name in _block_names()):
            raise AttributeError(_unchangeable(name))
        super().__setattr__(name, value)

    def replace(self, **changes: Any) -> Method:
        """Another method, with these blocks or this `name`. None takes a block away.

        Entries that keep their value keep all their digits. What belonged to the old coefficients goes, unless it is
        given too: the nodes that were row sums, the interpolant, the low-storage form, and the source.
        """
        keys = self.to_dict()
        given = keys.pop("given", {})
        keys |= {name: texts for name, texts in given.items() if name in self.blocks}
        stale = {"given_checksum", "id"}
        if changes.keys() - {"name", "source"}:
            stale |= {"source", "request"}
        if any(not name.endswith(("_embedded", "_dense")) for name in changes.keys() & _block_names()):
            stale |= {"low_storage", *(name for name in keys if name.endswith("_dense"))}
        if "b_embedded" in changes:
            stale.add("low_storage")
        for matrix in {name for name in changes if name.startswith("A")} & set(self.blocks):
            nodes = "c" + matrix[1:]
            if nodes in self.blocks and np.allclose(getattr(self, matrix).sum(axis=1), getattr(self, nodes)):
                stale.add(nodes)
        for name in changes.keys() & set(self.blocks):
            new = changes[name]
            if isinstance(new, np.ndarray) and new.dtype == float and new.shape == np.shape(keys[name]):
                changes[name] = np.where(new == getattr(self, name), np.array(keys[name], dtype=object), new)
        return Method(**{**{name: value for name, value in keys.items() if name not in stale}, **changes})

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.blocks]

    def __repr__(self) -> str:
        return f"<Method {self.name!r}: {self.family}>"

    def _repr_latex_(self) -> str:
        if self.family == "scheme":
            return "$$\\begin{aligned}" + " \\\\ ".join(self._run("analyze")["latex"]) + "\\end{aligned}$$"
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
        return [key for key, value in self._json.items() if isinstance(value, list) and "step" not in self._json]

    @property
    def parameters(self) -> dict[str, str]:
        """Those of a scheme, as they are written. `to_dict` has its lines."""
        return dict(self._json.get("parameters", {}))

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

        precise = Method._of(json.loads(self.export("json", mpmath.mp.dps + 3)))
        return _each(mpmath.mpf, precise._texts(block))

    def _texts(self, block: str) -> Any:
        if block not in self.blocks:
            raise InputError(f"This method has no {block!r}. Its coefficients are {', '.join(self.blocks)}.")
        return self._json[block]

    def analyze(self, metrics: Sequence[str] = (), **options: Any) -> Json:
        """The whole report, with its `warnings`, `undecided` and `corrections`. `metrics` are more expressions."""
        report: Json = self._run("analyze", metrics=listed(metrics), **options)
        return {**report, "metrics": numbers(report["metrics"])}

    def convert(self, **options: Any) -> Method:
        """With `adjoint`, `compose_with_adjoint`, `to` or `storage`, as the command of that name."""
        return Method._of(self._run("convert", **options))

    def export(self, format: str = "json", digits: int | None = None) -> str:
        """The text of a file for a language, a solver or a paper, such as "fortran", "sundials" or "latex"."""
        return str(self._run("export", format=format, digits=digits))

    def to_scipy(self) -> type:
        """A class for `solve_ivp(..., method=)`."""
        return _solvers.scipy_class(self._json)

    def to_diffrax(self, **options: Any) -> Any:
        """A solver for `diffrax.diffeqsolve`. An implicit one takes `root_finder`."""
        return _solvers.diffrax_solver(self._json, options)

    def to_nodepy(self) -> Any:
        """A NodePy method."""
        method = _solvers.nodepy_method(self._json)
        method.name = self.name
        return method

    def plot(self, kind: str | None = None, ax: Axes | None = None, **options: Any) -> Axes:
        """Draws the stability region, or another `kind` of the family's. The options are `window` and `parameters`."""
        return _plots.draw(self._run("plot", kind=kind, **{"resolution": 241, **options}), self.name, ax)


MethodLike = Method | str | os.PathLike[str] | Json


def _each(convert: Callable[[str], Any], texts: Any) -> NDArray[np.object_]:
    array = np.array(texts, dtype=object)
    return np.array([convert(text) for text in array.flat], dtype=object).reshape(array.shape)
