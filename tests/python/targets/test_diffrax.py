"""Each export solves y' = -y² + cos(t)² - sin(t), whose solution is cos t."""

import sys
import types

import diffrax
import jax
import jax.numpy as jnp
import numpy as np
import optimistix
import pytest
import stagecraft

jax.config.update("jax_enable_x64", True)

FORCING = diffrax.ODETerm(lambda t, y, _: jnp.cos(t) ** 2 - jnp.sin(t))
DECAY = diffrax.ODETerm(lambda t, y, _: -(y**2))
WHOLE = diffrax.ODETerm(lambda t, y, _: -(y**2) + jnp.cos(t) ** 2 - jnp.sin(t))


def solve(method, solver, step, end=1.0, **options):
    terms = diffrax.MultiTerm(FORCING, DECAY) if method.family == "ark" else WHOLE
    return diffrax.diffeqsolve(terms, solver, 0.0, end, jnp.asarray(step), jnp.asarray(1.0), **options)


@pytest.mark.parametrize("name", ["euler", "ssprk54", "bogacki-shampine3", "sdirk4", "ark324l2sa"])
def test_it_converges_at_its_order(name):
    method = stagecraft.method(name)
    newton = {"root_finder": optimistix.Chord(rtol=1e-13, atol=1e-13), "root_find_max_steps": 50}
    solver = method.to_diffrax(**(newton if np.diag(method.A).any() else {}))
    coarse, fine = (abs(solve(method, solver, 1 / n).ys[0] - np.cos(1)) for n in (32, 64))
    assert np.log2(coarse / fine) == pytest.approx(method.metrics["order"], abs=0.35)


# The last node of the first two is not 1.
@pytest.mark.parametrize("name", ["fehlberg5", "cash-karp", "tsitouras5", "esdirk436l2sa"])
def test_an_adaptive_run_is_right_between_its_steps(name):
    method, times = stagecraft.method(name), np.linspace(0, 2, 41)
    options = {"stepsize_controller": diffrax.PIDController(rtol=1e-9, atol=1e-9), "saveat": diffrax.SaveAt(ts=times)}
    run = solve(method, method.to_diffrax(), 0.01, end=2.0, **options)
    np.testing.assert_allclose(run.ys, np.cos(times), atol=2e-6)
    assert run.stats["num_steps"] < 300


@pytest.mark.parametrize("name", ["tsitouras5", "verner7-efficient", "sdirk4", "ark324l2sa", "ssprk54"])
@pytest.mark.parametrize("digits", [4, 6, 9])
def test_rounded_sums_pass_its_checks(name, digits, monkeypatch):
    method = stagecraft.Method(**{**stagecraft.method(name).to_dict(), "name": "pair1"})
    module = types.ModuleType("rounded")
    monkeypatch.setitem(sys.modules, module.__name__, module)
    exec(method.export("diffrax", digits), vars(module))
    tableau = module.pair1_tableau.tableaus[1] if method.family == "ark" else module.pair1_tableau
    assert abs(tableau.b_error.sum()) < 1e-13
    np.testing.assert_allclose(
        tableau.b_sol[: len(method.b)], method.b, atol=2 * 10.0 ** (1 - digits) * abs(method.A).max()
    )
