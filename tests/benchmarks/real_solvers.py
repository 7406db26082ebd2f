"""Races exported pairs inside real solvers, and prints their work at equal error beside what `race` predicts."""

import ctypes
import json
import os
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
from c_code import compiled, flags_for, pointer, written
from scipy.integrate import solve_ivp

BINARY = os.environ.get("STAGECRAFT", "build/stagecraft")
HERE = Path(__file__).parent
PROBLEMS = json.loads((HERE / "race_problems.json").read_text())
FAST_PAIRS = [("stagecraft-fast5", "tsitouras5"), ("stagecraft-fast8", "verner8-efficient")]
PAIRS = {
    "nonstiff": [
        ("tsitouras5", "dormand-prince5"),
        ("cash-karp", "dormand-prince5"),
        ("fehlberg5", "dormand-prince5"),
        ("bogacki-shampine5", "tsitouras5"),
        ("verner6-dverk", "verner6-robust"),
        ("owren-zennaro5", "tsitouras5"),
        ("verner7-efficient", "verner6-robust"),
        ("stagecraft5-7", "tsitouras5"),
        ("stagecraft5-8", "bogacki-shampine5"),
        ("stagecraft6-9", "verner6-robust"),
        *FAST_PAIRS,
    ],
    "confirmation": FAST_PAIRS,
    "stiff": [
        ("sdirk4", "esdirk436l2sa"),
        ("stagecraft-esdirk4", "esdirk436l2sa"),
    ],
}
RANGES = {"nonstiff": (1e-9, 1e-4), "stiff": (1e-8, 1e-4), "tuned": (1e-7 / 30, 1e-7 * 30)}
RANGES["confirmation"] = RANGES["nonstiff"]
NEW_STARTS = 4  # of each tuned problem
TOLERANCES = 10.0 ** -np.arange(2.5, 12, 0.25)
PRICES = np.array([1, 0.5, 2, 2])  # as in `race`: f, a solve, a factorization and a Jacobian


def stagecraft(*arguments: str) -> str:
    return subprocess.run([BINARY, *arguments], check=True, capture_output=True, text=True).stdout


@cache
def problem_file(kind: str, name: str) -> str:
    # The solvers run with equal absolute and relative tolerances.
    return written(f"{kind}-{name}.json", json.dumps({**PROBLEMS[kind][name], "scale": 1}))


def exported(method: str, target: str) -> str:
    named = {**json.loads(stagecraft("export", method)), "name": "the_method"}
    return stagecraft("export", written("method.json", json.dumps(named)), "--format", target)


