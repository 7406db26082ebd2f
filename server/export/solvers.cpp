// Files that a solver library runs as they are. docs/formats.md lists the convention that each library follows.
#include <fmt/format.h>

#include "server/export/source.h"

namespace stagecraft {
namespace {

using Texts = Source::Texts;

/// Each block as a flat C array.
std::string c_arrays(const Source& s, const std::string& type, const Source::Literal& literal, const Texts& blocks) {
  std::string text;
  for (const std::string& name : blocks) {
    if (!s.has(name) && !s.original().dense.contains(name)) continue;
    const Source::Array a = s.array(name);
    text += fmt::format("  {} {}[] = {{{}}};\n", type, name,
                        a.columns ? "\n" + a.lines(literal, "", "", "    ") : list(a.entries, literal));
  }
  return text;
}

std::string or_null(const Source& s, const std::string& block) { return s.has(block) ? block : "NULL"; }

Texts first(const Texts& all, int count) { return {all.begin(), all.begin() + count}; }

std::string numpy(const Texts& decimals) { return "np.array([" + list(decimals, floating) + "])"; }

/// For a target that takes weights in θ, but evaluates no stages for them.
bool has_free_interpolant(const Source& s) { return s.dense_order > 0 && s.dense_stages == 0; }

/// Says which interpolant the target uses: the method's own, or else `fallback`.
std::string interpolant_note(const Source& s, bool uses_own, const std::string& target, const std::string& fallback) {
  if (uses_own) return fmt::format("Dense output is the method's interpolant, of order {}.", s.dense_order);
  const std::string reason = s.dense_order == 0
                                 ? "The method has no interpolant"
                                 : fmt::format("{} has no place for the interpolant's extra stages", target);
  return fmt::format("{}, so dense output is {}.", reason, fallback);
}

std::string hermite(const Source& s) {
  return fmt::format("the cubic Hermite interpolant, of order {}", std::min(s.order, 3));
}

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

std::string odeint_splitting(const Source& s, const Source::Literal& literal) {
  Texts drift = s["drift"], kick = s["kick"];
  if (drift.back() == "0") drift.pop_back();
  drift.insert(drift.begin(), "0");
  kick.resize(drift.size(), "0");
  if (kick[0] == "0" && kick.size() > 1) drift.erase(drift.begin()), kick.erase(kick.begin());
  return fmt::format(R"(
// odeint drifts before it kicks.
template <class Coordinates, class Value = double>
using {0}_base = boost::numeric::odeint::symplectic_nystroem_stepper_base<
    {1}, {2}, Coordinates, Coordinates, Value, Coordinates, Coordinates, Value,
    typename boost::numeric::odeint::algebra_dispatcher<Coordinates>::algebra_type,
    typename boost::numeric::odeint::operations_dispatcher<Coordinates>::operations_type,
    boost::numeric::odeint::initially_resizer>;

template <class Coordinates, class Value = double>
struct {0} : {0}_base<Coordinates, Value> {{
  {0}()
      : {0}_base<Coordinates, Value>(
            boost::array<Value, {1}>{{{{{3}}}}},
            boost::array<Value, {1}>{{{{{4}}}}}) {{}}
}};
)",
                     s.id, drift.size(), s.order, list(drift, literal), list(kick, literal));
}

}  // namespace

std::string write_sundials(const Source& s) {
  std::string text =
      s.comment("//",
                {fmt::format("Call {}_use(arkode_mem) after ARKStepCreate.{}", s.id,
                             s.has("b_embedded") ? "" : " There is no embedded formula, so set a fixed step."),
                 "ARKODE has no place for a method's interpolant. Dense output is its own Hermite interpolant."}) +
      "#pragma once\n\n#include <arkode/arkode_arkstep.h>\n";
  for (const std::string& part : s.family() == "ark" ? Texts{"", "_explicit"} : Texts{""}) {
    const std::string embedded = "b" + part + "_embedded";
    text += fmt::format(
        "\nstatic inline ARKodeButcherTable {0}{1}_table(void) {{\n{2}  return ARKodeButcherTable_Create({3}, {4}, "
        "{5}, c{1}, A{1}, b{1}, {6});\n}}\n",
        s.id, part,
        c_arrays(s, "sunrealtype", wrapped_in("SUN_RCONST"), {"c" + part, "A" + part, "b" + part, embedded}), s.size,
        s.order, s.embedded_order, or_null(s, embedded));
  }
  const bool additive = s.family() == "ark";
  return text + fmt::format(R"(
static inline int {}_use(void* arkode_mem) {{
  ARKodeButcherTable implicit_table = {}, explicit_table = {};
  const int flag = ARKStepSetTables(arkode_mem, {}, {}, implicit_table, explicit_table);
  ARKodeButcherTable_Free(implicit_table);
  ARKodeButcherTable_Free(explicit_table);
  return flag;
}}
)",
                            s.id, additive || !s.is_explicit ? s.id + "_table()" : "NULL",
                            additive        ? s.id + "_explicit_table()"
                            : s.is_explicit ? s.id + "_table()"
                                            : "NULL",
                            s.order, s.embedded_order);
}

