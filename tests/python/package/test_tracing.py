import cmath
import math
import random
import threading
from math import exp, sin

import numpy as np
import pytest
import scipy.sparse
import stagecraft
import sympy
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline, interp1d

START, SPAN = [1.0, 0.5], (0, 2)
SPARSE = scipy.sparse.diags([[1.0], [-2.0, -1.0], [0.5]], [-1, 0, 1]).tocsr()
TIMES, VALUES = np.array([0.2, 0.7, 1.1, 1.6]), np.array([1.0, -1.0, 0.5, 2.0])
SPLINE, LINES = CubicSpline(TIMES, VALUES), interp1d(TIMES, VALUES, fill_value="extrapolate")


def end_of(problem):
    return stagecraft.trial("verner8-robust", problem=problem, tolerance=1e-12)["runs"][0]["y"]


def scipys(f, start=START, **options):
    return solve_ivp(f, SPAN, start, method="DOP853", rtol=1e-12, atol=1e-12, max_step=0.02, **options)


class Cell:
    def rate(self, x):
        return math.exp(-x * x) + exp(-2 * x * x)

    def __call__(self, t, y):
        slopes = np.zeros(2)
        np.asarray(slopes)[0] = self.rate(y[1])
        slopes[1] -= np.asarray(y, float)[0] * float(t)
        return slopes


def enclosing(function=math.cos):
    return lambda t, y, other=math.tanh: [function(y[1]), other(y[0])]


def branching(t, y):
    if t < 0.5:
        drive = 1
    elif t >= 0.5 and y[0] > 1.6:
        drive = -0.5 * y[1]
    elif y[0] <= 1.6:
        drive = 0.5
    if y[1] < -50:
        raise ValueError("out of range")
    return [y[1], drive]


def masked(t, y):
    rates = y - 0.8
    rates[rates < 0] = 0
    return -rates + np.where(y > 2, 0, 0.1)


def with_fallback(t, y):
    try:
        return [math.sin(y[1]), -y[0]]
    except Exception:
        return [0, 0]


