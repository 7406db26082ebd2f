"""Compiles generated solvers, and keeps them in a folder that only their user can write to."""

from __future__ import annotations

import hashlib
import os
import platform
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

from .errors import Error

_FLAGS = ["-std=gnu99", "-O3", "-fno-math-errno", "-shared", "-fPIC"]


def compiler() -> list[str] | None:
    """The command that $CC names, or else the system's."""
    for command in [os.environ["CC"]] if os.environ.get("CC") else ["cc", "gcc", "clang"]:
        words = shlex.split(command)
        if shutil.which(words[0]):
            return words
    return None


def cache_file(key: str, suffix: str) -> Path:
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "stagecraft"
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    status = folder.stat()
    if status.st_uid != os.getuid() or status.st_mode & 0o022:
        raise Error(
            f"Others can write to {folder}, so no code is loaded from it. Set XDG_CACHE_HOME to a private folder."
        )
    return folder / (hashlib.sha256(key.encode()).hexdigest()[:32] + suffix)


def store(path: Path, text: str) -> None:
    """Whole or not at all, since other processes may be reading."""
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        written = Path(folder) / path.name
        written.write_text(text, encoding="utf-8")
        written.replace(path)


def library_of(source: str) -> Path | None:
    """None if it has not been compiled, and there is no compiler."""
    # The code is for this processor, and a cluster's nodes may share a home folder.
    path = cache_file(platform.node() + source, ".so")
    command = compiler()
    if path.exists() or command is None:
        return path if path.exists() else None
    native = ["-march=native"] if platform.machine() == "x86_64" else []
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        built = Path(folder) / path.name
        arguments = [*command, *_FLAGS, *native, "-x", "c", "-", "-o", str(built), "-lm"]
        done = subprocess.run(arguments, input=source.encode(), capture_output=True, check=False)
        if done.returncode != 0:
            raise Error(f"{command[0]} could not compile the solver:\n{done.stderr.decode(errors='replace')[:2000]}")
        built.replace(path)
    return path