class Problem:
    def __init__(self, kind: str, name: str) -> None:
        text = PROBLEMS[kind][name]
        self.is_stiff = kind == "stiff"
        self.library = compiled(f"{kind}-{name}", stagecraft("jacobian", problem_file(kind, name)), [])
        self.y0 = np.array(text["initial"], dtype=float)
        self.end = float(text["span"][1])
        reference = {"method": "Radau", "jac": self.jacobian} if self.is_stiff else {"method": "DOP853"}
        tolerance = 1e-11 if self.is_stiff else 3e-14
        self.truth = solve_ivp(
            self.f, (0, self.end), self.y0, rtol=tolerance, atol=tolerance, dense_output=True, **reference
        ).sol

    def both(self, t: float, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        y, f, df = np.ascontiguousarray(y), np.empty(len(y)), np.empty((len(y), len(y)))
        self.library.fjac(ctypes.c_double(t), pointer(y), pointer(f), pointer(df))
        return f, df

    def f(self, t: float, y: np.ndarray) -> np.ndarray:
        return self.both(t, y)[0]

    def jacobian(self, t: float, y: np.ndarray) -> np.ndarray:
        return self.both(t, y)[1]

    def error(self, times: np.ndarray, states: np.ndarray) -> float:
        """At the first steps past each tenth of the span."""
        at = np.unique(np.minimum(np.searchsorted(times, np.linspace(0.1, 1, 10) * self.end), len(times) - 1))
        exact = self.truth(times[at]).T
        return float(np.sqrt(np.mean(((states[at] - exact) / (1 + abs(exact))) ** 2)))


problem_of = cache(Problem)


@cache
def scipy_class(method: str) -> type:
    names: dict[str, type] = {}
    exec(exported(method, "scipy"), names)
    return names["the_method"]


def in_scipy(method: str, problem: Problem, tolerance: float) -> tuple[float, float]:
    run = solve_ivp(problem.f, (0, problem.end), problem.y0, method=scipy_class(method), rtol=tolerance, atol=tolerance)
    return problem.error(run.t, run.y.T) if run.success else np.inf, run.nfev


@cache
def library_for(solver: str, method: str) -> ctypes.CDLL:
    target, driver = ("petsc", "petsc_run.c") if solver == "petsc" else ("sundials", "arkode_run.c")
    source = exported(method, target) + (HERE / driver).read_text()
    return compiled(f"{solver}-{Path(method).stem}", source, flags_for(solver))


def in_solver(solver: str, method: str, problem: Problem, tolerance: float) -> tuple[float, float]:
    if solver == "scipy":
        return in_scipy(method, problem, tolerance)
    most, n = 200_000, len(problem.y0)
    times, states, calls = np.zeros(most), np.zeros((most, n)), np.zeros(4, dtype=ctypes.c_long)
    states[0] = problem.y0
    numbers = map(ctypes.c_double, (problem.end, tolerance))
    steps = library_for(solver, method).run(
        problem.library.fjac, n, problem.is_stiff, *numbers, most, pointer(times), pointer(states), pointer(calls)
    )
    return problem.error(times[:steps], states[:steps]) if steps > 0 else np.inf, float(calls @ PRICES)


@cache
def log_work(solver: str, method: str, kind: str, name: str) -> float:
    """From a straight line in logarithms, at the middle of the range."""
    low, high = RANGES[kind]
    points = []
    for tolerance in TOLERANCES:
        error, work = in_solver(solver, method, problem_of(kind, name), tolerance)
        if error <= 3 * high:
            points.append((error, work))
        if error < low and len(points) > 2:
            break
    return float(np.polyval(np.polyfit(*np.log(points).T, 1), np.log(low * high) / 2))


def work(solver: str, own: str, rival: str, kind: str, names: list[str]) -> float:
    return float(np.exp(np.mean([log_work(solver, own, kind, p) - log_work(solver, rival, kind, p) for p in names])))


def race(kind: str, own: str, rival: str) -> None:
    flags = [word for name in PROBLEMS[kind] for word in ("--problem", problem_file(kind, name))]
    for solver in ["arkode", "arkode7"] if kind == "stiff" else ["scipy", "arkode", "arkode7", "petsc"]:
        predicted = json.loads(stagecraft("race", own, rival, *flags, "--solver", solver, "--json"))["work"]
        measured = work(solver, own, rival, kind, list(PROBLEMS[kind]))
        print(f"{own} | {rival} | {solver} {measured:.3f} | race {predicted:.3f}", flush=True)


def tune(name: str, seed: str) -> float:
    """Runs `improve` on one problem, and judges its answer in SciPy from initial values up to 15% away."""
    flags = ["--problem", problem_file("tuned", name), "--tolerance", "1e-7", "--solver", "scipy", "--json"]
    result = stagecraft("improve", "tsitouras5", "--seed", seed, *flags)
    text, random = PROBLEMS["tuned"][name], np.random.default_rng(1)
    starts = [f"{name}-{k}" for k in range(NEW_STARTS)]
    for start in starts:
        factors = random.uniform(0.85, 1.15, len(text["initial"]))
        PROBLEMS["tuned"][start] = {**text, "initial": list(factors * text["initial"])}
    measured = work("scipy", written(f"tuned-for-{name}-{seed}.json", result), "tsitouras5", "tuned", starts)
    print(f"{name} | SciPy {measured:.3f} | {json.loads(result)['message']}", flush=True)
    return measured


def main() -> None:
    """The arguments are `nonstiff|confirmation|stiff [METHOD RIVAL]` or `tuned [SEED...]`."""
    kind, *rest = sys.argv[1:]
    if kind == "tuned":
        names = list(PROBLEMS[kind])
        for seed in rest or ["1", "2", "3"]:
            print(f"mean for seed {seed} | SciPy {np.mean([tune(name, seed) for name in names]):.3f}", flush=True)
        return
    for own, rival in [rest] if rest else PAIRS[kind]:
        race(kind, own, rival)


if __name__ == "__main__":
    main()
