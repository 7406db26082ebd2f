from fractions import Fraction

import matplotlib
import mpmath
import numpy as np
import pytest
import stagecraft

matplotlib.use("agg")


def test_a_method_comes_from_a_name_a_path_text_or_arrays(tmp_path):
    path = tmp_path / "heun.txt"
    path.write_text("0 |\n1 | 1\n  | 1/2 1/2\n", encoding="utf-16")
    arrays = stagecraft.Method(A=np.array([[0, 0], [1, 0]]), b=[Fraction(1, 2), "1/2"])
    for source in ("heun", path, str(path), "a21 = 1\nb = [1/2 1/2]", arrays):
        method = stagecraft.method(source)
        np.testing.assert_array_equal(method.A, [[0, 0], [1, 0]])
        assert method.metrics["order"] == 2


def test_full_precision_on_request():
    assert stagecraft.method("rk4").fractions("b").sum() == 1
    with mpmath.workdps(80):
        assert abs(stagecraft.method("gauss2").mpmath("c")[0] - (3 - mpmath.sqrt(3)) / 6) < 1e-78


def test_infinite_metrics_are_floats():
    assert stagecraft.method("gauss2").metrics["real_interval"] == np.inf


def test_errors_carry_the_field():
    with pytest.raises(stagecraft.InputError) as caught:
        stagecraft.design(stages=3, order=3, constraints=["c[2] > 0", "c[9] == 1"])
    assert caught.value.field.startswith("/constraints/")
    with pytest.raises(stagecraft.InputError, match="stages"):
        stagecraft.design(stgaes=3, order=3)
    with pytest.raises(AttributeError, match="Its coefficients are"):
        _ = stagecraft.method("rk4").b_embedded
    with pytest.raises(FileNotFoundError):
        stagecraft.method("missing.json")


def test_a_notebook_shows_a_tableau_and_a_table_whose_names_stay_text():
    assert r"\frac{1}{6}" in stagecraft.method("rk4")._repr_latex_()
    named = stagecraft.Method(name="<b>x</b>", A=[[0, 0], [1, 0]], b=[0.5, 0.5])
    assert "&lt;b&gt;" in stagecraft.race(named, "rk4", "ralston3", problems="detest-a2")._repr_html_()


def test_the_plotted_region_ends_at_the_real_interval():
    method = stagecraft.method("rk4")
    outline = np.concatenate([path.vertices for path in method.plot().collections[-1].get_paths()])
    assert outline[:, 0].min() == pytest.approx(-method.metrics["real_interval"], abs=0.02)


def test_refine_interpolate_and_convert():
    rounded = stagecraft.Method(A=[[0, 0], ["0.66667", 0]], b=[0.25, 0.75])
    assert stagecraft.refine(rounded).best.A[1, 0] == pytest.approx(2 / 3, abs=1e-5)
    assert stagecraft.interpolate("rk4", 3).best.metrics["dense_order"] == 3
    np.testing.assert_allclose(stagecraft.method("euler").convert(adjoint=True).A, [[1]])
