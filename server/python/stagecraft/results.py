"""What searches and races return."""

from __future__ import annotations

import html
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _plots
from ._json import Json, Value, numbers
from .errors import NothingFound
from .methods import Method

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Rows = Sequence[Sequence[Any]]
_SHOWN_ROWS = 20


def _cell(value: Any) -> str:
    return f"{value:.4g}" if isinstance(value, float) else "" if value is None else str(value)


def _html(caption: str, rows: _Rows) -> str:
    def line(row: Sequence[Any], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(_cell(value))}</{tag}>" for value in row) + "</tr>"

    table = line(rows[0], "th") + "".join(line(row, "td") for row in rows[1 : _SHOWN_ROWS + 1])
    return f"<p>{html.escape(caption)}</p>" + (f"<table>{table}</table>" if len(rows) > 1 else "")


def _text(caption: str, rows: _Rows) -> str:
    cells = [[_cell(value) for value in row] for row in rows[: _SHOWN_ROWS + 1]]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
    return "\n".join([caption, *lines] if len(rows) > 1 else [caption])


def _interval(ratio: Json) -> str:
    return "{:.3f} to {:.3f}".format(*ratio["interval"])


def _data_frame(rows: list[Json]) -> Any:
    import pandas

    return pandas.DataFrame(rows)


class Candidate(Method):
    """A method that a search found, with its `objective`, and `warnings` of defects with the `cures` for them."""

    def __init__(self, found: Json) -> None:
        self._json = found["method"]
        self.metrics = numbers(found["metrics"])
        self.objective = float(found["objective"])
        self.objectives = [float(value) for value in found.get("objectives", [self.objective])]
        self.warnings: list[str] = found["warnings"]
        self.cures: list[str] = found["cures"]
        self.hits: int = found["hits"]
        #: All its keys, such as `residual`, `unknowns` and `rediscovered`.
        self.details = found


