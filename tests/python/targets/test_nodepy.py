import numpy as np
import pytest
import stagecraft
from nodepy import ivp

PROBLEM = ivp.IVP(f=lambda t, y: -(y**2) + np.cos(t) ** 2 - np.sin(t), u0=np.array([1.0]), T=1.0)


@pytest.mark.parametrize("name", ["ssprk54", "tsitouras5", "verner7-efficient", "gauss3", "sdirk4"])
def test_it_finds_our_order(name):
    method = stagecraft.method(name)
    assert method.to_nodepy().order() == method.metrics["order"]


def test_it_finds_our_ssp_coefficient():
    method = stagecraft.method("ssprk104")
    assert method.to_nodepy().absolute_monotonicity_radius() == pytest.approx(
        method.metrics["ssp_coefficient"], rel=1e-6
    )


def test_it_converges_at_its_order():
    method = stagecraft.method("ssprk54").to_nodepy()
    coarse, fine = (abs(method(PROBLEM, N=n)[1][-1][0] - np.cos(1)) for n in (16, 32))
    assert np.log2(coarse / fine) == pytest.approx(4, abs=0.35)


def test_a_pair_adapts():
    pair = stagecraft.method("dormand-prince5").to_nodepy()
    (loose, _), (times, states) = (pair(PROBLEM, dt=0.01, errtol=tolerance) for tolerance in (1e-5, 1e-9))
    assert len(loose) < len(times)
    assert abs(states[-1][0] - np.cos(times[-1])) < 1e-8
