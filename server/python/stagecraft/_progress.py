"""A progress bar for terminals and notebooks."""

import sys
import time

from ._json import Json

_DELAY = 1.0  # seconds; a shorter call shows nothing
_WIDTH = 24


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or sys.stderr.isatty()


class ProgressBar:
    """Draws on standard error. With `wanted` None, it does so where a person can see it."""

    def __init__(self, title: str, wanted: bool | None) -> None:
        self._title = title
        self._wanted = _is_watched() if wanted is None else wanted
        self._began = time.monotonic()
        self._line = ""

    def show(self, progress: Json) -> None:
        seconds = time.monotonic() - self._began
        if not self._wanted or seconds < _DELAY:
            return
        line = f"{self._title}: {seconds:.0f} s"
        if "fraction" in progress:
            filled = round(_WIDTH * progress["fraction"])
            line += f" |{'█' * filled}{' ' * (_WIDTH - filled)}| {progress['fraction']:.0%}"
        if "starts" in progress:
            line += f", {progress['converged']} of {progress['starts']} starts converged"
        if isinstance(progress.get("best"), float):
            line += f", best {progress['best']:.4g}"
        self._write(line)

    def close(self) -> None:
        if self._line:
            self._write("")
            sys.stderr.write("\r")

    def _write(self, line: str) -> None:
        if line != self._line:
            sys.stderr.write("\r" + line.ljust(len(self._line)))
            sys.stderr.flush()
        self._line = line
