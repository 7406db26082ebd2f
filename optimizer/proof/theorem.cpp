#include "optimizer/proof/theorem.h"

#include "conditions/analysis/method_scope.h"
#include "conditions/expression/substitute.h"
#include "optimizer/proof/expansion.h"
#include "optimizer/verify/breaches.h"

namespace stagecraft {
namespace {

Shape shape_to_prove(Analysis& analysis, int order) {
  const int embedded_order = analysis.has(Formula::kEmbedded) ? analysis.order(Formula::kEmbedded) : 0;
  return {&analysis.family(), analysis.coefficients().size(), order, embedded_order, "given"};
}

bool is_stability_bound(const Relation& relation) {
  return relation.left.text == "real_interval" || relation.right.text == "real_interval";
}

}  // namespace

Theorem::Theorem(const Method& method, Analysis& analysis, int order, const Request* request)
    : model(shape_to_prove(analysis, order)), graph_(&model.graph()) {
  make_variables(method);
  for (int q = 1; q <= order; ++q) {
    for (const Formula formula : {Formula::kMain, Formula::kEmbedded}) {
      if (formula == Formula::kEmbedded && q > model.shape().embedded_order) continue;
      for (const Condition& condition : model.conditions(formula).all(q))
        order_conditions.push_back(condition.residual);
    }
  }
  for (int q = order + 1; q <= model.shape().embedded_order; ++q) {
    for (const Condition& condition : model.conditions(Formula::kEmbedded).all(q))
      order_conditions.push_back(condition.residual);
  }
  claim_properties(analysis);
  if (request) claim_constraints(analysis, *request);
}

Vector Theorem::equations() const {
  Vector all = order_conditions;
  for (const Claim& claim : equalities) append(all, claim.expressions);
  return all;
}

void Theorem::make_variables(const Method& method) {
  const Coefficients values = method.evaluate();
  Coefficients symbolic{method.family, {}, values.flags};
  for (const auto& given : method.blocks) {
    const std::string& name = given.first;
    if (method.family->block(name).role == Block::Role::kDerived) continue;
    Vector& block = (symbolic.blocks[name] = values.blocks.at(name)).entries;
    for (int k = 0; k < length(block); ++k) {
      if (block[k].is_zero()) continue;
      entries.push_back({name, k});
      block[k] = model.unknown(0, 0);
    }
  }
  method.family->complete(symbolic);
  model.set_coefficients(symbolic);
}

bool Theorem::are_polynomials(const Vector& expressions) const {
  constexpr size_t kMostTerms = 2000;
  std::vector<Laurent> variables;
  for (int k = 0; k < length(entries); ++k) variables.push_back(Laurent::unknown(k));
  return std::ranges::all_of(expand(graph(), expressions, variables, kMostTerms), &std::optional<Laurent>::has_value);
}

void Theorem::claim_properties(Analysis& analysis) {
  constexpr double kRoundingsInEquation = 1000;
  for (const Metric& metric : analysis.family().metrics()) {
    const bool needs_estimate = metric.name.starts_with("embedded_") && model.shape().embedded_order == 0;
    if (!metric.require || metric.name == "practical" || metric.name.starts_with("dense_") || needs_estimate ||
        !analysis.is_as_written(metric.name))
      continue;
    // A model keeps each equation only once, so each property has one of its own.
    Shape with_property = model.shape();
    with_property.require = {metric.name};
    Model own(with_property);
    Vector variables, own_variables, values;
    for (int k = 0; k < length(entries); ++k) {
      variables.push_back(coefficients().vector(entries[k].block)[entries[k].position]);
      values.push_back(analysis.coefficients().vector(entries[k].block)[entries[k].position]);
      own_variables.push_back(own.unknown(0, 0));
    }
    Vector equations;
    try {
      own.set_coefficients(coefficients().with_entries(substitute(graph(), coefficients().entries(), own_variables)));
      metric.require(own);
      for (const Constraint& equality : own.equalities) {
        if (equality.defines_set) equations.push_back(equality.value);
      }
    } catch (const InputError&) {
      equations.clear();
    }
    // Auxiliary unknowns become variables that no proof knows, so equations with them are no polynomials.
    for (size_t k = entries.size(); k < own.unknowns.size(); ++k) variables.push_back(model.graph().variable());
    const bool is_whole =
        own.inequalities.empty() && own.unknowns.size() == entries.size() && equations.size() == own.equalities.size();
    // A design may need the stages in an order that this method does not have.
    values.resize(own.unknowns.size(), 1);
    const bool are_met =
        largest_magnitude(substitute(own.graph(), equations, values)) <= kRoundingsInEquation * analysis.tolerance();
    equations = substitute(own.graph(), equations, variables);
    const bool is_claimed = !equations.empty() && are_met && are_polynomials(equations);
    if (is_claimed) equalities.push_back({metric.name, equations, is_whole});
    if (!is_claimed || !is_whole) confirmed.push_back(metric.name);
  }
}

void Theorem::claim_constraints(Analysis& analysis, const Request& request) {
  if (!request.own.unknowns().empty()) return;  // their values are not part of the method
  ModelScope scope(model);
  scope.add_names(request.own);
  for (const std::string& text : request.constraints) {
    if (breach_of(text, request, analysis)) continue;
    const std::vector<Relation> relations = parse_relations(text);
    const bool is_equality = relations[0].kind == Relation::Kind::kEqual;
    Vector differences;
    try {
      for (const Relation& relation : relations) {
        if (is_stability_bound(relation) || is_equality != (relation.kind == Relation::Kind::kEqual))
          throw InputError("not_applicable", text);
        const Value left = scope.evaluate(relation.left), right = scope.evaluate(relation.right);
        for (size_t k = 0; k < std::max(left.entries.size(), right.entries.size()); ++k) {
          const Expr excess = left.entries[left.rank ? k : 0] - right.entries[right.rank ? k : 0];
          differences.push_back(relation.kind == Relation::Kind::kAtMost ? -excess : excess);
        }
      }
    } catch (const InputError&) {
      differences.clear();
    }
    if (differences.empty() || (is_equality && !are_polynomials(differences))) {
      confirmed.push_back(text);
    } else {
      (is_equality ? equalities : inequalities).push_back({text, differences});
    }
  }
}

}  // namespace stagecraft
