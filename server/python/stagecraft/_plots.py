"""Drawing with Matplotlib, which is imported only when it is needed."""

from __future__ import annotations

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
    if "field" in plot:
        n = plot["field"]["resolution"]
        grid = np.linspace(left, right, n), np.linspace(bottom, top, n), np.reshape(plot["field"]["values"], (n, n))
        ax.contourf(*grid, levels=[-np.inf, 0], colors="C0", alpha=0.3)
        ax.contour(*grid, levels=[0], colors="C0")
    curves = [curve for curve in plot["curves"] if curve["points"]]
    for k, curve in enumerate(curves):
        ax.plot(
            *np.transpose(curve["points"]), "ox+"[k % 3] if curve["marks"] else "-", c=f"C{k + 1}", label=curve["label"]
        )
    ax.set(xlim=(left, right), ylim=(bottom, top), xlabel=plot["x_label"], ylabel=plot["y_label"], title=literal(title))
    ax.set_aspect("equal" if plot["equal_axes"] else "auto")
    ax.grid(alpha=0.3)
    if curves:
        ax.legend()
    return ax
