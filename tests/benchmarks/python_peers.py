"""Prints how many times as fast `compile`'s object is as the compiled solvers of other Python packages, at equal error.

CyRK and numbalsoda call our own compiled f. heyoka, pydiffsol and `odeint` get its statements in their own form.
"""

import ctypes
import json
import math
import re
import sys
import timeit
from pathlib import Path

import CyRK
import heyoka
import numba
import numbalsoda
import numpy as np
import pydiffsol
import stagecraft
from c_code import compiled
from generated import ERRORS, TOLERANCES, Judge, problems_of, seconds_at
from scipy.integrate import odeint

SLOWEST_RUN = 0.1  # seconds; no tighter tolerance is tried after it
MOST_EQUATIONS_FOR_ODEINT = 30  # a larger f would be written with arrays


def statements_of(keys):
    """Those that f needs, as pairs of a name and an expression in C, and the expressions of f."""
    source = stagecraft.call("jacobian", text=json.dumps(keys))
    slopes = re.findall(r"^  f\[\d+\] = (.*);", source, re.MULTILINE)
    needed, statements = set(re.findall(r"w\d+", " ".join(slopes))), []
    for name, expression in reversed(re.findall(r"const double (w\d+) = (.*);", source)):
        if name in needed:
            needed |= set(re.findall(r"w\d+", expression))
            statements.append((name, expression))
    return statements[::-1], slopes


def python_function(keys, library):
    statements, slopes = statements_of(keys)
    lines = [f"    {name} = {expression}\n" for name, expression in statements]
    names = {**vars(library), "pow": lambda base, exponent: base**exponent}
    exec(f"def f(t, y):\n{''.join(lines)}    return [{', '.join(slopes)}]", names)
    return names["f"]


def addresses_of(name, keys):
    source = (
        stagecraft.solver_source(keys, "rodas", tolerance=1e-3) + (Path(__file__).parent / "callbacks.c").read_text()
    )
    library = compiled(f"{name}-callbacks", source, ["-O3", "-march=native"])
    library.prepare_callbacks()
    return [ctypes.cast(each, ctypes.c_void_p).value for each in (library.for_cyrk, library.for_numbalsoda)]


@numba.njit
def with_cyrk(address, y0, times, method, rtol, atol):
    solution = CyRK.nbsolve2_ivp(address, (times[0], times[-1]), y0, method, times, rtol=rtol, atols=atol)
    rows = solution.y.T.copy()
    solution.free()
    return rows


def diffsol_runs(keys, judge, solvers):
    statements, slopes = statements_of(keys)
    text = "".join(f"{name} {{ {expression} }}\n" for name, expression in statements) + f"F_i {{ {', '.join(slopes)} }}"
    states = ", ".join(f"y{k} = {value:.17e}" for k, value in enumerate(judge.y0))
    text = f"u_i {{ {states} }}\n" + re.sub(r"y\[(\d+)\]", r"y\1", text)
    matrix = pydiffsol.faer_sparse if len(judge.y0) > MOST_EQUATIONS_FOR_ODEINT else pydiffsol.nalgebra_dense
    ode = pydiffsol.Ode(text, matrix_type=matrix)

    def run(solver, tolerance):
        ode.ode_solver, ode.rtol, ode.atol = solver, tolerance, tolerance * judge.scale.min()
        return lambda: ode.solve_dense(np.empty(0), judge.times).ys.T

    return [lambda tolerance, solver=solver: run(solver, tolerance) for solver in solvers]


def heyoka_run(keys, judge):
    variables = [heyoka.expression(f"y{k}") for k in range(len(judge.y0))]
    slopes = python_function(keys, heyoka)(heyoka.time, variables)

    def run(tolerance):
        integrator = heyoka.taylor_adaptive(list(zip(variables, slopes, strict=True)), judge.y0, tol=tolerance)

        def solve():
            integrator.time, integrator.state[:] = judge.times[0], judge.y0
            return integrator.propagate_grid(judge.times)[-1]

        return solve

    return run


