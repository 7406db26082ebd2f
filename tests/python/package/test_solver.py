import pickle

import numpy as np
import pytest
import scipy.integrate
import stagecraft

TIGHT = {"rtol": 1e-9, "atol": 1e-11}
DAMPING = 0.1


@pytest.fixture(autouse=True)
def libraries(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    return lambda: len(list(tmp_path.glob("stagecraft/*.so")))


def spring(t, y, k):
    return [y[1], -k * np.sin(y[0]) - DAMPING * y[1]]


def both(f, span, y0, **options):
    theirs = scipy.integrate.solve_ivp(f, span, y0, "DOP853", **options, rtol=1e-12, atol=1e-13)
    return stagecraft.solve_ivp(f, span, y0, **options, **TIGHT), theirs


def test_solve_ivp_gives_scipys_result():
    def passes(t, y, k):
        return y[0]

    def tires(t, y, k):
        return t - 7

    passes.direction, tires.terminal = 1, True
    options = {"args": (2.0,), "events": [passes, tires], "dense_output": True}
    ours, theirs = both(spring, (0, 10), [1, 0], t_eval=np.linspace(0, 10, 9), **options)
    assert (ours.status, ours.success) == (1, True)
    for key in "t", "y":
        np.testing.assert_allclose(ours[key], theirs[key], atol=1e-7)
    for found, expected in zip(ours.t_events + ours.y_events, theirs.t_events + theirs.y_events, strict=True):
        np.testing.assert_allclose(found, expected, atol=1e-7)
    np.testing.assert_allclose(ours.sol([3, 0.5, ours.sol.t_max]), theirs.sol([3, 0.5, 7]), atol=1e-7)


def test_without_t_eval_it_gives_its_steps():
    result = stagecraft.solve_ivp(lambda t, z: 1j * z, (0, -20), [1 + 0j], max_step=0.001, **TIGHT)
    assert (result.t[0], result.t[-1]) == (0, -20)
    assert np.median(np.diff(result.t)) == pytest.approx(-0.001)
    np.testing.assert_allclose(result.y[0], np.exp(1j * result.t), atol=1e-8)


def test_arguments_need_no_compilation_and_a_changed_global_does(libraries, monkeypatch):
    for k, damping, compiled in (2.0, 0.1, 1), (3.5, 0.1, 1), (3.5, 0.3, 2):
        monkeypatch.setitem(globals(), "DAMPING", damping)
        ours, theirs = both(spring, (0, 10), [1, 0], args=(k,))
        np.testing.assert_allclose(ours.y[:, -1], theirs.y[:, -1], atol=1e-7)
        assert libraries() == compiled


def test_it_chooses_again_for_another_stiffness():
    def relaxes(t, y, rate):
        return rate * (np.cos(t) - y)

    mild, stiff = (stagecraft.solve_ivp(relaxes, (0, 10), [1], args=(rate,)) for rate in (1.0, 1e7))
    assert (mild.njev, stiff.njev > 0) == (0, True)
    assert stiff.nfev < 5000


def test_a_failure_is_a_result():
    result = stagecraft.solve_ivp(lambda t, y: y**2, (0, 2), [1], **TIGHT)
    assert (result.success, result.status) == (False, -1)
    assert result.t[-1] == pytest.approx(1)


def test_a_compiled_solver_takes_the_functions_own_arguments():
    problem = stagecraft.Problem.from_function(spring, [1, 0], (0, 10), args=(2.0,))
    solver = pickle.loads(pickle.dumps(stagecraft.compile(problem)))
    _, theirs = both(spring, (0, 5), [0.5, 0], args=(3.0,), t_eval=[0, 1, 5])
    np.testing.assert_allclose(solver([0.5, 0], [0, 1, 5], **TIGHT, k=3.0).y, theirs.y, atol=1e-7)
    with pytest.raises(stagecraft.InputError, match="no parameter 'mass'"):
        solver([0.5, 0], [0, 1], mass=2)


def test_without_a_compiler_it_says_so_and_interprets(monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    with pytest.warns(UserWarning, match="no C compiler"):
        ours, theirs = both(lambda t, y, k: -k * y * t, (0, 2), [1], args=(0.7,), t_eval=[0.5, 2])
    np.testing.assert_allclose(ours.y, theirs.y, atol=1e-7)


def test_a_cache_that_others_can_write_to_is_refused(tmp_path):
    (tmp_path / "stagecraft").mkdir()
    (tmp_path / "stagecraft").chmod(0o777)
    with pytest.raises(stagecraft.Error, match="private folder"):
        stagecraft.solve_ivp(lambda t, y: -y, (0, 1), [1])
