"""A multistart with IPOPT and exact first and second derivatives, on the problems of `peer` in optimizer.mjs.

It reads {"request", "target", "seconds", "seed"} and prints the time until a feasible point reached the target.
Building the derivatives is not counted.
"""

import json
import math
import re
import sys
import time
from collections import Counter
from functools import cache

import casadi as ca
import numpy as np

FEASIBLE = 1e-9
# IPOPT refuses more equalities than unknowns, so then each becomes a narrow band.
BAND = 1e-10


@cache
def trees(order):
    """Each rooted tree as the sorted tuple of its subtrees."""
    if order == 1:
        return [()]
    grafts = (
        tuple(sorted((*stock, branch))) for k in range(1, order) for stock in trees(order - k) for branch in trees(k)
    )
    return sorted(set(grafts))


def size(tree):
    return 1 + sum(map(size, tree))


def density(tree):
    return size(tree) * math.prod(map(density, tree))


def symmetry(tree):
    return math.prod(math.factorial(count) * symmetry(branch) ** count for branch, count in Counter(tree).items())


class Program:
    """The same unknowns, conditions, bounds and spread of starts as Stagecraft's."""

    def __init__(self, request):
        self.unknowns, self.centres, self.spreads = [], [], []
        self.limits = dict(re.fullmatch(r"(\S+) .= (\S+)", text).groups() for text in request["constraints"])
        self.bound = float(self.limits["max_coefficient"])
        s, order = request["stages"], request["order"]
        self.a = ca.SX(s, s)
        for i in range(1, s):
            self.a[i, i] = float(self.limits.get("A[2,2]", 0))
            for j in range(i):
                self.a[i, j] = self.unknown(0.5 / i, 0.3)
        self.stage = cache(self.stage)
        self.branch = cache(lambda tree: self.a @ self.stage(tree))
        b = self.a[-1, :].T if "require" in request else self.weights(s)
        self.equalities = self.conditions(b, order)
        self.inequalities = [self.bound + sign * self.branch(())[i] for i in range(1, s) for sign in (1, -1)]
        if "embedded_order" in request:
            embedded = self.weights(s)
            self.equalities += self.conditions(embedded, order - 1)
            least = float(self.limits["embedded_error_norm"])
            self.inequalities.append(ca.log(self.a_ss(embedded, order) / least**2))
        if "l_stable" in request.get("require", []):
            # R(∞) = 0. With this diagonal, A-stability follows (Hairer and Wanner, Solving ODEs II, table IV.6.4).
            self.equalities.append(ca.solve(self.a[1:, 1:], self.a[1:, 0])[-1])
        self.objective = ca.log(self.a_ss(b, order + 1)) / 2

    def unknown(self, centre, spread):
        self.unknowns.append(ca.SX.sym("x"))
        self.centres.append(centre)
        self.spreads.append(spread)
        return self.unknowns[-1]

    def weights(self, s):
        return ca.vertcat(*(self.unknown(1 / s, 0.15) for _ in range(s)))

    def stage(self, tree):
        return math.prod(map(self.branch, tree), start=ca.SX.ones(self.a.size1()))

    def residual(self, b, tree):
        return ca.dot(b, self.stage(tree)) - 1 / density(tree)

    def conditions(self, b, order):
        return [self.residual(b, tree) for q in range(1, order + 1) for tree in trees(q)]

    def a_ss(self, b, order):
        return sum((self.residual(b, tree) / symmetry(tree)) ** 2 for tree in trees(order))


def race(request, target, seconds, seed):
    program = Program(request)
    rows = ca.vertcat(*program.equalities, *program.inequalities)
    band = BAND if len(program.equalities) > len(program.unknowns) else 0
    low = np.array([-band] * len(program.equalities) + [0] * len(program.inequalities))
    high = np.array([band] * len(program.equalities) + [np.inf] * len(program.inequalities))
    options = {"print_level": 0, "sb": "yes", "max_iter": 500, "max_wall_time": seconds, "bound_relax_factor": 0}
    problem = {"x": ca.vertcat(*program.unknowns), "f": program.objective, "g": rows}
    solver = ca.nlpsol("peer", "ipopt", problem, {"ipopt": options, "print_time": False, "show_eval_warnings": False})
    random = np.random.default_rng(seed)
    began, best, starts = time.perf_counter(), math.inf, 0
    while best > target and time.perf_counter() - began < seconds:
        width = 0.6 * 8 ** (random.uniform() ** 2)
        start = random.normal(program.centres, width * np.array(program.spreads))
        answer = solver(x0=start, lbx=-program.bound, ubx=program.bound, lbg=low, ubg=high)
        values = np.array(answer["g"]).ravel()
        starts += 1
        if np.all((values >= low - FEASIBLE) & (values <= high + FEASIBLE)):
            best = min(best, math.exp(float(answer["f"])))
    return {"seconds": time.perf_counter() - began, "starts": starts, "best": best if best < math.inf else None}


if __name__ == "__main__":
    print(json.dumps(race(**json.load(sys.stdin))))
