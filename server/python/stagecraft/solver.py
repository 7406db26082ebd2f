"""A solver that was written and compiled for one problem."""

from __future__ import annotations

import ctypes
import dataclasses
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._agreement import Floats
from ._backend import Local
from ._compiler import library_of
from ._json import Json, Value, without_none
from ._native import call_solver
from .calls import Calls
from .errors import InputError
from .methods import MethodLike, reference
from .problems import Problem, ProblemLike, problem_reference

_MESSAGES = [
    "The solver reached the end of the span.",
    "It needs too many steps.",
    "The step size vanished.",
    "A value is not a finite number.",
    "The matrix of an implicit step is singular.",
    "Switches or events pile up.",
    "The times must all ascend or all descend, and no tolerance may be negative.",
    "There is not enough memory.",
]
TOO_MANY_STEPS, _BAD_ARGUMENT = 1, 6
_FIRST_TRAIL = 1 << 16  # numbers
_NO_TRAIL = np.empty((0, 0))
_INTERPRETED_POINTS = 101


class _Report(ctypes.Structure):
    _fields_ = (
        ("t", ctypes.c_double),
        *((name, ctypes.c_int) for name in "rows stopped steps rejections evaluations jacobians".split()),
        *((name, ctypes.c_int) for name in "factorizations crossings points".split()),
    )


@dataclasses.dataclass
class Solution:
    """`y[:, k]` is the solution at `t[k]`, as in SciPy. Both end where a failure or an event ended the run."""

    t: Floats
    y: Floats
    #: 0 for success, or else the generated solver's code of the failure.
    status: int
    message: str
    #: The time reached as `t`, and counts such as `steps` and `evaluations`.
    report: Any
    #: If asked for: a row of an event's number or 0, t and y, for each step and each event.
    trail: Floats | None = None

    @property
    def success(self) -> bool:
        return self.status == 0


