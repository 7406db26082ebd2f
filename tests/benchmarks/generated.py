"""Prints how many times as fast generated solvers are as SUNDIALS, Boost.odeint and SciPy, at equal error."""

import ctypes
import json
import re
import sys
import timeit
from functools import partial
from pathlib import Path

import numpy as np
import stagecraft
from c_code import compiled, flags_for, pointer
from scipy.integrate import odeint

HERE = Path(__file__).parent
ERRORS = [1e-3, 1e-6, 1e-9]
TOLERANCES = 10.0 ** -np.arange(2, 13.1, 0.5)
DENSE, BAND, KLU = -1, -2, -3


def problems_of(kind):
    known = {**stagecraft.call("problems")["problems"]}
    for group in json.loads((HERE / "race_problems.json").read_text()).values():
        known |= group
    for name, keys in json.loads((HERE / "generated_problems.json").read_text())[kind].items():
        keys = dict(keys or known[name])
        # With numbers for its parameters, the Jacobian has the pattern that `jacobian` prints.
        keys["definitions"] = {**keys.pop("parameters", {}), **keys.get("definitions", {})}
        keys["outputs"] = np.linspace(*map(float, keys["span"]), 11).tolist()
        yield name, keys


def peer_for(name, keys, size):
    places = np.array(re.findall(r"df\[(\d+)\] =", stagecraft.call("jacobian", text=json.dumps(keys))), dtype=int)
    rows, columns = divmod(places, size)
    # The band is narrow only if the variables of one point are neighbours.
    order = np.arange(size).reshape(keys.get("points", 1), -1).T.ravel()
    tables = {"PEER_ROWS": rows, "PEER_COLUMNS": columns, "PEER_ORDER": order}
    source = stagecraft.solver_source(keys, "rodas", tolerance=1e-3)
    source += "".join(
        f"static const int {key}[] = {{{', '.join(map(str, value))}}};\n" for key, value in tables.items()
    )
    source += f"enum {{ PEER_BAND = {max(abs(order[rows] - order[columns]))} }};\n"
    source += "#define PEER_HAS_F_T\n" if "f_t[" in source else ""
    libraries = ["-O3", "-march=native", "-lsundials_cvode", "-lsundials_sunlinsolklu", *flags_for("arkode7")]
    peer = compiled(name, source + (HERE / "sundials_peer.c").read_text(), libraries).peer
    peer.restype = ctypes.c_double
    return peer


def boost_peer_for(name, keys):
    source = stagecraft.solver_source(keys, "tsitouras5", tolerance=1e-3) + (HERE / "odeint_peer.cpp").read_text()
    peer = compiled(f"{name}-boost", source, ["-O3", "-march=native", "-Drestrict=__restrict", "-lstdc++"], "cpp").peer
    peer.restype = ctypes.c_double
    return peer


def seconds_at(error, curve):
    """From a straight line in logarithms through the nearby runs. Infinite if none was as accurate."""
    points = np.log([point for point in curve if np.isfinite(point).all() and min(point) > 0])
    if len(points) == 0 or points[:, 0].min() > np.log(error):
        return np.inf
    near = points[np.argsort(abs(points[:, 0] - np.log(error)))[:5]]
    return np.exp(np.polyval(np.polyfit(*near.T, 1), min(np.log(error), near[:, 0].max())))


class Judge:
    """The reference solution at a problem's outputs."""

    def __init__(self, keys):
        reference = stagecraft.trial("rodas", problem=keys, tolerance=1e-2)["reference"]
        self.truth, self.scale = np.array(reference["outputs"]), np.array(reference["scale"])
        self.times, self.y0 = np.array(keys["outputs"]), self.truth[0].copy()

    def error_of(self, rows):
        if rows.shape != self.truth.shape:
            return np.inf
        return np.sqrt(np.mean(((rows - self.truth)[1:] / (abs(self.truth[1:]) + self.scale)) ** 2))

    def curve_near(self, error, solver):
        """Errors and seconds of a generated solver. A peer is timed in C, so the time of an empty call is taken off."""

        def run(tolerance, times):
            atol = tolerance * self.scale
            return lambda: solver(self.y0, times, rtol=tolerance, atol=atol)

        def seconds(call):
            return min(timeit.repeat(call, number=1))

        return [
            (
                self.error_of(run(each, self.times)().y.T),
                seconds(run(each, self.times)) - seconds(run(each, self.times[:1])),
            )
            for each in TOLERANCES
            if error / 1e3 <= each <= error * 1e4
        ]


