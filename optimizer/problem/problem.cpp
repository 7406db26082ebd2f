// From a model to the residual systems that the solvers run.
#include "optimizer/problem/problem.h"

#include <fmt/format.h>

namespace stagecraft {
namespace {

/// A constraint of the form x ≥ limit or x ≤ limit.
struct SimpleBound {
  int variable;
  bool is_upper;
  Real limit;
};

/// Reads `value` ≥ 0 as a bound on one unknown, if it is x, −x, x + a, a + x, x − a or a − x.
std::optional<SimpleBound> as_simple_bound(Graph& graph, const Expr& value) {
  const Op op = graph[value.node()].op;
  Expr left = value, right = 0;
  if (op == Op::kAdd || op == Op::kSubtract || op == Op::kNegate) {
    const auto operands = graph.operands(value.node());
    left = op == Op::kNegate ? Expr() : graph.expr(operands.front());
    right = graph.expr(operands.back());
  }
  const bool unknown_is_right = left.is_constant();
  const Expr& unknown = unknown_is_right ? right : left;
  const Expr& number = unknown_is_right ? left : right;
  if (!number.is_constant() || graph[unknown.node()].op != Op::kVariable) return std::nullopt;
  return SimpleBound{.variable = graph[unknown.node()].index,
                     .is_upper = unknown_is_right && op != Op::kAdd,
                     .limit = op == Op::kAdd ? -number.value() : number.value()};
}

/// Optimizers keep a bound exactly and at no cost, so such inequalities move into the variables. Returns the others.
std::vector<Constraint> absorb_simple_bounds(Model& model, std::vector<Variable>& variables) {
  std::vector<Constraint> others;
  for (const Constraint& inequality : model.inequalities) {
    const std::optional<SimpleBound> bound = as_simple_bound(model.graph(), inequality.value);
    if (!bound) {
      others.push_back(inequality);
      continue;
    }
    Variable& variable = variables[bound->variable];
    if (bound->is_upper) {
      variable.exact_high = std::min(variable.exact_high, bound->limit);
    } else {
      variable.exact_low = std::max(variable.exact_low, bound->limit);
    }
  }
  return others;
}

/// Fills in the bounds that the request leaves open, and notes which they are, so that a result can say when one of
/// them stopped the objective.
void complete_bounds(Variable& variable, double default_bound) {
  if (variable.exact_low > variable.exact_high) {
    throw InputError("conflict",
                     fmt::format("The constraints ask for {} >= {} and <= {}.", variable.name,
                                 variable.exact_low.str(10), variable.exact_high.str(10)),
                     "/constraints");
  }
  if (variable.auxiliary) {
    variable.low_is_default = false;
    variable.high_is_default = !variable.name.empty() && variable.exact_high == variable.high;
  } else {
    variable.low_is_default = !isfinite(variable.exact_low);
    variable.high_is_default = !isfinite(variable.exact_high);
    // The request's own bound may lie beyond the default on the other side, and must still leave some room.
    const double least_room = default_bound / 100;
    if (variable.low_is_default) variable.exact_low = std::min<Real>(-default_bound, variable.exact_high - least_room);
    if (variable.high_is_default) variable.exact_high = std::max<Real>(default_bound, variable.exact_low + least_room);
  }
  variable.low = double(variable.exact_low);
  variable.high = double(variable.exact_high);
}

/// An unknown takes the name of the first entry that it is, such as A[2,1].
void name_variables(Model& model, std::vector<Variable>& variables) {
  const auto name_all = [&](const std::map<std::string, Value>& blocks, const std::string& prefix) {
    for (const auto& [name, value] : blocks) {
      for (int k = 0; k < length(value.entries); ++k) {
        const Expr& entry = value.entries[k];
        if (entry.is_constant() || model.graph()[entry.node()].op != Op::kVariable) continue;
        std::string& label = variables[model.graph()[entry.node()].index].name;
        const bool is_block = &blocks == &model.coefficients().blocks;
        if (label.empty()) label = is_block ? model.coefficients().label(name, k) : prefix + value.label(name, k);
      }
    }
  };
  name_all(model.coefficients().blocks, "");
  name_all(model.coefficients().dense, "");
  name_all(model.coefficients().registers, "low_storage.");
}

}  // namespace

Problem::Problem(Model& model, const Extras& extras, double default_bound)
    : order_conditions(model.order_conditions),
      floors(model.floors),
      pattern(model.coefficients().with_all_entries(Vector(model.coefficients().all_entries().size()))) {
  for (const Unknown& unknown : model.unknowns) variables.push_back({unknown, unknown.low, unknown.high});
  name_variables(model, variables);
  const std::vector<Constraint> inequalities = absorb_simple_bounds(model, variables);
  for (Variable& variable : variables) complete_bounds(variable, default_bound);
  record_constraints(model.equalities);
  record_constraints(inequalities);

  Graph& graph = model.graph();
  std::vector<Constraint> defining = model.equalities;
  std::erase_if(defining, [](const Constraint& equality) { return !equality.defines_set; });
  const auto compile = ResidualSystem::compile;
  feasibility = compile(graph, model.equalities, inequalities, {});
  with_objectives = compile(graph, model.equalities, inequalities, extras.objectives);
  if (!extras.squares.empty()) with_squares = compile(graph, model.equalities, inequalities, extras.squares);
  solution_set = compile(graph, defining, {}, extras.axes);

  // These serve steps along the solution set, where the equalities hold already.
  goals = compile(graph, {}, inequalities, extras.objectives);
  if (!extras.objective_terms.empty()) descent = compile(graph, {}, inequalities, extras.objective_terms);
  if (!extras.second_aim.empty()) second_aim = compile(graph, {}, inequalities, extras.second_aim);
  levels = extras.objective_terms.empty() ? extras.objectives : extras.objective_terms;

  Vector relations = extras.relations;
  for (const Guide& guide : extras.guides) {
    append(relations, guide.zeros);
    append(relations, guide.equations);
    append(relations, guide.conditions);
    if (auto guided = GuidedProblem::from(graph, variables, defining, guide, extras.squares))
      guides.push_back(std::move(*guided));
  }
  structured = StructuredSystem(model.shared_graph(), model.equalities, relations);
  coefficients = Tape(graph, model.coefficients().all_entries());
}

void Problem::record_constraints(const std::vector<Constraint>& list) {
  for (const Constraint& constraint : list) {
    constraints.push_back(constraint.value);
    origins.push_back(constraint.origin);
    precise.push_back(is_precise(constraint.value));
  }
}

ResidualSystem Problem::feasibility_with(const Vector& extras) const {
  Vector outputs = constraints;
  append(outputs, extras);
  return {Tape(*structured.graph, outputs), feasibility.equalities, feasibility.inequalities, feasibility.weights};
}

}  // namespace stagecraft
