// Files that a Python library runs as they are. docs/formats.md lists the convention that each library follows.
#include <fmt/format.h>

#include "conditions/method/analysis.h"
#include "server/export/dense_output.h"

namespace stagecraft {
namespace {

using Texts = Source::Texts;

Texts first(const Texts& all, int count) { return {all.begin(), all.begin() + count}; }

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

}  // namespace

std::string numpy(const Texts& decimals) { return "np.array([" + list(decimals, floating) + "])"; }

std::string numpy_rows(const Source::Array& a) {
  return "np.array([\n" + a.lines(floating, "[", "]", "        ") + ",\n    ])";
}

std::string write_scipy(const Source& s) {
  // SciPy always evaluates f at the new point, and keeps it as one more stage. That is the FSAL stage.
  const int stages = s.size - s.fsal;
  Texts errors = s.error_weights(), rows;
  errors.resize(stages + 1, "0");
  for (int i = 0; i < stages; ++i) rows.push_back("        [" + list(s.row("A", i, stages), floating) + "],\n");
  const std::string guard = s.is_pair ? "" : R"(
    def __init__(self, fun, t0, y0, t_bound, max_step=np.inf, **options):
        if not np.isfinite(max_step):
            raise ValueError("This method has no error estimate. Give max_step, which is then the step.")
        if options.get("first_step") is None and t_bound != t0:
            options["first_step"] = min(max_step, abs(t_bound - t0))
        super().__init__(fun, t0, y0, t_bound, max_step=max_step, **options)
)";
  return s.comment(
             "#", {fmt::format("Use it as solve_ivp(f, span, y0, method={}{}).", s.id, s.is_pair ? "" : ", max_step=h"),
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
                     s.id, s.order, s.is_pair ? std::min(s.embedded_order, s.order) : s.order, stages,
                     numpy(first(s["c"], stages)), join(rows, ""), numpy(first(s["b"], stages)), numpy(errors),
                     scipy_dense_output(s) + guard);
}

std::string write_nodepy(const Source& s) {
  const double in_doubles = 1e-14 * std::max(1.0, largest_magnitude(s.values().entries()));
  const bool pair = s.is_explicit && s.is_pair;
  const auto literal = [](const std::string& decimal) { return "Rational(" + in_quotes(decimal) + ")"; };
  std::string text =
      s.comment("#") +
      fmt::format(
          "import numpy as np\nfrom nodepy import runge_kutta_method as rk\nfrom sympy import Rational\n\n"
          "A = np.array([\n{},\n])\nb = np.array([{}])\n",
          s.array("A").lines(literal, "[", "]", "    "), list(s["b"], literal));
  if (s.is_pair) text += fmt::format("bhat = np.array([{}])\n", list(s["b_embedded"], literal));
  const char* base = pair ? "ExplicitRungeKuttaPair" : s.is_explicit ? "ExplicitRungeKuttaMethod" : "RungeKuttaMethod";
  const double rounding = s.digits ? std::pow(10.0, 1 - *s.digits) * largest_magnitude(s.values().entries()) : 0;
  return text + fmt::format(R"(

class {0}_class(rk.{1}):
    def order(self, tol=1e-14, *args, **options):
        """The coefficients meet their conditions only so far."""
        return super().order(max(tol, {3:.0e}), *args, **options)


{0} = {0}_class(A=A.astype(float), b=b.astype(float), {2}name="{0}")
)",
                            s.id, base, pair ? "bhat=bhat.astype(float), " : "",
                            std::max({100 * s.accuracy, 3 * rounding, in_doubles}));
}

}  // namespace stagecraft
