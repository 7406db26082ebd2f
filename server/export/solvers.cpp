// Files that a solver library runs as they are. docs/formats.md lists the convention that each library follows.
#include <fmt/format.h>

#include "server/export/dense_output.h"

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
            {0}_array<Value, {1}>{{{{{3}}}}},
            {0}_array<Value, {1}>{{{{{4}}}}}) {{}}
}};
)",
                     s.id, drift.size(), s.order, list(drift, literal), list(kick, literal));
}

}  // namespace

std::string write_sundials(const Source& s) {
  std::string text =
      s.comment("//",
                {fmt::format("Call {}_use(arkode_mem) after ARKStepCreate.{}", s.id,
                             s.is_pair ? "" : " There is no embedded formula, so set a fixed step."),
                 "ARKODE has no place for a method's interpolant. Dense output is its own Hermite interpolant."}) +
      "#pragma once\n\n#include <arkode/arkode_arkstep.h>\n";
  for (const std::string& part : s.has_step(StepKind::kAdditiveRungeKutta) ? Texts{"", "_explicit"} : Texts{""}) {
    const std::string embedded = "b" + part + "_embedded";
    text += fmt::format(
        "\nstatic inline ARKodeButcherTable {0}{1}_table(void) {{\n{2}  return ARKodeButcherTable_Create({3}, {4}, "
        "{5}, c{1}, A{1}, b{1}, {6});\n}}\n",
        s.id, part,
        c_arrays(s, "sunrealtype", wrapped_in("SUN_RCONST"), {"c" + part, "A" + part, "b" + part, embedded}), s.size,
        s.order, s.embedded_order, or_null(s, embedded));
  }
  const bool additive = s.has_step(StepKind::kAdditiveRungeKutta);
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
  const Source s = source.with_free_interpolant().with_end_stage();
  const bool uses_own = has_free_interpolant(s);
  Texts blocks;
  for (const Block& block : s.blocks()) blocks.push_back(block.name);
  if (uses_own) blocks.insert(blocks.end(), {"b_dense", "b_explicit_dense"});
  const std::string embedded = or_null(s, "b_embedded");
  const std::string type = s.has_step(StepKind::kRungeKutta)           ? "TSRK"
                           : s.has_step(StepKind::kAdditiveRungeKutta) ? "TSARKIMEX"
                                                                       : "TSRosW";
  // The weights also serve as a linear interpolant.
  const std::string suffix = uses_own ? "_dense" : "";
  const std::string dense = fmt::format("{}, b{}", uses_own ? s.array("b_dense").columns : 1, suffix);
  const std::string arguments =
      s.has_step(StepKind::kRungeKutta) ? fmt::format("A, b, c, {}, {}", embedded, dense)
      : s.has_step(StepKind::kAdditiveRungeKutta)
          ? fmt::format("A, b, c, A_explicit, b_explicit, c_explicit, {}, {}, {}, b_explicit{}", embedded,
                        or_null(s, "b_explicit_embedded"), dense, suffix)
          : fmt::format("alpha, gamma, b, {}, {}", embedded, dense);
  Texts advice{fmt::format("Call {0}_register() after PetscInitialize, and then {1}SetType(ts, \"{0}\").", s.id, type),
               interpolant_note(s, uses_own, "PETSc", "linear, of order 1")};
  if (s.has_step(StepKind::kAdditiveRungeKutta) && s.row("A", 0)[0] != "0")
    advice.back() =
        "TSARKIMEX interpolates from the first stage, which is implicit here, so dense output has only order 1.";
  if (s.has_step(StepKind::kRosenbrock)) {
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

std::string write_odeint(const Source& s) {
  const auto literal = cpp_number(s, "Value");
  const std::string head = s.comment("//") +
                           fmt::format(R"(#pragma once

#include <array>
#include <boost/numeric/odeint.hpp>
#include <boost/version.hpp>
#include <type_traits>

template <class Value, std::size_t N>
#if BOOST_VERSION >= 108500
using {0}_array = std::array<Value, N>;
#else
using {0}_array = boost::array<Value, N>;
#endif

)",
                                       s.id) +
                           cpp_number_template(s);
  if (s.has_step(StepKind::kSplitting)) return head + odeint_splitting(s, literal);
  const auto array = [&](const Texts& entries) {
    return fmt::format("{}_array<Value, {}>{{{{{}}}}}", s.id, entries.size(), list(entries, literal));
  };
  Texts rows, vectors{array(s["b"])};
  for (int i = 1; i < s.size; ++i) rows.push_back(array(s.row("A", i, i)));
  if (s.is_pair) vectors.push_back(array(s.error_weights()));
  vectors.push_back(array(s["c"]));
  const std::string kind =
      s.is_pair ? fmt::format("explicit_error_generic_rk<{0}, {1}, {1}, {2}", s.size, s.order, s.embedded_order)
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
  const Source whole = source.with_end_stage();
  const Source s = whole.size == 1 ? whole.extended() : whole;  // its in-place step needs two stages
  // Its polynomials start with a constant term.
  const std::string dense =
      has_free_interpolant(s) ? fmt::format(",\n        B_interp = hcat(zeros(T, {}), m.b_dense)", s.size) : "";
  const std::string pair = s.is_pair ? fmt::format("αEEst = m.b_embedded, adaptiveorder = {}, ", s.embedded_order) : "";
  return write_julia(s) + fmt::format(R"(
using DiffEqBase: ExplicitRKTableau
using OrdinaryDiffEqExplicitRK: ExplicitRK

# It needs the packages DiffEqBase and OrdinaryDiffEqExplicitRK{6}.
# Use it as solve(problem, {0}_algorithm(){1}).
# {4}
function {0}_algorithm(::Type{{T}} = Float64) where {{T}}
    m = {0}(T)
    return ExplicitRK(tableau = ExplicitRKTableau(m.A, m.c, m.b, m.order; {2}fsal = {3}{5}))
end
)",
                                      s.id, pair.empty() ? "; dt = h, adaptive = false" : "", pair, s.fsal,
                                      interpolant_note(s, !dense.empty(), "OrdinaryDiffEq", hermite(s)), dense,
                                      dense.empty() ? "" : ", the second in version 1.9 or later for B_interp");
}

}  // namespace stagecraft
