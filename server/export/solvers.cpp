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
    if (!s.has(name)) continue;
    const bool matrix = s.original().family->block(name).rank == 2;
    text += fmt::format("  {} {}[] = {{{}}};\n", type, name,
                        matrix ? "\n" + s.rows(name, literal, "", "", "    ") : list(s[name], literal));
  }
  return text;
}

std::string or_null(const Source& s, const std::string& block) { return s.has(block) ? block : "NULL"; }

Texts first(const Texts& all, int count) { return {all.begin(), all.begin() + count}; }

std::string numpy(const Texts& decimals) { return "np.array([" + list(decimals, floating) + "])"; }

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
      s.comment("//", {fmt::format("Call {}_use(arkode_mem) after ARKStepCreate.{}", s.id,
                                   s.has("b_embedded") ? "" : " There is no embedded formula, so set a fixed step.")}) +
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

std::string write_petsc(const Source& s) {
  Texts blocks;
  for (const Block& block : s.blocks()) blocks.push_back(block.name);
  const std::string embedded = or_null(s, "b_embedded");
  const std::string type = s.family() == "rk" ? "TSRK" : s.family() == "ark" ? "TSARKIMEX" : "TSRosW";
  // The weights also serve as a linear interpolant.
  const std::string arguments =
      s.family() == "rk"    ? "A, b, c, " + embedded + ", 1, b"
      : s.family() == "ark" ? fmt::format("A, b, c, A_explicit, b_explicit, c_explicit, {}, {}, 1, b, b_explicit",
                                          embedded, or_null(s, "b_explicit_embedded"))
                            : "alpha, gamma, b, " + embedded + ", 1, b";
  return s.comment("//", {fmt::format("Call {0}_register() after PetscInitialize, and then {1}SetType(ts, \"{0}\").",
                                      s.id, type)}) +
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
  return s.comment("#", {fmt::format("Use it as solve_ivp(f, span, y0, method={}).", s.id)}) +
         fmt::format(R"(import numpy as np
from scipy.integrate._ivp.rk import RungeKutta


class {0}(RungeKutta):
    order = {1}
    error_estimator_order = {2}
    n_stages = {3}
    C = {4}
    A = np.array([
{5}    ])
    B = {6}
    E = {7}
    # Dense output is the cubic Hermite interpolant.
    P = np.outer(np.append(B, 0.0), [0.0, 3.0, -2.0])
    P[0] += [1.0, -2.0, 1.0]
    P[-1] += [0.0, -1.0, 1.0]
{8})",
                     s.id, s.order, s.has("b_embedded") ? std::min(s.embedded_order, s.order) : s.order, stages,
                     numpy(first(s["c"], stages)), join(rows, ""), numpy(first(s["b"], stages)), numpy(errors), guard);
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

std::string write_ordinarydiffeq(const Source& s) {
  const std::string pair =
      s.has("b_embedded") ? fmt::format("αEEst = m.b_embedded, adaptiveorder = {}, ", s.embedded_order) : "";
  return write_julia(s) + fmt::format(R"(
using DiffEqBase: ExplicitRKTableau
using OrdinaryDiffEq: ExplicitRK

# Use it as solve(problem, {0}_algorithm(){1}).
function {0}_algorithm(::Type{{T}} = Float64) where {{T}}
    m = {0}(T)
    return ExplicitRK(tableau = ExplicitRKTableau(m.A, m.c, m.b, m.order; {2}fsal = {3}))
end
)",
                                      s.id, pair.empty() ? "; dt = h, adaptive = false" : "", pair, s.fsal);
}

std::string write_diffrax(const Source& s) {
  std::string rows;
  for (int i = 1; i < s.size; ++i) rows += "            " + numpy(s.row("A", i, i)) + ",\n";
  return s.comment("#", {s.has("b_embedded") ? "Use it as any diffrax solver."
                                             : "There is no error estimate, so use ConstantStepSize."}) +
         fmt::format(R"(from typing import Callable, ClassVar

import diffrax
import numpy as np


class {0}(diffrax.AbstractERK):
    tableau: ClassVar[diffrax.ButcherTableau] = diffrax.ButcherTableau(
        a_lower=(
{1}        ),
        b_sol={2},
        b_error={3},
        c={4},
    )
    interpolation_cls: ClassVar[Callable] = diffrax.ThirdOrderHermitePolynomialInterpolation.from_k

    def order(self, terms):
        return {5}
)",
                     s.id, rows, numpy(s["b"]), numpy(s.error_weights()), numpy({s["c"].begin() + 1, s["c"].end()}),
                     s.order);
}

std::string write_nodepy(const Source& s) {
  const bool pair = s.is_explicit && s.has("b_embedded");
  const auto literal = [](const std::string& decimal) { return "Rational(" + in_quotes(decimal) + ")"; };
  std::string text =
      s.comment("#") +
      fmt::format(
          "import numpy as np\nfrom nodepy import runge_kutta_method as rk\nfrom sympy import Rational\n\n"
          "A = np.array([\n{},\n])\nb = np.array([{}])\n",
          s.rows("A", literal, "[", "]", "    "), list(s["b"], literal));
  if (s.has("b_embedded")) text += fmt::format("bhat = np.array([{}])\n", list(s["b_embedded"], literal));
  return text + fmt::format("{0} = rk.{1}(A=A.astype(float), b=b.astype(float), {2}name=\"{0}\")\n", s.id,
                            pair            ? "ExplicitRungeKuttaPair"
                            : s.is_explicit ? "ExplicitRungeKuttaMethod"
                                            : "RungeKuttaMethod",
                            pair ? "bhat=bhat.astype(float), " : "");
}

}  // namespace stagecraft
