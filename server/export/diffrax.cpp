#include <fmt/format.h>

#include "server/export/dense_output.h"

namespace stagecraft {
namespace {

/// The suffixes of the method's tableaux, in the order of diffrax's terms.
Source::Texts diffrax_parts(const Source& s) {
  return s.has_step(StepKind::kAdditiveRungeKutta) ? Source::Texts{"_explicit", ""} : Source::Texts{""};
}

std::string diffrax_interpolation(const Source& s) {
  Source::Texts weights;
  for (const std::string& part : diffrax_parts(s)) weights.push_back(numpy_rows(s.array("b" + part + "_dense")));
  return fmt::format(R"(class {0}_interpolation(diffrax.AbstractLocalInterpolation):
    t0: jax.Array
    t1: jax.Array
    y0: Any
    k: Any
    b_dense: ClassVar[tuple] = ({1},)

    def __init__(self, *, t0, t1, y0, y1, k):
        self.t0, self.t1, self.y0, self.k = t0, t1, y0, k

    def evaluate(self, t0, t1=None, left=True):
        if t1 is not None:
            return jax.tree.map(jnp.subtract, self.evaluate(t1), self.evaluate(t0))
        theta = (t0 - self.t0) / jnp.where(self.t1 == self.t0, 1, self.t1 - self.t0)
        value = self.y0
        for polynomials, stages in zip(self.b_dense, {2}):
            weights = theta * jnp.polyval(polynomials.T[::-1], theta)
            value = jax.tree.map(lambda y, k: y + jnp.tensordot(weights.astype(k.dtype), k, 1), value, stages)
        return value


)",
                     s.id, join(weights), s.has_step(StepKind::kAdditiveRungeKutta) ? "self.k" : "[self.k]");
}

std::string diffrax_tableau(const Source& s, const std::string& part) {
  const Source::Texts& c = s["c" + part];
  std::string rows, predictors;
  Source::Texts diagonal;
  for (int i = 0; i < s.size; ++i) {
    diagonal.push_back(s.row("A" + part, i)[i]);
    if (i == 0) continue;
    rows += "        " + numpy(s.row("A" + part, i, i)) + ",\n";
    predictors += fmt::format("np.eye({})[-1], ", i);  // each stage is predicted by the one before
  }
  std::string text =
      fmt::format("diffrax.ButcherTableau(\n    a_lower=(\n{}    ),\n    b_sol={},\n    b_error={},\n    c={},\n", rows,
                  numpy(s["b" + part]), numpy(s.error_weights("b" + part)), numpy({c.begin() + 1, c.end()}));
  if (c[0] != "0") text += fmt::format("    c1={},\n", floating(c[0]));
  if (part.empty() && !s.is_explicit)
    text += fmt::format("    a_diagonal={},\n    a_predictor=({}),\n", numpy(diagonal), predictors);
  return text + ")";
}

/// The Jacobian serves all stages if the diagonal has one value.
const char* diffrax_jacobian(const Source& s) {
  const auto diagonal = [&](int i) { return s.row("A", i)[i]; };
  for (int i = 2; i < s.size; ++i) {
    if (diagonal(i) != diagonal(1)) return "every_stage";
  }
  return diagonal(0) == diagonal(1) ? "first_stage" : diagonal(0) == "0" ? "second_stage" : "every_stage";
}

}  // namespace

std::string write_diffrax(const Source& source) {
  // Its Hermite interpolant takes the first and the last stage for the slopes at the ends of the step.
  const bool takes_hermite = source.fsal && source.dense_order == 0 && source.is_explicit;
  const Source whole = (takes_hermite ? source : source.with_free_interpolant()).with_end_stage();
  const Source s =
      whole.size == 1 && whole.has_step(StepKind::kRungeKutta) ? whole.extended() : whole;  // it needs two stages
  const bool uses_own = has_free_interpolant(s), is_additive = s.has_step(StepKind::kAdditiveRungeKutta);
  const std::string interpolation = uses_own ? s.id + "_interpolation"
                                    : takes_hermite
                                        ? "diffrax.ThirdOrderHermitePolynomialInterpolation.from_k"
                                        : "staticmethod(lambda *, k, **ends: diffrax.LocalLinearInterpolation(**ends))";
  Source::Texts advice{
      s.is_pair ? "Use it as any diffrax solver." : "There is no error estimate, so use ConstantStepSize.",
      interpolant_note(s, uses_own, "diffrax", takes_hermite ? hermite(s) : "linear, of order 1")};
  if (is_additive) advice.emplace_back("Its terms are MultiTerm(explicit, implicit).");
  if (!s.is_explicit)
    advice.emplace_back("With ConstantStepSize, pass root_finder=optimistix.Chord(rtol=..., atol=...).");
  Source::Texts tableaux;
  for (const std::string& part : diffrax_parts(s)) tableaux.push_back(diffrax_tableau(s, part));
  // With its usual VeryChord, diffrax rejects about every second step of these methods.
  const std::string implicit =
      s.is_explicit
          ? ""
          : fmt::format(R"(    calculate_jacobian: ClassVar[diffrax.CalculateJacobian] = diffrax.CalculateJacobian.{}
    root_finder: Any = diffrax.with_stepsize_controller_tols(optimistix.Chord)()
    root_find_max_steps: int = 10
)",
                        diffrax_jacobian(s));
  // By default it assumes that the two orders differ by one.
  const std::string error_order = s.is_pair ? fmt::format("\n    def error_order(self, terms):\n        return {}\n",
                                                          std::min(s.order, s.embedded_order) + 1)
                                            : "";
  return s.comment("#", advice) +
         fmt::format(
             R"(from typing import Any, Callable, ClassVar

import diffrax
import jax
import jax.numpy as jnp
import numpy as np
{7}
{0}_tableau = {1}


{2}class {0}({3}):
    tableau: ClassVar[Any] = {0}_tableau
    interpolation_cls: ClassVar[Callable] = {4}
{5}
    def order(self, terms):
        return {6}
{8})",
             s.id, is_additive ? "diffrax.MultiButcherTableau(" + join(tableaux) + ")" : tableaux[0],
             uses_own ? diffrax_interpolation(s) : "",
             s.is_explicit ? "diffrax.AbstractERK" : "diffrax.AbstractRungeKutta, diffrax.AbstractImplicitSolver",
             interpolation, implicit, s.order, s.is_explicit ? "" : "import optimistix\n", error_order);
}

}  // namespace stagecraft
