import numpy as np
import pytest
import stagecraft
from scipy.integrate import solve_ivp


def f(t, y):
    return -(y**2) + np.cos(t) ** 2 - np.sin(t)


def test_our_dormand_prince_takes_the_steps_of_rk45():
    ours, theirs = (
        solve_ivp(f, (0, 5), [1.0], method=m, rtol=1e-8)
        for m in (stagecraft.method("dormand-prince5").to_scipy(), "RK45")
    )
    np.testing.assert_allclose(ours.t, theirs.t, rtol=1e-6)


def test_without_an_estimator_max_step_is_the_step_even_beyond_the_span():
    method = stagecraft.method("rk4")
    assert "max_step=h" in method.export("scipy")
    assert list(solve_ivp(f, (0, 0.1), [1.0], method=method.to_scipy(), max_step=5).t) == [0, 0.1]
    with pytest.raises(ValueError, match="Give max_step"):
        solve_ivp(f, (0, 1), [1.0], method=method.to_scipy())


def test_a_race_predicts_the_work_in_scipy():
    def predators(t, y):
        return [y[0] * (1.5 - y[1]), y[1] * (y[0] - 3)]

    span, start, target = (0, 30), [1.0, 1.0], 1e-6
    truth = solve_ivp(predators, span, start, method="DOP853", rtol=1e-13, atol=1e-13, dense_output=True).sol

    def calls(name):
        method, points = stagecraft.method(name).to_scipy(), []
        for tolerance in np.logspace(-5, -10, 21):
            run = solve_ivp(predators, span, start, method=method, rtol=tolerance, atol=tolerance)
            # A race takes its error at ten steps that are spread over the span.
            steps = np.searchsorted(run.t, np.linspace(*span, 11)[1:])
            exact = truth(run.t[steps])
            points.append((np.sqrt(np.mean(((run.y[:, steps] - exact) / (1 + abs(exact))) ** 2)), run.nfev))
        errors, work = np.log([point for point in points if target / 30 < point[0] < target * 30]).T
        return np.exp(np.polyval(np.polyfit(errors, work, 1), np.log(target)))

    problem = {"variables": ["x", "y"], "rhs": ["x*(1.5 - y)", "y*(x - 3)"], "initial": start, "span": span, "scale": 1}
    for name in ("cash-karp", "tsitouras5"):
        race = stagecraft.race(name, "dormand-prince5", problems=[problem], tolerance=target, solver="scipy")
        assert race.work == pytest.approx(calls(name) / calls("dormand-prince5"), abs=0.05)
