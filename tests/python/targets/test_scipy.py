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
