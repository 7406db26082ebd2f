"""SciPy's `solve_ivp`, with a solver that is written and compiled for the function."""

from __future__ import annotations

import functools
import json
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._agreement import Floats
from ._compiler import cache_file, store
from ._from_function import Model, traced_keys
from ._json import Json, Value, encode
from .errors import InputError
from .methods import reference
from .solver import TOO_MANY_STEPS, Solution, Solver, generate

Function = Callable[..., Any]

_SCIPYS_METHODS = {"RK23", "RK45", "DOP853", "Radau", "BDF", "LSODA"}
#: They tell SciPy what the trace shows anyway.
_NEEDLESS_OPTIONS = {"jac", "jac_sparsity", "lband", "uband", "min_step"}
#: A choice of method serves while the tolerance and the stiffness at the start stay within these factors.
_SAME_TOLERANCE, _SAME_STIFFNESS = 20, 100
#: A method without an accurate interpolant stops at each output, so from this many on they take part in the choice.
_MANY_OUTPUTS, _MOST_OUTPUTS_IN_RACE = 20, 1000
#: A run that needs this many times the steps of the first has met a stiffness that its start did not show.
_MORE_STEPS, _FEWEST_STEPS = 30, 2000


class OdeResult(dict[str, Any]):
    """SciPy's fields, as attributes and as keys."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(name)
        return self[name]


def _stiffness(model: Model, keys: Json) -> float:
    """The span over the shortest time scale at the start, from a few steps of the power method on differences of f."""
    f, t, y = model.on_numbers(model.f, True), model.span[0], np.array(keys["initial"])
    direction, growth = np.cos(np.arange(len(y))), []
    shift = 1e-7 * (np.linalg.norm(y) or 1)
    try:
        with np.errstate(all="ignore"):
            at_start = f(t, y.copy())
            for _ in range(4):
                direction = (f(t, y + shift * direction / np.linalg.norm(direction)) - at_start) / shift
                growth.append(float(np.linalg.norm(direction)))
    except (ArithmeticError, ValueError):
        return 1.0
    stiffness = math.sqrt(growth[-1] * growth[-2]) * abs(model.span[1] - t)
    return stiffness if 1 < stiffness < math.inf else 1.0


def _choices_file(keys: Json, method: Any) -> Path:
    """Named by the traced expressions, without the values that a solver takes when it is called."""
    expressions = {**keys, "parameters": list(keys["parameters"]), "initial": None, "span": None}
    return cache_file(encode([_native.version, expressions, method]), ".json")


@functools.lru_cache(maxsize=64)
def _solver_of(text: str) -> Solver:
    return Solver(json.loads(text))


def _chosen_and_run(
    model: Model, method: Any, tolerance: float, outputs: Floats, run: Callable[[Solver, Json, int], Solution]
) -> tuple[Solution, Solver, Json]:
    keys = traced_keys(model, is_checked=lambda traced: _choices_file(traced, method).exists())
    path, stiffness = _choices_file(keys, method), _stiffness(model, keys)
    choices = json.loads(path.read_text(encoding="utf-8")) if path.exists() else []
    values = [keys["parameters"], keys["span"]]
    has_many_outputs = len(outputs) >= _MANY_OUTPUTS
    for choice in reversed(choices):
        is_alike = abs(math.log(choice["tolerance"] / tolerance)) < math.log(_SAME_TOLERANCE)
        is_alike &= choice["has_many_outputs"] == has_many_outputs
        is_alike &= abs(math.log(choice["stiffness"] / stiffness)) < math.log(_SAME_STIFFNESS)
        if is_alike and choice["values"] in (None, values):
            solver = _solver_of(choice["solver"])
            solution = run(solver, keys, min(max(_MORE_STEPS * choice["steps"], _FEWEST_STEPS), 10**9))
            if solution.status != TOO_MANY_STEPS:
                return solution, solver, keys
    raced = {"outputs": np.linspace(model.span[0], model.span[1], min(len(outputs), _MOST_OUTPUTS_IN_RACE)).tolist()}
    generated = generate(keys | raced if has_many_outputs else keys, method, tolerance, {})
    text, is_tied = encode(generated), generated["tied_to_values"]
    # With the same method, the code that is already compiled serves.
    text = next(
        (
            old["solver"]
            for old in choices
            if old["method"] == generated["method"] and not is_tied and old["values"] is None
        ),
        text,
    )
    solution = run(_solver_of(text), keys, 0)
    choice = {
        "tolerance": tolerance,
        "stiffness": stiffness,
        "has_many_outputs": has_many_outputs,
        "steps": solution.report.steps,
        "method": generated["method"],
    }
    store(path, encode([*choices[-19:], {**choice, "values": values if is_tied else None, "solver": text}]))
    return solution, _solver_of(text), keys


class _DenseOutput:
    """Runs the solver again for the times that are asked for, so ask for many at once."""

    def __init__(self, solve: Callable[[Floats], Floats], start: float, end: float) -> None:
        self._solve, self._start, self._end = solve, start, end
        self.t_min, self.t_max = min(start, end), max(start, end)

    def __call__(self, t: ArrayLike) -> Any:
        times = np.atleast_1d(np.asarray(t, dtype=float))
        if not np.all((self.t_min <= times) & (times <= self.t_max)):
            raise InputError(f"The solution is known from t = {self.t_min} to {self.t_max} only.")
        order = np.argsort(times * (self._end - self._start))
        y = self._solve(times[order])[:, np.argsort(order)]
        return y if np.ndim(t) else y[:, 0]


def solve_ivp(
    fun: Function,
    t_span: Sequence[float],
    y0: ArrayLike,
    method: Any = None,
    t_eval: ArrayLike | None = None,
    dense_output: bool = False,
    events: Function | Sequence[Function] | None = None,
    vectorized: bool = False,
    args: Sequence[Any] | None = None,
    *,
    rtol: float = 1e-3,
    atol: ArrayLike = 1e-6,
    first_step: float | None = None,
    max_step: float = math.inf,
    **options: Any,
) -> OdeResult:
    """Takes SciPy's arguments, and gives its result. `method` may be one of Stagecraft's; for SciPy's, a race chooses.

    The first call for a function takes a second or two. Later ones trace it again, and find its solver in a cache.
    """
    if unknown := options.keys() - _NEEDLESS_OPTIONS:
        raise TypeError(f"solve_ivp has no option {min(unknown)!r}.")
    function = (lambda t, y, *rest: fun(t, y[:, None], *rest)) if vectorized else fun
    model = Model.of(function, y0, t_span, args or (), events)
    start, end = model.span
    is_scipys = method is None or isinstance(method, type) or (isinstance(method, str) and method in _SCIPYS_METHODS)
    given = None if is_scipys else method.to_dict() if isinstance(method, Value) else reference(method)
    wanted = np.array([] if t_eval is None else t_eval, dtype=float)
    absolute = np.repeat(atol, 2) if model.is_complex and np.ndim(atol) else atol
    limits: Json = {"first_step": first_step or 0, "max_step": max_step}

    def run(solver: Solver, keys: Json, max_steps: int, times: Floats = wanted) -> Solution:
        values = {name: keys["parameters"][name] for name in solver.parameters}
        keeps_trail = times is wanted and (t_eval is None or bool(model.events))
        return solver.run(
            keys["initial"],
            np.hstack([start, times, end]),
            values,
            rtol,
            absolute,
            max_steps=max_steps,
            keeps_trail=keeps_trail,
            **limits,
        )

    def states(rows: Floats) -> Any:
        return np.array(rows, order="C").view(complex if model.is_complex else float)

    solution, solver, keys = _chosen_and_run(model, given, min(max(rtol, 1e-11), 1e-3), wanted, run)
    report, trail = solution.report, solution.trail
    t, y = solution.t[1 : 1 + len(wanted)], solution.y.T[1 : 1 + len(wanted)]
    result = OdeResult(sol=None, t_events=None, y_events=None)
    if trail is not None and t_eval is None:
        steps = trail[trail[:, 0] == 0]
        t, y = steps[:, 1], steps[:, 2:]
    if trail is not None and model.events:
        found = [trail[trail[:, 0] == k + 1] for k in range(len(model.events))]
        result.update(t_events=[rows[:, 1] for rows in found], y_events=[states(rows[:, 2:]) for rows in found])
    if dense_output:

        def at(times: Floats) -> Any:
            again = run(solver, keys, 0, times)
            # The time at which an event ended the run may move by a rounding error.
            rows = np.minimum(np.arange(1, 1 + len(times)), len(again.t))
            return states(np.vstack([again.y.T, again.y[:, -1] if trail is None else trail[-1, 2:]])[rows]).T

        result["sol"] = _DenseOutput(at, start, report.t)
    result.update(t=t, y=states(y).T, nfev=report.evaluations, njev=report.jacobians, nlu=report.factorizations)
    status = -1 if not solution.success else 1 if report.stopped else 0
    result.update(status=status, message=solution.message, success=solution.success, method=solver.method)
    return result