std::string write_petsc(const Source& source) {
  const Source s = source.with_end_stage();
  const bool uses_own = has_free_interpolant(s);
  Texts blocks;
  for (const Block& block : s.blocks()) blocks.push_back(block.name);
  if (uses_own) blocks.insert(blocks.end(), {"b_dense", "b_explicit_dense"});
  const std::string embedded = or_null(s, "b_embedded");
  const std::string type = s.family() == "rk" ? "TSRK" : s.family() == "ark" ? "TSARKIMEX" : "TSRosW";
  // The weights also serve as a linear interpolant.
  const std::string suffix = uses_own ? "_dense" : "";
  const std::string dense = fmt::format("{}, b{}", uses_own ? s.array("b_dense").columns : 1, suffix);
  const std::string arguments =
      s.family() == "rk"    ? fmt::format("A, b, c, {}, {}", embedded, dense)
      : s.family() == "ark" ? fmt::format("A, b, c, A_explicit, b_explicit, c_explicit, {}, {}, {}, b_explicit{}",
                                          embedded, or_null(s, "b_explicit_embedded"), dense, suffix)
                            : fmt::format("alpha, gamma, b, {}, {}", embedded, dense);
  Texts advice{fmt::format("Call {0}_register() after PetscInitialize, and then {1}SetType(ts, \"{0}\").", s.id, type),
               interpolant_note(s, uses_own, "PETSc", "linear, of order 1")};
  if (s.family() == "rosenbrock") {
    advice.emplace_back("TSRosW has no df/dt term. To keep the order on a non-autonomous problem, make t a variable.");
    for (const Source::Array& a : s.conveniences()) advice.push_back(fmt::format("{}: {}", a.name, join(a.entries)));
  }
  return s.comment("//", advice) +
         fmt::format(
             "#pragma once\n\n#include <petscts.h>\n\nstatic inline PetscErrorCode {0}_register(void) {{\n{1}  return "
             "{2}Register(\"{0}\", {3}, {4}, {5});\n}}\n",
             s.id, c_arrays(s, "const PetscReal", wrapped_in("PetscRealConstant"), blocks), type, s.order, s.size,
             arguments);
}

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

std::string write_odeint(const Source& s) {
  const auto literal = cpp_number(s, "Value");
  const std::string head = s.comment("//") +
                           "#pragma once\n\n#include <boost/numeric/odeint.hpp>\n#include <type_traits>\n\n" +
                           cpp_number_template(s);
  if (s.family() == "splitting") return head + odeint_splitting(s, literal);
  const auto array = [&](const Texts& entries) {
    return fmt::format("boost::array<Value, {}>{{{{{}}}}}", entries.size(), list(entries, literal));
  };
  Texts rows, vectors{array(s["b"])};
  for (int i = 1; i < s.size; ++i) rows.push_back(array(s.row("A", i, i)));
  if (s.has("b_embedded")) vectors.push_back(array(s.error_weights()));
  vectors.push_back(array(s["c"]));
  const std::string kind = s.has("b_embedded") ? fmt::format("explicit_error_generic_rk<{0}, {1}, {1}, {2}", s.size,
                                                             s.order, s.embedded_order)
                                               : fmt::format("explicit_generic_rk<{}, {}", s.size, s.order);
  return head + fmt::format(R"(
template <class State, class Value = double>
using {0}_base = boost::numeric::odeint::{1}, State, Value, State, Value,
    typename boost::numeric::odeint::algebra_dispatcher<State>::algebra_type,
    typename boost::numeric::odeint::operations_dispatcher<State>::operations_type,
    boost::numeric::odeint::initially_resizer>;

template <class State, class Value = double>
struct {0} : {0}_base<State, Value> {{
  {0}()
      : {0}_base<State, Value>(
            boost::fusion::make_vector(
                {2}),
            {3}) {{}}
}};
)",
                            s.id, kind, join(rows, ",\n                "), join(vectors, ",\n            "));
}

std::string write_ordinarydiffeq(const Source& source) {
  const Source s = source.with_end_stage();
  // Its polynomials start with a constant term.
  const std::string dense =
      has_free_interpolant(s) ? fmt::format(",\n        B_interp = hcat(zeros(T, {}), m.b_dense)", s.size) : "";
  const std::string pair =
      s.has("b_embedded") ? fmt::format("αEEst = m.b_embedded, adaptiveorder = {}, ", s.embedded_order) : "";
  return write_julia(s) + fmt::format(R"(
using DiffEqBase: ExplicitRKTableau
using OrdinaryDiffEq: ExplicitRK

# Use it as solve(problem, {0}_algorithm(){1}).
# {4}
function {0}_algorithm(::Type{{T}} = Float64) where {{T}}
    m = {0}(T)
    return ExplicitRK(tableau = ExplicitRKTableau(m.A, m.c, m.b, m.order; {2}fsal = {3}{5}))
end
)",
                                      s.id, pair.empty() ? "; dt = h, adaptive = false" : "", pair, s.fsal,
                                      interpolant_note(s, !dense.empty(), "OrdinaryDiffEq", hermite(s)), dense);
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
