import copy
import multiprocessing
import pickle

import joblib
import numpy as np
import pandas
import pytest
import stagecraft
from scipy.integrate import solve_ivp

IDS = ["bogacki-shampine3", "tsitouras5", "dop853"]


def calls_of(solver):
    return solve_ivp(lambda t, y: [y[1], -y[0]], (0, 10), [1, 0], method=solver, rtol=1e-8, atol=1e-8).nfev


@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_a_pool_runs_each_solver_and_returns_methods(start):
    solvers = [stagecraft.method(id).to_scipy() for id in IDS]
    with multiprocessing.get_context(start).Pool(1) as pool:
        assert pool.map(calls_of, solvers) == list(map(calls_of, solvers))
        assert pool.map(stagecraft.method, IDS) == list(map(stagecraft.method, IDS))
        with pytest.raises(stagecraft.InputError, match="no method"):
            pool.apply(stagecraft.method, ["nonesuch"])


def test_joblib_runs_each_solver():
    solvers = [stagecraft.method(id).to_scipy() for id in IDS]
    assert joblib.Parallel(2)(map(joblib.delayed(calls_of), solvers)) == list(map(calls_of, solvers))


def test_objects_are_copied_and_compared_by_content():
    result = stagecraft.design(stages=2, order=2, minimize="a_ss", starts=2)
    problem = stagecraft.Problem.from_function(lambda t, y: -y, [1], (0, 1))
    method, race = stagecraft.method("cash-karp"), stagecraft.race("heun", "rk4", problems=problem)
    for value in method, result, result.best, problem, race, method.to_scipy(), method.to_diffrax():
        for other in pickle.loads(pickle.dumps(value)), copy.copy(value), copy.deepcopy(value):
            assert (other, hash(other)) == (value, hash(value))
    assert method != stagecraft.method("fehlberg5")


def test_a_method_is_changed_through_replace():
    heun = stagecraft.method("heun")
    with pytest.raises(AttributeError, match=r"replace\(b="):
        heun.b = [0, 1]
    with pytest.raises(ValueError, match=r"replace\(A="):
        heun.A[1, 0] = 0.5
    matrix = heun.A.copy()
    matrix[1, 0] = 0.5
    midpoint = heun.replace(A=matrix, b=[0, 1])
    assert (midpoint.metrics["order"], list(midpoint.c), list(heun.c)) == (2, [0, 0.5], [0, 1])
    pair = stagecraft.method("cash-karp")
    assert (pair.replace(A=pair.A).fractions("A") == pair.fractions("A")).all()


def test_odd_keys_and_numbers_are_taken_or_named():
    keys = {"A": [[0, 0], [1, 0]], "b": np.array([0.5, 0.5], dtype=np.longdouble)}
    assert stagecraft.Method(**keys).analyze("a_ss")["metrics"]["order"] == 2
    with pytest.raises(stagecraft.InputError, match="Did you mean 'b_embedded'"):
        stagecraft.Method(**keys, b_embeded=[1, 0])
    with pytest.raises(stagecraft.InputError, match=r"/b/1.*finite"):
        stagecraft.Method(A=keys["A"], b=[1, np.nan])


def test_a_poor_interpolant_warns_when_it_is_used(recwarn):
    def solve(method, **options):
        solve_ivp(lambda t, y: -y, (0, 1), [1], method=method.to_scipy(), **options)

    good = stagecraft.method("dop853")
    poor = good.replace(A_dense=None, b_dense=None)
    solve(good, t_eval=[0.5])
    solve(poor)
    assert not recwarn
    with pytest.warns(UserWarning, match="interpolant of order 3"):
        solve(poor, t_eval=[0.5])


def test_results_and_races_give_tables():
    ranking = stagecraft.race("rk4", "heun", "tsitouras5", problems="pendulum", threads=1)
    assert (ranking.status, ranking.partial) == ("completed", False)
    assert list(ranking.to_pandas()["order"]) == list(pandas.DataFrame(ranking)["order"]) == [5, 4, 2]
    assert stagecraft.design(stages=2, order=2, minimize="a_ss", starts=2).to_pandas()["order"][0] == 2


def test_plots_on_one_axes_have_their_own_colours_and_all_fit():
    ax = stagecraft.method("ssprk104").plot()
    left = ax.get_xlim()[0]
    stagecraft.method("euler").plot(ax=ax)
    handles, labels = ax.get_legend_handles_labels()
    assert len(set(labels)) == len({handle.get_color() for handle in handles}) >= 2
    assert ax.get_xlim()[0] == left