class Result(Value):
    """The verified `candidates` of a search, best first. `status` is "cancelled" if Ctrl-C ended it."""

    def __init__(self, answer: Json) -> None:
        self._json = answer
        self.candidates = [Candidate(found) for found in answer["candidates"]]
        self.status: str = answer["status"]
        self.message: str = answer.get("message", "")
        self.statistics: Json = answer["statistics"]
        #: With its defaults. `design(**result.request)` runs it again.
        self.request: Json = answer["request"]
        #: From `improve`: whether `best` is new, and the race on problems that the tuning never saw.
        self.improved: bool | None = answer.get("improved")
        self.validation = Race(answer["validation"]) if "validation" in answer else None

    @property
    def best(self) -> Candidate:
        """Raises NothingFound, with the reason, if there is none."""
        if not self.candidates:
            raise NothingFound(self.message or "The search found no method.")
        return self.candidates[0]

    def __len__(self) -> int:
        return len(self.candidates)

    def __iter__(self) -> Iterator[Candidate]:
        return iter(self.candidates)

    def __getitem__(self, rank: int) -> Candidate:
        return self.candidates[rank]

    def rows(self) -> list[Json]:
        """For each candidate its `rank`, `name`, `objective`, `hits`, `warnings` and every metric."""
        return [
            {
                "rank": rank,
                "name": c.name,
                "objective": c.objective,
                **c.metrics,
                "hits": c.hits,
                "warnings": len(c.warnings),
            }
            for rank, c in enumerate(self.candidates, 1)
        ]

    def to_pandas(self) -> Any:
        """The `rows` as a `DataFrame`."""
        return _data_frame(self.rows())

    def _table(self) -> tuple[str, _Rows]:
        shown = ["order", "error_norm", "max_coefficient"]
        rows = [
            [rank, ", ".join(map(_cell, c.objectives)), *map(c.metrics.get, shown), c.hits, len(c.warnings)]
            for rank, c in enumerate(self.candidates, 1)
        ]
        caption = "{converged} of {starts} starts converged in {seconds:.1f} s.".format(**self.statistics)
        caption = ("Interrupted. " if self.status == "cancelled" else "") + f"{caption} {self.message}".strip()
        return caption, [["#", "objective", *shown, "hits", "warnings"], *rows]

    def __repr__(self) -> str:
        return _text(*self._table())

    def _repr_html_(self) -> str:
        return _html(*self._table())

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws a trade-off's front, the held-out race of `improve`, or else the best method's region."""
        if self.validation is not None:
            return self.validation.plot(ax)
        if "tradeoff" not in self.request:
            return self.best.plot(ax=ax)
        ax = _plots.axes(ax)
        ax.plot(*np.transpose([candidate.objectives[:2] for candidate in self.candidates]), "o")
        labels = [next(iter(objective.values())) for objective in self.request["tradeoff"]]
        ax.set(xlabel=labels[0], ylabel=labels[1])
        return ax


class Race(Value):
    """Work at equal error. Two methods give `work`, the first's over the second's, and more give a `ranking`."""

    def __init__(self, answer: Json) -> None:
        self._json = answer
        self.work: float | None = answer.get("work")
        #: Of 95%, from resampling.
        self.interval: tuple[float, ...] = tuple(answer.get("interval", ()))
        self.problems: list[Json] = answer.get("problems", [])
        self.ranking: list[Json] = answer.get("ranking", [])
        #: Methods that cannot run a problem, or were stopped as far too slow.
        self.unranked: list[str] = answer.get("unranked", [])
        self.notes: list[str] = answer.get("notes", [])
        #: It is "cancelled" if Ctrl-C ended it.
        self.status: str = answer.get("status", "completed")
        #: It was interrupted or reached its time limit, so its figures cover only some problems or methods.
        self.partial: bool = answer.get("partial", False)
        #: Each with the `name` of a method, a `problem` and the `cause`.
        self.failures: list[Json] = answer.get("failures", [])
        #: Better methods that the solver cannot run.
        self.elsewhere: list[Json] = answer.get("elsewhere", [])

    def rows(self) -> list[Json]:
        """For each ranked method, or else for each problem. `low` and `high` are the ends of the interval."""
        nested = "interval", "runs", "settings", "errors"
        return [
            {key: value for key, value in row.items() if key not in nested}
            | dict(zip(("low", "high"), row["interval"], strict=True))
            for row in self.ranking or self.problems
        ]

    def to_pandas(self) -> Any:
        """The `rows` as a `DataFrame`."""
        return _data_frame(self.rows())

    def __iter__(self) -> Iterator[Json]:
        return iter(self.rows())

    def _table(self) -> tuple[str, _Rows]:
        rows = [[row["name"], row["work"], _interval(row)] for row in self.ranking or self.problems]
        overall = "" if self.work is None else f"Work at equal error: {self.work:.3f} ({_interval(self._json)})."
        left_out = ", ".join(self.unranked) if len(self.unranked) < 6 else f"{len(self.unranked)} methods"
        notes = [
            "Partial result." if self.partial else "",
            overall,
            *self.notes,
            f"Too slow, or not for this problem: {left_out}." if left_out else "",
        ]
        return " ".join(filter(None, notes)), [["method" if self.ranking else "problem", "work", "95%"], *rows]

    def __repr__(self) -> str:
        return _text(*self._table())

    def _repr_html_(self) -> str:
        return _html(*self._table())

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the work–precision diagram of one problem, or the work with its interval for each of several rows.

        A validation shows the held-out problem with the median gain.
        """
        ax = _plots.axes(ax)
        drawn = [problem for problem in self.problems if "runs" in problem]
        if len(drawn) == 1:
            for name, runs in zip(self._json.get("methods", ["new", "original"]), drawn[0]["runs"], strict=True):
                ax.loglog(*np.transpose(runs), "o-", label=_plots.literal(name))
            ax.set(xlabel="error", ylabel="work, in calls of f", title=_plots.literal(drawn[0]["name"]))
            ax.legend()
            return ax
        rows = (self.ranking or self.problems)[:_SHOWN_ROWS]
        work = np.array([row["work"] for row in rows])
        spread = abs(np.transpose([row["interval"] for row in rows]) - work)
        ax.errorbar(work, range(len(rows)), xerr=spread, fmt="o")
        ax.axvline(1, c="gray")
        ax.set_yticks(range(len(rows)), [_plots.literal(row["name"]) for row in rows])
        ax.set(xlabel="work at equal error", ylim=(len(rows) - 0.5, -0.5))
        return ax
