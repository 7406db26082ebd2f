// Files that a Python library runs as they are. docs/formats.md lists the convention that each library follows.
#include <fmt/format.h>

#include "server/export/dense_output.h"

namespace stagecraft {
namespace {

using Texts = Source::Texts;

Texts first(const Texts& all, int count) { return {all.begin(), all.begin() + count}; }

std::string numpy(const Texts& decimals) { return "np.array([" + list(decimals, floating) + "])"; }

std::string numpy_rows(const Source::Array& a) {
  return "np.array([\n" + a.lines(floating, "[", "]", "        ") + ",\n    ])";
}

std::string scipy_dense_output(const Source& s) {
  if (s.dense_order == 0) {
    return R"(    P = np.outer(np.append(B, 0.0), [0.0, 3.0, -2.0])
    P[0] += [1.0, -2.0, 1.0]
    P[-1] += [0.0, -1.0, 1.0]
)";
  }
  const std::string extra = s.dense_stages ? numpy_rows(s.array("A_dense")) : "np.empty((0, 0))";
  // SciPy keeps f at the new point after the stages, so that one costs nothing.
  const int known = s.size + s.first_dense_stage_is_end;
  return fmt::format(R"(    B_DENSE = {0}
    A_DENSE = {1}

    def _dense_output_impl(self):
        h = self.t - self.t_old
        K = np.zeros((len(self.B_DENSE), self.n), dtype=self.K.dtype)
        K[:{2}] = self.K[:{2}]
        for i in range({2}, len(K)):
            row = self.A_DENSE[i - {3}]
            K[i] = self.fun(self.t_old + h * row.sum(), self.y_old + h * (row @ K))
        return RkDenseOutput(self.t_old, self.t, self.y_old, K.T @ self.B_DENSE)
)",
                     numpy_rows(s.array("b_dense")), extra, known, s.size);
}

std::string diffrax_interpolation(const Source& s) {
  return fmt::format(R"(class {0}_interpolation(diffrax.AbstractLocalInterpolation):
    t0: jax.Array
    t1: jax.Array
    y0: Any
    k: Any
    b_dense: ClassVar[np.ndarray] = {1}

    def __init__(self, *, t0, t1, y0, y1, k):
        self.t0, self.t1, self.y0, self.k = t0, t1, y0, k

    def evaluate(self, t0, t1=None, left=True):
        if t1 is not None:
            return jax.tree.map(jnp.subtract, self.evaluate(t1), self.evaluate(t0))
        theta = (t0 - self.t0) / jnp.where(self.t1 == self.t0, 1, self.t1 - self.t0)
        weights = theta * jnp.polyval(self.b_dense.T[::-1], theta)
        return jax.tree.map(lambda y, k: y + jnp.tensordot(weights.astype(k.dtype), k, 1), self.y0, self.k)


)",
                     s.id, numpy_rows(s.array("b_dense")));
}

}  // namespace

std::string write_scipy(const Source& s) {
  // SciPy always evaluates f at the new point, and keeps it as one more stage. That is the FSAL stage.
  const int stages = s.size - s.fsal;
  Texts errors = s.error_weights(), rows;
  errors.resize(stages + 1, "0");
  for (int i = 0; i < stages; ++i) rows.push_back("        [" + list(s.row("A", i, stages), floating) + "],\n");
  const std::string guard = s.has("b_embedded") ? "" : R"(
    def __init__(self, *args, max_step=np.inf, **options):
        if not np.isfinite(max_step):
            raise ValueError("This method has no error estimate. Give max_step, which is then the step.")
        options.setdefault("first_step", max_step)
        super().__init__(*args, max_step=max_step, **options)
)";
  return s.comment("#", {fmt::format("Use it as solve_ivp(f, span, y0, method={}).", s.id),
                         interpolant_note(s, s.dense_order > 0, "SciPy", hermite(s))}) +
         fmt::format(R"(import numpy as np
from scipy.integrate._ivp.rk import RkDenseOutput, RungeKutta


class {0}(RungeKutta):
    order = {1}
    error_estimator_order = {2}
    n_stages = {3}
    C = {4}
    A = np.array([
{5}    ])
    B = {6}
    E = {7}
{8})",
                     s.id, s.order, s.has("b_embedded") ? std::min(s.embedded_order, s.order) : s.order, stages,
                     numpy(first(s["c"], stages)), join(rows, ""), numpy(first(s["b"], stages)), numpy(errors),
                     scipy_dense_output(s) + guard);
}

std::string write_diffrax(const Source& source) {
  const Source s = source.with_end_stage();
  std::string rows;
  for (int i = 1; i < s.size; ++i) rows += "            " + numpy(s.row("A", i, i)) + ",\n";
  // Its Hermite interpolant takes the last stage for the slope at the end of the step.
  const bool uses_own = has_free_interpolant(s), ends_at_one = std::abs(std::stod(s["c"].back()) - 1) < 1e-6;
  const std::string fallback =
      s.fsal        ? hermite(s)
      : ends_at_one ? fmt::format("a cubic Hermite interpolant with the last stage for a slope, of order {}",
                                  std::min(s.order, 2))
                    : "linear, of order 1";
  const std::string interpolation = uses_own ? s.id + "_interpolation"
                                    : ends_at_one
                                        ? "diffrax.ThirdOrderHermitePolynomialInterpolation.from_k"
                                        : "staticmethod(lambda *, k, **ends: diffrax.LocalLinearInterpolation(**ends))";
  return s.comment("#", {s.has("b_embedded") ? "Use it as any diffrax solver."
                                             : "There is no error estimate, so use ConstantStepSize.",
                         interpolant_note(s, uses_own, "diffrax", fallback)}) +
         fmt::format(R"(from typing import Any, Callable, ClassVar

import diffrax
import jax
import jax.numpy as jnp
import numpy as np


{7}class {0}(diffrax.AbstractERK):
    tableau: ClassVar[diffrax.ButcherTableau] = diffrax.ButcherTableau(
        a_lower=(
{1}        ),
        b_sol={2},
        b_error={3},
        c={4},
    )
    interpolation_cls: ClassVar[Callable] = {6}

    def order(self, terms):
        return {5}
)",
                     s.id, rows, numpy(s["b"]), numpy(s.error_weights()), numpy({s["c"].begin() + 1, s["c"].end()}),
                     s.order, interpolation, uses_own ? diffrax_interpolation(s) : "");
}

std::string write_nodepy(const Source& s) {
  const bool pair = s.is_explicit && s.has("b_embedded");
  const auto literal = [](const std::string& decimal) { return "Rational(" + in_quotes(decimal) + ")"; };
  std::string text =
      s.comment("#") +
      fmt::format(
          "import numpy as np\nfrom nodepy import runge_kutta_method as rk\nfrom sympy import Rational\n\n"
          "A = np.array([\n{},\n])\nb = np.array([{}])\n",
          s.array("A").lines(literal, "[", "]", "    "), list(s["b"], literal));
  if (s.has("b_embedded")) text += fmt::format("bhat = np.array([{}])\n", list(s["b_embedded"], literal));
  return text + fmt::format("{0} = rk.{1}(A=A.astype(float), b=b.astype(float), {2}name=\"{0}\")\n", s.id,
                            pair            ? "ExplicitRungeKuttaPair"
                            : s.is_explicit ? "ExplicitRungeKuttaMethod"
                                            : "RungeKuttaMethod",
                            pair ? "bhat=bhat.astype(float), " : "");
}

}  // namespace stagecraft
