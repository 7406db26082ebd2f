#include "optimizer/problem/problem.h"

#include <fmt/format.h>

#include "conditions/analysis/method_scope.h"
#include "conditions/expression/squares.h"
#include "optimizer/problem/margin.h"

namespace stagecraft {
namespace {

/// If `value` ≥ 0 only bounds one unknown, records that bound.
bool absorb_bound(Graph& graph, const Expr& value, std::vector<Variable>& variables) {
  const Op op = graph[value.node()].op;
  Expr terms[2] = {value, 0};
  if (op == Op::kAdd || op == Op::kSubtract || op == Op::kNegate) {
    const auto operands = graph.operands(value.node());
    terms[0] = op == Op::kNegate ? Expr() : graph.expr(operands.front());
    terms[1] = graph.expr(operands.back());
  }
  const int at = terms[0].is_constant() ? 1 : 0;
  if (!terms[1 - at].is_constant() || graph[terms[at].node()].op != Op::kVariable) return false;
  Variable& variable = variables[graph[terms[at].node()].index];
  const Real& number = terms[1 - at].value();
  if (at == 1 && op != Op::kAdd) {
    variable.exact_high = std::min(variable.exact_high, number);
  } else {
    variable.exact_low = std::max(variable.exact_low, op == Op::kSubtract ? number : -number);
  }
  return true;
}

void name_variables(Model& model, std::vector<Variable>& variables) {
  const auto name_all = [&](const std::map<std::string, Value>& blocks, const std::string& prefix) {
    for (const auto& [name, value] : blocks) {
      for (int k = 0; k < length(value.entries); ++k) {
        const Expr& entry = value.entries[k];
        if (entry.is_constant() || model.graph()[entry.node()].op != Op::kVariable) continue;
        std::string& label = variables[model.graph()[entry.node()].index].name;
        if (label.empty()) label = prefix + value.label(name, k);
      }
    }
  };
  name_all(model.coefficients().blocks, "");
  name_all(model.coefficients().dense, "");
  name_all(model.coefficients().registers, "low_storage.");
}

void add_requirements(Model& model) {
  const Shape& shape = model.shape();
  for (size_t k = 0; k < shape.require.size(); ++k) {
    model.set_origin(shape.require[k]);
    within(fmt::format("/require/{}", k), [&] { shape.family->metric(shape.require[k])->require(model); });
  }
}

void add_floors(Model& model) {
  const Shape& shape = model.shape();
  for (const auto& option : shape.options) {
    const Metric* metric = shape.family->metric(option.first);
    if (!metric || !metric->at_least) continue;
    model.floors[option.first] = option.second;
    within("/" + option.first, [&] { metric->at_least(model, {}, option.second); });
  }
}

void leave_out_interpolant(const Model& model, std::vector<Guide>& guides) {
  for (const Constraint& row : model.equalities) {
    if (!row.origin.starts_with("dense_")) continue;
    for (Guide& guide : guides) {
      if (!guide.has_interpolant) guide.implied.push_back(row.value);
    }
  }
}

Vector own_unknowns(Model& model, const OwnNames& own) {
  Vector unknowns;
  for (const std::string& label : own.labels()) {
    // Nothing is known of them, but most quantities of a method lie between 0 and 1.
    const Unknown description{.centre = 0.5, .spread = 0.5, .name = label, .is_own = true};
    unknowns.push_back(within("/unknowns", [&] { return model.unknown(description); }));
  }
  return unknowns;
}

/// On this scale a good interpolant's errors, and its coefficients, are of size 1.
Vector interpolant_terms(Model& model) {
  constexpr double kGoodShare = 1e-2, kGoodCoefficient = 1e3;
  const int next = model.floors.at("dense_order") + 1;
  const double good_error = kGoodShare * std::sqrt(model.conditions(Formula::kMain).a_ss_of_doing_nothing(next));
  Vector terms;
  for (const Expr& error : model.shape().family->metric("dense_error_norm")->squares(model))
    terms.push_back(error / good_error);
  for (const auto& block : model.coefficients().dense) {
    for (const Expr& entry : block.second.entries) terms.push_back(entry / kGoodCoefficient);
  }
  return terms;
}

/// Small coefficients lose little to rounding. Small ratios B, C and E make an estimate that follows the error.
Vector second_aim_terms(Model& model) {
  Vector terms = model.coefficients().entries();
  if (!model.coefficients().dense.empty()) append(terms, interpolant_terms(model));
  if (!model.shape().embedded_order) return terms;
  for (const char* ratio : {"estimator_b", "estimator_c", "estimator_e"})
    terms.push_back(model.shape().family->metric(ratio)->formula(model, {}));
  return terms;
}

}  // namespace

Problem::Problem(Model& model, const Extras& extras, double default_bound)
    : order_conditions(model.order_conditions),
      floors(model.floors),
      pattern(model.coefficients().with_all_entries(Vector(model.coefficients().all_entries().size()))) {
  Graph& graph = model.graph();
  for (const Unknown& unknown : model.unknowns) variables.push_back({unknown, unknown.low, unknown.high});
  name_variables(model, variables);
  std::vector<Constraint> inequalities = model.inequalities;
  std::erase_if(inequalities, [&](const Constraint& c) { return absorb_bound(graph, c.value, variables); });
  for (Variable& v : variables) {
    if (v.exact_low > v.exact_high) {
      throw InputError(
          "conflict",
          fmt::format("The constraints ask for {} >= {} and <= {}.", v.name, v.exact_low.str(10), v.exact_high.str(10)),
          "/constraints");
    }
    v.low_is_default = !v.auxiliary && !isfinite(v.exact_low);
    v.high_is_default = v.auxiliary ? !v.name.empty() && v.exact_high == v.high : !isfinite(v.exact_high);
    if (!v.auxiliary && v.low_is_default)
      v.exact_low = std::min<Real>(-default_bound, v.exact_high - default_bound / 100);
    if (!v.auxiliary && v.high_is_default)
      v.exact_high = std::max<Real>(default_bound, v.exact_low + default_bound / 100);
    v.low = double(v.exact_low);
    v.high = double(v.exact_high);
  }
  for (const auto* list : {&model.equalities, &inequalities}) {
    for (const Constraint& constraint : *list) {
      constraints.push_back(constraint.value);
      origins.push_back(constraint.origin);
      precise.push_back(is_precise(constraint.value));
    }
  }
  std::vector<Constraint> defining = model.equalities;
  std::erase_if(defining, [](const Constraint& c) { return !c.defines_set; });

  const auto compile = ResidualSystem::compile;
  feasibility = compile(graph, model.equalities, inequalities, {});
  with_objectives = compile(graph, model.equalities, inequalities, extras.objectives);
  if (!extras.squares.empty()) with_squares = compile(graph, model.equalities, inequalities, extras.squares);
  solution_set = compile(graph, defining, {}, extras.axes);
  goals = compile(graph, {}, inequalities, extras.objectives);
  Vector relations = extras.relations;
  if (!extras.objective_terms.empty()) descent = compile(graph, {}, inequalities, extras.objective_terms);
  if (!extras.second_aim.empty()) second_aim = compile(graph, {}, inequalities, extras.second_aim);
  levels = extras.objective_terms.empty() ? extras.objectives : extras.objective_terms;
  for (const Guide& guide : extras.guides) {
    append(relations, guide.zeros);
    append(relations, guide.equations);
    if (auto guided = GuidedProblem::from(graph, variables, defining, guide, extras.squares))
      guides.push_back(std::move(*guided));
  }
  structured = StructuredSystem(model.shared_graph(), model.equalities, relations);
  coefficients = Tape(graph, model.coefficients().all_entries());
}

ResidualSystem Problem::feasibility_with(const Vector& extras) const {
  Vector outputs = constraints;
  append(outputs, extras);
  return {Tape(*structured.graph, outputs), feasibility.equalities, feasibility.inequalities, feasibility.weights};
}

Problem Problem::from(const Request& request, int layout, const std::vector<std::string>& axes) {
  const Precision precision(working_digits(request.digits));
  const Shape& shape = request.shape;
  Model model(shape);
  model.set_coefficients(shape.family->parametrize(model, layout));
  add_requirements(model);
  model.add_order_conditions(Formula::kMain, {shape.needs("symplectic"), shape.needs("symmetric")});
  if (shape.embedded_order) {
    model.add_order_conditions(Formula::kEmbedded, {});
    within("/embedded_order", [&] { keep_pair_apart(model, request.embedded_margin); });
  }
  add_floors(model);
  check_names(request.own, model.coefficients());
  ModelScope scope(model);
  scope.add_names(request.own, own_unknowns(model, request.own));
  Extras extras{.guides = shape.family->guides(model), .relations = shape.family->relations(model)};
  std::set<const Metric*> small;  // to be made small, by a limit or as the objective
  for_each_relation(request, [&](const Relation& relation, const std::string&) { scope.foresee(relation); });
  for_each_relation(request, [&](const Relation& relation, const std::string& text) {
    model.set_origin(text);
    scope.impose(relation);
    const bool at_least = relation.kind == Relation::Kind::kAtLeast;
    if (const auto use = scope.as_metric(at_least ? relation.right : relation.left)) small.insert(use->metric);
  });

  if (const Metric* largest = shape.family->metric("max_coefficient");
      shape.needs("practical") && !small.contains(largest)) {
    model.set_origin("practical: max_coefficient");
    largest->at_most(model, {}, practical_bound(request));
  }

  std::vector<bool> positive;
  for (size_t k = 0; k < request.objectives.size(); ++k) {
    within(request.objective_field(k), [&] {
      const bool maximize = request.objectives[k].maximize;
      const Syntax syntax = parse_expression(request.objectives[k].expression);
      model.set_origin(request.objectives[k].expression);
      const Expr value = scope.scalar(syntax, maximize ? Wanted::kLarge : Wanted::kSmall);
      extras.objectives.push_back(maximize ? -value : value);
      const auto use = scope.as_metric(syntax);
      positive.push_back(use && !maximize && !use->metric->is_signed && !use->metric->at_most);
    });
  }
  extras.guides.insert(extras.guides.end(), model.guides.begin(), model.guides.end());
  leave_out_interpolant(model, extras.guides);
  if (request.objectives.size() == 1) {
    extras.objective_terms = squared_terms(extras.objectives[0]);
    extras.second_aim = second_aim_terms(model);
  }
  extras.squares = extras.objective_terms;
  // Terms that come from runs are dear, and mean little before the order conditions hold.
  if (!std::ranges::all_of(extras.squares, is_precise)) extras.squares = shape.family->metric("a_ss")->squares(model);
  for (const Metric* metric : small) {
    if (metric->squares) append(extras.squares, metric->squares(model));
  }
  if (request.objectives.empty()) extras.objectives = {scope.scalar(parse_expression("a_ss"))};
  for (size_t k = 0; k < axes.size(); ++k) {
    within(fmt::format("/map/axes/{}/coefficient", k),
           [&] { extras.axes.push_back(scope.scalar(parse_expression(axes[k]))); });
  }
  Problem problem(model, extras, request.search.bound);
  problem.positive_objective = positive;
  return problem;
}

}  // namespace stagecraft
