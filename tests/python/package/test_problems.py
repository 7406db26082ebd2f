import math
import random

import numpy as np
import pytest
import stagecraft
from scipy.integrate import solve_ivp

L = np.array([[-1.0, 2.0], [-2.0, -0.5]])


def unpacked(t, y):
    u, v = y
    return [v, 2 * (1 - u**2) * v - u + math.sin(t)]


def filled(t, y):
    slopes = np.zeros_like(y)
    slopes[0] = y[1]
    slopes[1] = -np.sin(y[0]) - 0.1 * np.maximum(y[1], -5)
    return slopes


def linear_algebra(t, y):
    return L @ y - y / (1 + np.linalg.norm(y) ** 3) + np.roll(y, 1) * np.exp(-t)


def joined(t, y):
    return np.concatenate([y[1:], -np.tanh(y[:1]) * np.sum(y**2)])


@pytest.mark.parametrize("f", [unpacked, filled, linear_algebra, joined])
def test_a_traced_problem_has_scipys_solution(f):
    problem = stagecraft.Problem.from_function(f, [1.0, 0.5], (0, 3))
    ours = stagecraft.trial("verner8-robust", problem=problem, tolerance=1e-12)["runs"][0]["y"]
    theirs = solve_ivp(f, (0, 3), [1.0, 0.5], method="DOP853", rtol=1e-12, atol=1e-12).y[:, -1]
    np.testing.assert_allclose(ours, theirs, atol=1e-9)


def test_numbers_in_args_become_parameters():
    problem = stagecraft.Problem.from_function(lambda t, y, rate: -rate * y, [1], (0, 1), args=(0.25,))
    assert list(problem.to_dict()["parameters"].values()) == [0.25]


def test_a_function_that_is_none_is_refused():
    draws = random.Random(1)
    with pytest.raises(stagecraft.TraceError, match="random"):
        stagecraft.Problem.from_function(lambda t, y: draws.random() * y, [1], (0, 1))
    with pytest.raises(stagecraft.InputError, match="1 slopes for 2"):
        stagecraft.Problem.from_function(lambda t, y: [y[0]], [1, 2], (0, 1))