def peers_for(name, keys, kind, judge):
    """For each package, a function for each of its methods, which takes a tolerance and gives the call to time."""
    y0, times, scale, is_stiff = judge.y0, judge.times, judge.scale, kind == "stiff"
    for_cyrk, for_numbalsoda = addresses_of(name, keys)
    peers = {
        "CyRK": [
            lambda tol, method=method: lambda: with_cyrk(for_cyrk, y0, times, method, tol, tol * scale)
            for method in (["LSODA", "BDF", "RADAU"] if is_stiff else ["Tsit5", "DOP853", "Vern7", "Vern8"])
        ],
        "numbalsoda": [
            lambda tol, solve=solve: (
                lambda: solve(for_numbalsoda, y0, times, rtol=tol, atol=tol * scale.min(), mxstep=10**6)[0]
            )
            for solve in ([numbalsoda.lsoda] if is_stiff else [numbalsoda.lsoda, numbalsoda.dop853])
        ],
        "pydiffsol": diffsol_runs(keys, judge, [pydiffsol.bdf, pydiffsol.esdirk34] if is_stiff else [pydiffsol.tsit45]),
    }
    if not is_stiff:
        peers["heyoka"] = [heyoka_run(keys, judge)]
    if len(y0) <= MOST_EQUATIONS_FOR_ODEINT:
        f = python_function(keys, math)
        peers["odeint"] = [
            lambda tol: lambda: odeint(f, y0, times, tfirst=True, rtol=tol, atol=tol * scale, mxstep=10**6)
        ]
    return peers


def curve_of(call_for, judge, tolerances):
    curve = []
    for tolerance in tolerances:
        call = call_for(tolerance)
        try:
            error = judge.error_of(call())
        except (RuntimeError, ValueError):
            continue  # pydiffsol raises where the others return a status
        curve.append((error, min(timeit.repeat(call, number=1, repeat=3))))
        if curve[-1][1] > SLOWEST_RUN or error < min(ERRORS) / 30:
            break
    return curve


def speedups(name, keys, kind):
    """For each error, the ratio to the fastest compiled peer and that to `odeint`."""
    judge = Judge(keys)
    curves = {
        package: [curve_of(call_for, judge, TOLERANCES[::2]) for call_for in methods]
        for package, methods in peers_for(name, keys, kind, judge).items()
    }
    ratios, cells = [], []
    for error in ERRORS:
        solver = stagecraft.compile(keys, tolerance=error)

        def call_for(tolerance, solver=solver):
            atol = tolerance * judge.scale
            return lambda: solver(judge.y0, judge.times, rtol=tolerance, atol=atol).y.T

        ours = seconds_at(error, curve_of(call_for, judge, [t for t in TOLERANCES if error / 1e3 <= t <= error * 1e4]))
        seconds = {package: min(seconds_at(error, curve) for curve in own) for package, own in curves.items()}
        with_python = seconds.pop("odeint", np.inf)
        fastest = min(seconds, key=seconds.get)
        ratios.append((seconds[fastest] / ours, with_python / ours))
        cells.append(f"{ratios[-1][0]:.1f} ({fastest}), {ratios[-1][1]:.0f}")
    print(f"{name} | {len(judge.y0)} | " + " | ".join(cells), flush=True)
    return ratios


if __name__ == "__main__":
    for kind in sys.argv[1:] or ["stiff", "nonstiff"]:
        both = np.array([pair for name, keys in problems_of(kind) for pair in speedups(name, keys, kind)])
        for rival, ratios in zip(["the fastest peer", "odeint"], both.T, strict=True):
            known = ratios[np.isfinite(ratios) & (ratios > 0)]
            print(f"{kind} | {rival} | geometric mean {np.exp(np.log(known).mean()):.1f} | least {known.min():.1f}")
