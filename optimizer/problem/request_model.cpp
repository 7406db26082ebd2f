// From a design request to a model: its unknowns, its constraints and its objectives.
#include <fmt/format.h>

#include "conditions/analysis/method_scope.h"
#include "conditions/expression/squares.h"
#include "optimizer/problem/margin.h"
#include "optimizer/problem/problem.h"

namespace stagecraft {
namespace {

void add_requirements(Model& model) {
  const Shape& shape = model.shape();
  for (size_t k = 0; k < shape.require.size(); ++k) {
    model.set_origin(shape.require[k]);
    within(fmt::format("/require/{}", k), [&] { shape.family->metric(shape.require[k])->require(model); });
  }
}

void add_orders(Model& model, double embedded_margin) {
  const Shape& shape = model.shape();
  model.add_order_conditions(Formula::kMain, {shape.needs("symplectic"), shape.needs("symmetric")});
  if (shape.embedded_order == 0) return;
  model.add_order_conditions(Formula::kEmbedded, {});
  within("/embedded_order", [&] { keep_pair_apart(model, embedded_margin); });
}

/// An option with the name of a whole-number metric is a lower bound on it.
void add_floors(Model& model) {
  const Shape& shape = model.shape();
  for (const auto& option : shape.options) {
    const Metric* metric = shape.family->metric(option.first);
    if (!metric || !metric->at_least) continue;
    model.floors[option.first] = option.second;
    within("/" + option.first, [&] { metric->at_least(model, {}, option.second); });
  }
}

/// A guide finds the method alone, and its interpolant is built afterwards.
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

/// Returns the metrics on which the constraints put an upper limit.
std::set<const Metric*> add_constraints(const Request& request, Model& model, ModelScope& scope) {
  // A floor on an order changes what other metrics mean, so all floors must be known before any constraint is built.
  for_each_relation(request, [&](const Relation& relation, const std::string&) { scope.foresee(relation); });
  std::set<const Metric*> limited;
  for_each_relation(request, [&](const Relation& relation, const std::string& text) {
    model.set_origin(text);
    scope.impose(relation);
    const Syntax& smaller_side = relation.kind == Relation::Kind::kAtLeast ? relation.right : relation.left;
    if (const auto use = scope.as_metric(smaller_side)) limited.insert(use->metric);
  });
  return limited;
}

void bound_practical_coefficients(const Request& request, const std::set<const Metric*>& limited, Model& model) {
  const Metric* largest = request.shape.family->metric("max_coefficient");
  if (!request.shape.needs("practical") || limited.contains(largest)) return;
  model.set_origin("practical: max_coefficient");
  largest->at_most(model, {}, practical_bound(request));
}

struct Objectives {
  Vector values;  // each to be minimized
  std::vector<bool> is_positive;
};

Objectives read_objectives(const Request& request, Model& model, ModelScope& scope) {
  Objectives objectives;
  for (size_t k = 0; k < request.objectives.size(); ++k) {
    const std::string& text = request.objectives[k].expression;
    const bool is_maximized = request.objectives[k].maximize;
    within(request.objective_field(k), [&] {
      const Syntax syntax = parse_expression(text);
      model.set_origin(text);
      const Expr value = scope.scalar(syntax, is_maximized ? Wanted::kLarge : Wanted::kSmall);
      objectives.values.push_back(is_maximized ? -value : value);
      // A metric with `at_most` is replaced by an unknown bound, which may turn negative on the way.
      const auto use = scope.as_metric(syntax);
      objectives.is_positive.push_back(use && !is_maximized && !use->metric->is_signed && !use->metric->at_most);
    });
  }
  return objectives;
}

/// The terms that a start makes small while it still looks for the solution set.
Vector early_squares(const Vector& objective_terms, const std::set<const Metric*>& limited, Model& model) {
  // Terms that come from runs are dear, and mean little before the order conditions hold.
  const bool are_cheap = std::ranges::all_of(objective_terms, is_precise);
  Vector squares = are_cheap ? objective_terms : model.shape().family->metric("a_ss")->squares(model);
  for (const Metric* metric : limited) {
    if (metric->squares) append(squares, metric->squares(model));
  }
  return squares;
}

Vector read_axes(const std::vector<std::string>& axes, ModelScope& scope) {
  return make_vector(length(axes), [&](int k) {
    return within(fmt::format("/map/axes/{}/coefficient", k), [&] { return scope.scalar(parse_expression(axes[k])); });
  });
}

}  // namespace

Problem Problem::from(const Request& request, int layout, const std::vector<std::string>& axes) {
  const Precision precision(working_digits(request.digits));
  const Family& family = *request.shape.family;
  Model model(request.shape);
  model.set_coefficients(family.parametrize(model, layout));
  add_requirements(model);
  add_orders(model, request.embedded_margin);
  add_floors(model);

  check_names(request.own, model.coefficients());
  ModelScope scope(model);
  scope.add_names(request.own, own_unknowns(model, request.own));
  Extras extras{.guides = family.guides(model), .relations = family.relations(model)};
  const std::set<const Metric*> limited = add_constraints(request, model, scope);
  bound_practical_coefficients(request, limited, model);
  const Objectives objectives = read_objectives(request, model, scope);

  // Constraints and objectives may have brought guides of their own.
  extras.guides.insert(extras.guides.end(), model.guides.begin(), model.guides.end());
  leave_out_interpolant(model, extras.guides);
  extras.objectives = objectives.values;
  if (extras.objectives.size() == 1) {
    extras.objective_terms = squared_terms(extras.objectives[0]);
    extras.second_aim = second_aim_terms(model);
  }
  extras.squares = early_squares(extras.objective_terms, limited, model);
  // Without an objective, the error still orders the candidates.
  if (extras.objectives.empty()) extras.objectives = {scope.scalar(parse_expression("a_ss"))};
  extras.axes = read_axes(axes, scope);

  Problem problem(model, extras, request.search.bound);
  problem.positive_objective = objectives.is_positive;
  return problem;
}

}  // namespace stagecraft