FUNCTIONS = {
    "extrema": lambda t, y: [-min(1, y[0], y[1]), max(y[0] - 1, -y[1], 0.0) - min([t, 1]) + np.max(y) - y.min()],
    "hypot": lambda t, y: -y / math.hypot(y[0], y[1], t + 1),
    "clip": lambda t, y: np.clip(y[::-1] * [1, -1], -0.6, None) + y.clip(0, np.inf) / 9,
    "solve": lambda t, y: np.linalg.solve([[2, sin(y[0])], [y[1], 3]], [-y[1], y[0]]),
    "elimination": lambda t, y: np.linalg.solve(5 * np.eye(5) + y[0] * np.ones((5, 5)), np.arange(5.0) - y[1])[:2],
    "sparse": lambda t, y: SPARSE @ y + SPARSE.dot(y) + (y @ SPARSE) * t + SPARSE * y,
    "angles": lambda t, y: [np.arctan2(y[1], y[0]), math.atan2(-y[0], 2) + math.log(2 + t, 3)],
    "tables": lambda t, y: [
        np.interp(t, TIMES, VALUES, left=3),
        np.interp(y[0], TIMES, VALUES) + np.interp(t, TIMES, VALUES, period=1.5),
    ],
    "splines": lambda t, y: [SPLINE(t), LINES(t)],
    "periodic": lambda t, y: [(t % 0.7 < 0.2) - y[0], np.floor(2 * t) - int(t) + np.sign(y[0] - 0.7) / 9],
    "statistics": lambda t, y: np.mean(y) - np.cumsum(y) + np.cross([*y, 1], [0, t, 1])[:2] + np.polyval([1, 2], y) / 9,
    "object": Cell(),
    "closure": enclosing(),
    "branching": branching,
    "masked": masked,
    "try": with_fallback,
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_ordinary_functions_have_scipys_solution(name):
    f = FUNCTIONS[name]
    np.testing.assert_allclose(end_of(stagecraft.Problem.from_function(f, START, SPAN)), scipys(f).y[:, -1], atol=1e-8)


def test_delicate_functions_keep_their_digits():
    problem = stagecraft.Problem.from_function(
        lambda t, y: [np.arcsinh(y[0] / 1e-9), y[1] / np.expm1(y[1])], [-1, 1e-17], SPAN
    )
    values = stagecraft.call("evaluate", problem=problem, points=[[0, -1, 1e-17]])["values"]
    np.testing.assert_allclose(values, [[-math.log(2e9), 1]], rtol=1e-15)


def test_complex_states_become_pairs():
    def f(t, z):
        return (
            1j * np.array([[1, 0.5j], [-0.5j, 2]]) @ z
            - abs(z) ** 2 * z.conj() / (2 + z**2)
            + cmath.exp(1j * t) * z.real
        )

    start = [1 + 0.5j, -0.2j]
    ours = np.array(end_of(stagecraft.Problem.from_function(f, start, SPAN))).view(complex)
    np.testing.assert_allclose(ours, scipys(f, start).y[:, -1], atol=1e-9)


def test_an_event_ends_the_run_where_scipys_does():
    def f(t, y):
        return [y[1], -3]

    def lands(t, y):
        return y[0]

    lands.terminal, lands.direction = True, -1
    [run] = stagecraft.trial("rk4", problem=stagecraft.Problem.from_function(f, START, SPAN, events=lands))["runs"]
    assert run["t"] == pytest.approx(scipys(f, events=lands).t_events[0][0], rel=1e-12)


def test_sympy_expressions_state_a_problem():
    s, k = sympy.symbols("s k")
    x, v = sympy.Function("x")(s), sympy.Function("v")(s)
    force = sympy.Piecewise((sympy.Rational(1, 3), s < 1), (sympy.Max(x, 0) * sympy.pi, True))
    problem = stagecraft.Problem.from_sympy([v, force - k * sympy.sin(x)], [x, v], START, SPAN, t=s, parameters={k: 4})
    theirs = scipys(lambda t, y: [y[1], (1 / 3 if t < 1 else max(y[0], 0) * math.pi) - 4 * sin(y[0])])
    np.testing.assert_allclose(end_of(problem), theirs.y[:, -1], atol=1e-8)


def test_an_integer_does_not_fix_the_other_arguments():
    def f(t, y, count, rates, power, options):
        return [-rates[k] * y[k] ** power * options["scale"] for k in range(count)]

    problem = stagecraft.Problem.from_function(f, START, SPAN, args=(2, np.array([0.5, 0.25]), 3, {"scale": 1.5}))
    assert problem.to_dict()["parameters"] == {"p1_0": 0.5, "p1_1": 0.25, "p3_0": 1.5}


def test_a_float_that_must_stay_fixed_is_named():
    with pytest.warns(UserWarning, match=r"args\[1\] stay fixed"):
        problem = stagecraft.Problem.from_function(
            lambda t, y, a, b: a * y * math.gamma(b), START, SPAN, args=(0.5, 1.5)
        )
    assert problem.to_dict()["parameters"] == {"p0": 0.5}


def test_a_bare_except_does_not_hide_a_refusal():
    def f(t, y):
        try:
            return y * math.gamma(y[0])
        except:  # noqa: E722
            return y

    with pytest.raises(stagecraft.TraceError, match=r"plain number(.|\n)*math.gamma") as caught:
        stagecraft.Problem.from_function(f, START, SPAN)
    assert (caught.value.filename, caught.value.lineno) == (__file__, f.__code__.co_firstlineno + 2)


def test_a_small_late_difference_is_refused_with_its_point_and_component():
    def f(t, y):
        return [1e9 * math.cos(t), 1e-9 * (y[1] + (0.001 if type(t) is float and t > 1.5 else 0))]

    with pytest.raises(stagecraft.TraceError, match=r"component 1 at t = 1\.5"):
        stagecraft.Problem.from_function(f, START, SPAN)


def test_the_check_stays_in_the_domain():
    assert stagecraft.Problem.from_function(lambda t, y: [-math.sqrt(1 - y[0])], [0.95], SPAN).to_dict()["rhs"]


def test_too_many_paths_are_refused():
    with pytest.raises(stagecraft.TraceError, match="256 paths"):
        stagecraft.Problem.from_function(lambda t, y: [x if x > 0 else 0 for x in y], np.ones(30), SPAN)


def test_other_threads_and_later_calls_see_nothing():
    seen, originals = [], (math.exp, np.zeros, exp, dict(globals()))

    def bystander():
        seen.append((np.zeros(2).dtype, np.array([1], float).dtype, exp(0), min(2, 1), type(float(1))))

    def f(t, y):
        thread = threading.Thread(target=bystander)
        thread.start()
        thread.join()
        return [exp(-float(y[0])), min(y)]

    stagecraft.Problem.from_function(f, START, SPAN)
    assert set(seen) == {(np.dtype(float), np.dtype(float), 1.0, 1, float)}
    assert (math.exp, np.zeros, exp, globals()) == originals


UNARY = [
    *(
        f"np.{name}(#)"
        for name in "sin cos arctan tanh arcsinh cbrt abs sign floor ceil trunc rint square negative sinc".split()
    ),
    *(
        f"np.{name}(np.tanh(#) / 2)"
        for name in "tan arcsin arccos arctanh sinh cosh exp expm1 exp2 log1p radians".split()
    ),
    *(f"np.{name}(2 + abs(#))" for name in "sqrt log log2 log10 arccosh reciprocal".split()),
    *(f"math.{name}(#)" for name in "sin atan asinh erf erfc fabs floor".split()),
    *("(#) ** 2", "round(#, 1)", "(#) % 0.7", "(#) // 0.7", "math.fmod(#, 0.7)", "np.interp(#, TIMES, VALUES)"),
]
BINARY = [
    *(f"(#) {sign} (#)" for sign in "+-*"),
    *(f"{name}(#, #)" for name in "min max np.fmin np.maximum np.hypot np.logaddexp".split()),
    # These two tell -0.0 from 0.0, and a trace does not.
    *("np.arctan2(# + 0.01, #)", "math.copysign(#, # + 0.01)"),
    *("(#) / (1 + (#) ** 2)", "(1 + abs(#)) ** np.sin(#)", "np.clip(#, -0.3, #)", "np.heaviside(#, 0.5) * (#)"),
    *(
        "np.where(# < #, #, #)",
        "(# if # >= # else #)",
        "float((# > 0) & ~np.less_equal(#, 0.3))",
        "np.linalg.norm([#, #])",
    ),
]


def random_text(draws, depth):
    if depth == 0:
        return f"({draws.choice(['t', 'y[0]', 'y[1]', 'k', 'y[0] * k'])} + {draws.uniform(-1, 1)})"
    first, *rest = draws.choice(draws.choice([UNARY, BINARY])).split("#")
    return first + "".join(random_text(draws, draws.randrange(depth)) + part for part in rest)


def test_random_functions_are_traced_as_they_are():
    draws = random.Random(7)
    for _ in range(150):
        text = f"lambda t, y, k: [{random_text(draws, 3)}, {random_text(draws, 3)}]"
        f = eval(text)
        problem = stagecraft.Problem.from_function(f, START, (0, 0.01), args=(0.8,))
        points = [[draws.uniform(-2, 2) for _ in range(3)] for _ in range(10)]
        traced = stagecraft.call("evaluate", problem=problem, points=points)["values"]
        np.testing.assert_allclose(
            traced, [f(t, np.array(y), 0.8) for t, *y in points], rtol=1e-11, atol=1e-13, err_msg=text
        )