class Solver(Value):
    """Call it as `solver(y0, times, rtol=, atol=, k=3.0)`, with any of its `parameters`. It releases the GIL."""

    def __init__(self, generated: Json) -> None:
        """`compile` makes one."""
        self._json = generated
        self.source: str = generated["source"]
        #: The name of its method.
        self.method: str = generated["method"]
        self.parameters: dict[str, float] = generated["parameters"]
        self._defaults = np.array([*self.parameters.values(), 0.0])
        self._places: dict[str, list[int]] = {}
        for k, name in enumerate(self.parameters):
            self._places.setdefault(name.partition("[")[0], []).append(k)
        for name, entries in generated["arguments"].items():
            self._places.setdefault(name, [k for entry in entries for k in self._places.get(entry, [])])
        self._size: int = generated["size"]
        self._address: int | None = None
        if library := library_of(self.source):
            self._address = ctypes.cast(ctypes.CDLL(str(library)).ode_solve_with, ctypes.c_void_p).value
        else:
            warnings.warn(
                "There is no C compiler, so the solver is interpreted, which is several times slower.", stacklevel=3
            )

    def __reduce__(self) -> tuple[Any, ...]:
        return Solver, (self._json,)

    def __repr__(self) -> str:
        return f"<Solver for {self._json['problem'].get('name', 'a problem')!r}: {self.method}>"

    def __call__(
        self,
        y0: ArrayLike,
        times: ArrayLike,
        /,
        *,
        rtol: float | None = None,
        atol: ArrayLike | None = None,
        **parameters: ArrayLike,
    ) -> Solution:
        """From y0 at `times[0]`. The default tolerances are those that reached the error which `compile` was given."""
        return self.run(y0, times, parameters, rtol, atol)

    def _values(self, changes: Mapping[str, ArrayLike]) -> Floats:
        values = self._defaults.copy() if changes else self._defaults
        for name, value in changes.items():
            if not self._places.get(name):
                known = ", ".join(name for name, places in self._places.items() if places) or "none"
                raise InputError(f"This solver has no parameter {name!r} that can change. It has {known}.")
            values[self._places[name]] = np.ravel(value)
        return values

    def run(
        self,
        y0: ArrayLike,
        times: ArrayLike,
        parameters: Mapping[str, ArrayLike],
        rtol: float | None = None,
        atol: ArrayLike | None = None,
        *,
        first_step: float = 0,
        max_step: float = 0,
        max_steps: int = 0,
        keeps_trail: bool = False,
    ) -> Solution:
        """The same with every option. For the limits, 0 is the default."""
        start, t = np.array(y0, ndmin=1), np.array(times, dtype=float, ndmin=1)
        start = start.astype(complex).view(float) if start.dtype.kind == "c" else start.astype(float, copy=False)
        size, count = self._size, len(t)
        if start.shape != (size,) or t.ndim != 1 or count == 0:
            raise InputError(f"y0 must be a list of {size} numbers, and the times a list that begins with the start.")
        own_rtol = self._json["rtol"]
        rtol, absolute = own_rtol if rtol is None else rtol, np.empty(size)
        absolute[:] = np.multiply(self._json["atol"], rtol / own_rtol) if atol is None else atol
        values = self._values(parameters)
        if self._address is None:
            return self._interpreted(start, t, values, rtol, absolute, keeps_trail)
        y, report = np.empty((count, size)), _Report()
        trail = np.empty((1 + _FIRST_TRAIL // (size + 2), size + 2)) if keeps_trail else None
        while True:
            status = call_solver(
                self._address,
                start,
                values,
                t,
                float(rtol),
                absolute,
                y,
                ctypes.addressof(report),
                float(first_step),
                float(max_step),
                max_steps,
                _NO_TRAIL if trail is None else trail,
            )
            if trail is None or report.points <= len(trail) or status == TOO_MANY_STEPS:
                break
            trail = np.empty((report.points, size + 2))
        if status == _BAD_ARGUMENT:
            raise InputError(_MESSAGES[status])
        message = f"Event {report.stopped} ended the run." if report.stopped else _MESSAGES[status]
        rows = report.rows
        return Solution(
            t[:rows], y[:rows].T, status, message, report, None if trail is None else trail[: report.points]
        )

    def _interpreted(
        self, start: Floats, t: Floats, values: Floats, rtol: float, atol: Floats, keeps_trail: bool
    ) -> Solution:
        """A trial gives no steps, so its trail has equally spaced points."""
        problem = self._json["problem"]
        if problem.get("points"):
            raise InputError("Without a C compiler, a problem with points can be run only by `trial`.")
        parameters = dict(problem.get("parameters", {}))
        for name in parameters.keys() & self._places.keys():
            entries = values[self._places[name]]
            parameters[name] = entries if isinstance(parameters[name], list) else entries[0]
        grid = np.linspace(t[0], t[-1], _INTERPRETED_POINTS if keeps_trail else 0)
        outputs = np.union1d(t, grid)[:: 1 if t[-1] > t[0] else -1]
        changed = {"parameters": parameters, "initial": start, "span": [t[0], t[-1]], "outputs": outputs, "exact": None}
        posed = without_none(**{**problem, **changed, "scale": np.maximum(atol / rtol, 1e-290)})
        steps = {"tolerance": rtol} if "rtol" in self._json["settings"] else {"steps": 1000}
        [run] = Local().run("trial", {"methods": [self._json["reference"]], "problem": posed, **steps})["runs"]
        reached = np.column_stack([outputs[: len(run["outputs"])], np.array(run["outputs"], dtype=float)])
        has_failed, has_stopped = run["status"] != "completed", run["t"] != t[-1]
        trail = np.insert(np.vstack([reached, [run["t"], *run["y"]]]) if has_stopped else reached, 0, 0, axis=1)
        rows = reached[np.isin(reached[:, 0], t)]
        report = _Report(
            run["t"],
            len(rows),
            int(has_stopped and not has_failed),
            run["steps"],
            run["rejected"],
            run["evaluations"],
            run["jacobians"],
        )
        return Solution(
            rows[:, 0], rows[:, 1:].T, 2 * has_failed, run["message"] if has_failed else _MESSAGES[0], report, trail
        )


def generate(problem: Any, method: Any, tolerance: float, arguments: Json) -> Json:
    """All that a Solver is made from."""
    keys = Local().run("problems", {})["problems"].get(problem) if isinstance(problem, str) else problem
    answer = Local().run("solver", without_none(generate=keys or problem, method=method, tolerance=tolerance))
    if answer["status"] == "cancelled":
        raise KeyboardInterrupt
    settings = {key: answer[key] for key in ("rtol", "atol") if key in answer}
    used = answer.get("id") or method
    return {
        "rtol": tolerance,
        "atol": tolerance,
        **answer,
        "settings": settings,
        "reference": used,
        "problem": keys,
        "arguments": arguments,
    }


def compile(problem: ProblemLike, method: MethodLike | None = None, tolerance: float = 1e-7, tune: float = 0) -> Solver:
    """Writes and compiles a solver. By default its method is the pair that reaches the error `tolerance` fastest.

    With `tune`, `improve` first tunes that method to the problem for so many seconds.
    """
    arguments = problem.arguments if isinstance(problem, Problem) else {}
    keys = problem.to_dict() if isinstance(problem, Problem) else problem_reference(problem)
    chosen = method.to_dict() if isinstance(method, Value) else None if method is None else reference(method)
    generated = generate(keys, chosen, tolerance, arguments)
    if tune > 0:
        result = Calls(Local()).improve(
            generated["reference"], [keys], tolerance=tolerance, solver="generated", time_limit=tune
        )
        if result.improved:
            generated = generate(keys, result.best.to_dict(), tolerance, arguments)
    return Solver(generated)
