"""Drawing with Matplotlib, which is imported only when it is needed."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING

import numpy as np

from ._json import Json

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def axes(given: Axes | None) -> Axes:
    if given is not None:
        return given
    try:
        from matplotlib import pyplot
    except ImportError as missing:
        raise ImportError("Plots need Matplotlib: pip install matplotlib") from missing
    return pyplot.subplots()[1]


def literal(text: str) -> str:
    """Matplotlib would read a name between dollar signs as mathematics."""
    return text.replace("$", r"\$")


def draw(plot: Json, title: str, given: Axes | None) -> Axes:
    ax = axes(given)
    left, right, bottom, top = plot["window"]
    limits = ax.get_xlim(), ax.get_ylim()
    # Each plot and each of its curves takes the next colour that these axes have not used.
    is_shared, colours = ax.has_data(), (f"C{k}" for k in itertools.count(len(ax.lines)))
    if "field" in plot:
        n, colour = plot["field"]["resolution"], next(colours)
        grid = np.linspace(left, right, n), np.linspace(bottom, top, n), np.reshape(plot["field"]["values"], (n, n))
        ax.contourf(*grid, levels=[-np.inf, 0], colors=colour, alpha=0.3)
        ax.contour(*grid, levels=[0], colors=colour)
        ax.plot([], [], c=colour, label=literal(title or f"method {len(ax.lines) + 1}"))
    curves = [curve for curve in plot["curves"] if curve["points"]]
    for k, curve in enumerate(curves):
        label = f"{literal(title)}: {curve['label']}" if is_shared else curve["label"]
        ax.plot(*np.transpose(curve["points"]), "ox+"[k % 3] if curve["marks"] else "-", c=next(colours), label=label)
    if is_shared:
        left, right = min(left, *limits[0]), max(right, *limits[0])
        bottom, top = min(bottom, *limits[1]), max(top, *limits[1])
    ax.set(xlim=(left, right), ylim=(bottom, top), xlabel=plot["x_label"], ylabel=plot["y_label"])
    ax.set_title("" if is_shared else literal(title))
    ax.set_aspect("equal" if plot["equal_axes"] else "auto")
    ax.grid(alpha=0.3)
    if curves or is_shared:
        ax.legend()
    return ax
