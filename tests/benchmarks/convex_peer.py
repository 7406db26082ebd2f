"""The largest stable step for a spectrum by bisection over cone programs in CVXPY, as Ketcheson and Ahmadia do it."""

import json
import math
import sys
import time

import cvxpy
import numpy as np

ACCURACY = 1e-6  # of the step
SLACK = 1e-7  # by which the solver may miss |R| <= 1


def least_growth(spectrum: np.ndarray, step: float, stages: int, order: int) -> float:
    """In powers of 1 + z/r, which are well conditioned on a spectrum near the disc of radius r."""
    radius = step * abs(spectrum.real).max() / 2
    powers = np.vander(1 + step * spectrum / radius, stages + 1, increasing=True)
    derivatives = np.array([[math.perm(j, k) / radius**k for j in range(stages + 1)] for k in range(order + 1)])
    weights = cvxpy.Variable(stages + 1)
    growth = cvxpy.norm(cvxpy.vstack([powers.real @ weights, powers.imag @ weights]), axis=0)
    return float(cvxpy.Problem(cvxpy.Minimize(cvxpy.max(growth)), [derivatives @ weights == 1]).solve())


def main() -> None:
    request = json.load(sys.stdin)
    spectrum = np.array(request["spectrum"]) @ [1, 1j]
    began = time.perf_counter()
    low, high = 0.0, 4 * request["stages"] / abs(spectrum).max()
    while high - low > ACCURACY * high:
        step = (low + high) / 2
        is_stable = least_growth(spectrum, step, request["stages"], request["order"]) <= 1 + SLACK
        low, high = (step, high) if is_stable else (low, step)
    print(json.dumps({"step": low, "seconds": time.perf_counter() - began}))


if __name__ == "__main__":
    main()
