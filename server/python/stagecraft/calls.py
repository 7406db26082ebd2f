"""The operations, wherever they run."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

from ._backend import Backend
from ._json import Json, listed, numbers, without_none
from .methods import Method, MethodLike, is_file, read_file, reference
from .problems import ProblemLike, problem_reference
from .results import Race, Result

_SEARCH_KEYS = {"starts", "time_limit", "seed", "keep", "algorithm", "bound"}
Problems = Sequence[ProblemLike] | ProblemLike


def _problems(problems: Problems) -> list[Any]:
    return [problem_reference(problem) for problem in listed(problems)]


def _request(keys: Json) -> Json:
    """With files read, single texts put in lists, and the keys of the search under "search"."""
    request = without_none(**keys)
    search = {**request.get("search", {}), **{key: request.pop(key) for key in _SEARCH_KEYS & request.keys()}}
    if "from_" in request or "from" in search:
        search["from"] = [reference(method) for method in listed(request.pop("from_", search.get("from")))]
    for key in {"require", "constraints", "unknowns"} & request.keys():
        request[key] = listed(request[key])
    if "problems" in request:
        request["problems"] = _problems(request["problems"])
    if "polynomial" in request:
        request["polynomial"] = reference(request["polynomial"])
    if isinstance(spectrum := request.get("spectrum"), str | os.PathLike) and is_file(spectrum):
        request["spectrum"] = read_file(spectrum)
    return {**request, "search": search}


class Calls:
    """Long calls take `threads`, 0 for all cores, and `progress`. At Ctrl-C they return what they have found."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend

    def call(self, operation: str, *, threads: int = 0, progress: bool | None = None, **request: Any) -> Any:
        """The plain JSON answer of any operation. `call("operations")` lists them."""
        return self._backend.run(operation, request, threads=threads, progress=progress)

    def method(
        self,
        source: MethodLike,
        select: str | int | None = None,
        *,
        family: str | None = None,
        blocks: dict[str, str] | None = None,
    ) -> Method:
        """A method from a name in the catalogue, a path, or pasted text. `select` picks one of several in a file.

        `family` and `blocks`, such as `{"A": "rk_a"}`, say what the arrays of a source file are.
        """
        return Method._read(self._backend, source, select, family=family, blocks=blocks)

    def design(self, *, threads: int = 0, progress: bool | None = None, **request: Any) -> Result:
        """Searches for methods, as in `design(stages=7, order=5, embedded_order=4, minimize="error_norm")`.

        The keys are those of a request. `starts`, `time_limit`, `seed`, `keep` and `from_` may stand beside them.
        """
        return Result(self._backend.run("design", _request(request), threads=threads, progress=progress))

    def improve(
        self,
        method: MethodLike,
        problems: Problems = (),
        *,
        tolerance: float | None = None,
        solver: str | None = None,
        time_limit: float | None = None,
        seed: int | None = None,
        request: Json | None = None,
        threads: int = 0,
        progress: bool | None = None,
    ) -> Result:
        """Finds a drop-in replacement that needs less work, in general or on `problems`.

        `best` is the original if nothing better was found, and `validation` is the race on held-out problems.
        """
        body = without_none(tolerance=tolerance, solver=solver, time_limit=time_limit, seed=seed, request=request)
        body |= {"improve": reference(method), "problems": _problems(problems)}
        return Result(self._backend.run("improve", body, threads=threads, progress=progress))

    def race(
        self,
        *methods: MethodLike,
        problems: Problems = (),
        tolerance: float | None = None,
        solver: str | None = None,
        time_limit: float | None = None,
        threads: int = 0,
        progress: bool | None = None,
    ) -> Race:
        """Compares two methods by their work at equal error, or ranks more. With one or none, the catalogue joins."""
        body = without_none(
            race=[reference(method) for method in methods],
            problems=_problems(problems),
            tolerance=tolerance,
            solver=solver,
            time_limit=time_limit,
        )
        return Race(self._backend.run("race", body, threads=threads, progress=progress))

    def analyze(self, method: MethodLike, metrics: Sequence[str] = (), **options: Any) -> Json:
        """The report on a method: `metrics`, `warnings`, `undecided` and `corrections` of misprints."""
        keys = {key: value for key, value in _request(options).items() if key != "search"}
        report: Json = self._backend.run("analyze", {"method": reference(method), "metrics": listed(metrics), **keys})
        return {**report, "metrics": numbers(report["metrics"])}

    def refine(self, method: MethodLike, **options: Any) -> Result:
        """Lifts a method to more `digits`, or to `rational` coefficients, with the smallest change."""
        return Result(self._backend.run("refine", {"method": reference(method), **options}))

    def certify(self, method: MethodLike, **options: Any) -> Json:
        """Proves that an exact method of this `order` lies near the printed one. `script=True` adds its program."""
        return dict(self._backend.run("certify", {"method": reference(method), **options}))

    def interpolate(self, method: MethodLike, order: int, *, progress: bool | None = None, **options: Any) -> Result:
        """Gives a method its best interpolant of this order, with at most `stages` extra ones."""
        body = {"interpolate": reference(method), "order": order, **options}
        return Result(self._backend.run("interpolate", body, progress=progress))

    def trial(self, *methods: MethodLike, problem: ProblemLike, progress: bool | None = None, **options: Any) -> Json:
        """Runs methods on a problem, with a `step`, `steps` or a `tolerance`. The answer has one of `runs` for each."""
        body = {"methods": [reference(method) for method in methods], "problem": problem_reference(problem), **options}
        return dict(self._backend.run("trial", body, progress=progress))

    def map(
        self,
        axes: Sequence[Json],
        metrics: Sequence[str] = (),
        *,
        threads: int = 0,
        progress: bool | None = None,
        **request: Any,
    ) -> Json:
        """Sweeps a request's free parameters. Each axis has a `coefficient`, `from`, `to` and `points`."""
        body = {**_request(request), "map": {"axes": list(axes), "metrics": listed(metrics)}}
        return dict(self._backend.run("map", body, threads=threads, progress=progress))

    def solver_source(self, problem: ProblemLike, method: MethodLike | None = None, **options: Any) -> str:
        """The text of a whole solver. The options are `tolerance`, `language` and `prefix`."""
        body = without_none(generate=problem_reference(problem), method=None if method is None else reference(method))
        return str(self._backend.run("solver", body | options)["source"])

    def conditions(self, **request: Any) -> list[Json]:
        """The order conditions of a `family` or a `step`, up to an `order`, each as `text` and `latex`."""
        return list(self._backend.run("conditions", request)["conditions"])

    def catalogue(self) -> dict[str, Json]:
        """The methods that have names, by their ids."""
        return {entry["id"]: entry for entry in self._backend.run("methods", {})["methods"]}

    def families(self) -> dict[str, Json]:
        """Each family's coefficients, options and metrics."""
        return {family["name"]: family for family in self._backend.run("families", {})["families"]}