def speedups(name, keys, kind):
    judge = Judge(keys)
    truth, scale, times, y0, error_of = judge.truth, judge.scale, judge.times, judge.y0, judge.error_of
    peer = peer_for(name, keys, len(scale))

    def of_peer(choice, tolerance, peer=peer):
        rows, atol = truth.copy(), tolerance * scale
        arguments = (
            choice,
            pointer(y0),
            pointer(times),
            len(times),
            ctypes.c_double(tolerance),
            pointer(atol),
            pointer(rows),
        )
        seconds = min(peer(*arguments) for _ in range(3))
        return error_of(rows), seconds

    is_stiff = kind.startswith("stiff")
    choices = [DENSE, KLU, *([BAND] if "points" in keys else [])] if is_stiff else [3, 5, 6, 8, 9]
    curves = [
        [of_peer(choice, tolerance) for tolerance in TOLERANCES[: 12 if choice == 3 else None]] for choice in choices
    ]
    if not is_stiff:
        boost = boost_peer_for(name, keys)
        curves += [[of_peer(order, tolerance, boost) for tolerance in TOLERANCES] for order in (5, 8, 0)]
    ratios, methods = [], []
    for error in ERRORS:
        solver = stagecraft.compile(keys, tolerance=error)
        ours = seconds_at(error, judge.curve_near(error, solver))
        ratios.append(min(seconds_at(error, curve) for curve in curves) / ours)
        methods.append(solver.method)
    print(
        f"{name} | {len(y0)} | " + " | ".join(f"{ratio:.1f}" for ratio in ratios) + " | " + "; ".join(methods),
        flush=True,
    )
    return [ratio for ratio in ratios if 0 < ratio < np.inf]


def tuned(kind, names):
    """The time of a tuned solver over that of the best from the catalogue, at equal error, from new initial values."""
    error, seconds, random = 1e-6, 120, np.random.default_rng(1)
    for name, keys in problems_of(kind):
        if name not in names:
            continue
        solvers = [stagecraft.compile(keys, tolerance=error, tune=tune) for tune in (seconds, 0)]
        ratios = []
        for _ in range(6):
            initial = [f"({value})*{random.uniform(0.85, 1.15)}" for value in keys["initial"]]
            judge = Judge({**keys, "initial": initial})
            own, rival = (seconds_at(error, judge.curve_near(error, solver)) for solver in solvers)
            ratios.append(own / rival)
        print(f"{name} | {solvers[1].method} | {np.exp(np.mean(np.log(ratios))):.2f}", flush=True)


def against_odeint():
    """At equal tolerances, with the errors beside the times."""
    models = {
        "van der Pol": (lambda t, y: [y[1], 3 * (1 - y[0] ** 2) * y[1] - y[0]], [2, 0], 20),
        "Robertson": (
            lambda t, y: [
                -0.04 * y[0] + 1e4 * y[1] * y[2],
                0.04 * y[0] - 1e4 * y[1] * y[2] - 3e7 * y[1] ** 2,
                3e7 * y[1] ** 2,
            ],
            [1, 0, 0],
            1e5,
        ),
    }
    for name, (f, y0, end) in models.items():
        times, options = np.linspace(0, end, 11), {"rtol": 1e-7, "atol": 1e-10}
        problem = stagecraft.Problem.from_function(f, y0, (0, end))
        usual = stagecraft.compile(problem, "dormand-prince5" if name == "van der Pol" else "sdirk4")
        best = stagecraft.compile(problem)
        truth = best(y0, times, rtol=1e-13, atol=1e-15).y
        for label, run in {
            "odeint": lambda f=f, y0=y0, times=times, options=options: (
                odeint(f, y0, times, tfirst=True, mxstep=10**6, **options).T
            ),
            "solve_ivp": lambda f=f, y0=y0, t=times, options=options: (
                stagecraft.solve_ivp(f, t[[0, -1]], y0, t_eval=t, **options).y
            ),
            **{
                s.method: lambda s=s, y0=y0, times=times, options=options: s(y0, times, **options).y
                for s in (usual, best)
            },
        }.items():
            seconds = min(timeit.repeat(run, number=1, repeat=20))
            print(f"{name} | {label} | {abs(run() - truth).max():.0e} | {1e6 * seconds:.0f} µs")


def against_peers(kind):
    ratios = [ratio for name, keys in problems_of(kind) for ratio in speedups(name, keys, kind)]
    print(f"{kind} | geometric mean {np.exp(np.mean(np.log(ratios))):.1f} | least {min(ratios):.1f}")


PARTS = {
    **{
        kind: partial(against_peers, kind)
        for kind in ("stiff", "nonstiff", "stiff-confirmation", "nonstiff-confirmation")
    },
    "python": against_odeint,
    "tuned": partial(tuned, "stiff", ["hires", "oregonator", "pollution"]),
    "tuned-confirmation": partial(tuned, "stiff-confirmation", ["akzo-nobel", "stiff-brusselator", "schnakenberg"]),
}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
