"""Compiles and calls C that uses SUNDIALS or PETSc."""

import ctypes
import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np

SCRATCH = tempfile.TemporaryDirectory()


def written(name: str, text: str) -> str:
    path = Path(SCRATCH.name) / name
    path.write_text(text)
    return str(path)


def pointer(array: np.ndarray) -> ctypes.c_void_p:
    return array.ctypes.data_as(ctypes.c_void_p)


def flags_for(solver: str) -> list[str]:
    if solver == "petsc":
        return subprocess.check_output(["pkg-config", "--cflags", "--libs", "PETSc", "mpi"], text=True).split()
    libraries = ["-lsundials_arkode", "-lsundials_nvecserial"]
    if solver == "arkode":
        return libraries
    folder = Path(os.environ.get("SUNDIALS_7", "build-conda/sundials")).resolve()
    return [
        f"-I{folder}/include",
        f"-I{folder}/include/suitesparse",
        f"-L{folder}/lib",
        f"-Wl,-rpath,{folder}/lib",
        *libraries,
        "-lsundials_core",
    ]


def compiled(name: str, source: str, libraries: list[str], suffix: str = "c") -> ctypes.CDLL:
    library = str(Path(SCRATCH.name) / f"{name}.so")
    flags = ["-O1", "-w", "-shared", "-fPIC", *libraries, "-lm"]
    subprocess.run(["gcc", written(f"{name}.{suffix}", source), "-o", library, *flags], check=True)
    return ctypes.CDLL(library)
