// The limits are set just outside the methods that good solvers ship. docs/practical.md names those that set them.
#include "conditions/metrics/practical.h"

#include <fmt/format.h>

#include "conditions/method/model.h"

namespace stagecraft {
namespace {

/// What the limits depend on.
struct Kind {
  const Family* family;
  int stages;
  bool is_pair, is_implicit;

  bool has_step(StepKind step) const { return family->info().step == step; }
};

Kind kind_of(const Coefficients& c) { return {c.family, c.size(), is_pair(c), has_implicit_stages(c)}; }

/// `metric` <= `limit` × `per`, or at least the limit.
struct Rule {
  std::string metric;
  double limit;
  std::string harm;
  bool is_floor = false;
  std::string per = {};
  std::optional<double> aim = {};  // of a design, where a shipped method needs a limit that no new one should have

  std::string cure() const {
    return fmt::format("{} {} {:g}{}", metric, is_floor ? ">=" : "<=", aim.value_or(limit),
                       per.empty() ? "" : "*" + per);
  }
};

std::vector<Rule> estimator_rules(const Kind& kind) {
  const bool is_additive = kind.has_step(StepKind::kAdditiveRungeKutta);  // its coupling terms make every ratio larger
  const std::string lopsided = "The error estimate is lopsided: terms of the next order rule it at usual steps";
  std::vector<Rule> rules{
      {"estimator_b", is_additive ? 6.0 : 4.0, lopsided},
      {"estimator_c", 4, lopsided},
      {"estimator_e", is_additive ? 5.0 : 3.5, "The error estimate is too small for the error of the main formula"},
      {"estimator_linear", 0.05, "The error estimate is nearly blind on linear problems", true},
      {"estimator_quadrature", 0.01, "The error estimate is nearly blind on y′ = f(t)", true}};
  if (kind.is_implicit) {
    rules.push_back({.metric = "embedded_r_infinity",
                     .limit = 4,
                     .harm = "The embedded formula is unstable on stiff components, so the steps will be tiny",
                     .aim = 1});
  }
  return rules;
}

std::vector<Rule> rules_for(const Kind& kind) {
  constexpr int kManyStages = 11;
  std::vector<Rule> rules{{"node_excess", 0.05, "Nodes leave [0, 1], so f is evaluated outside the step"},
                          {"node_gap", 1e-3, "Two nodes crowd, so their stages act as a difference quotient", true},
                          {"weight_norm", kind.stages < kManyStages ? 12.0 : 70.0,
                           "Large weights cancel, and magnify every error in the stages"},
                          {"next_error_norm", 20, "The error of the next order swamps the principal one at usual steps",
                           false, "error_norm"}};
  if (kind.is_implicit) {
    // A Rosenbrock stage is only where f is evaluated, and no iteration has to converge there.
    rules.push_back(
        {"internal_r_infinity", kind.has_step(StepKind::kRosenbrock) ? 3.5 : 1, "A stage magnifies stiff components"});
  }
  if (kind.is_pair) {
    for (Rule& rule : estimator_rules(kind)) rules.push_back(std::move(rule));
  }
  std::erase_if(rules, [&](const Rule& rule) { return !kind.family->metric(rule.metric); });
  return rules;
}

/// Throws Undecided.
Measurement value_of(Analysis& analysis, const Rule& rule) {
  const Family& family = analysis.family();
  const Measurement value = analysis.decide(*family.metric(rule.metric));
  if (!value || rule.per.empty()) return value;
  const Measurement unit = analysis.decide(*family.metric(rule.per));
  return unit && *unit > 0 ? Measurement(*value / *unit) : std::nullopt;
}

/// The value, if it breaks the rule. Throws Undecided.
Measurement breach(Analysis& analysis, const Rule& rule) {
  constexpr double kSlack = 1e-6;  // an optimum lies on the limit
  constexpr double kCoverage = 3;
  const Measurement value = value_of(analysis, rule);
  if (!value) return std::nullopt;
  const double excess = (rule.is_floor ? -1 : 1) * (double(*value) - rule.limit) - kSlack * rule.limit;
  for (int k = 0; k < analysis.views(); ++k) {
    const Measurement other = value_of(analysis.view(k), rule);
    if (other && *other != *value && !(kCoverage * abs(*other - *value) < std::abs(excess))) throw Undecided{10};
  }
  return excess > 0 ? value : std::nullopt;
}

bool has_inconsistent_estimate(Analysis& analysis) {
  return analysis.has(Formula::kEmbedded) && analysis.order(Formula::kEmbedded) == 0 &&
         analysis.is_decided(Formula::kEmbedded);
}

Measurement is_practical(Analysis& analysis, const Arguments&) {
  if (analysis.decided_order() == 0 || has_inconsistent_estimate(analysis)) return 0;
  std::optional<Undecided> doubt;
  for (const Rule& rule : rules_for(kind_of(analysis.coefficients()))) {
    try {
      if (breach(analysis, rule)) return 0;
    } catch (const Undecided& undecided) {
      doubt = undecided;
    }
  }
  if (doubt) throw *doubt;
  return 1;
}

void impose(Model& model, const Rule& rule) {
  const Family& family = *model.shape().family;
  const Metric& metric = *family.metric(rule.metric);
  const double limit = rule.aim.value_or(rule.limit);
  model.set_origin("practical: " + rule.cure());
  if (const Metric::Bound& bound = rule.is_floor ? metric.at_least : metric.at_most) return bound(model, {}, limit);
  const Expr value = metric.formula(model, {});
  const Expr allowed = rule.per.empty() ? Expr(limit) : limit * family.metric(rule.per)->formula(model, {});
  model.keep_nonnegative(rule.is_floor ? value / allowed - 1 : 1 - value / allowed);
}

}  // namespace

std::vector<Defect> defects(Analysis& analysis) {
  std::vector<Defect> found;
  Analysis& essential = analysis.essential();
  if (essential.order() == 0) return found;
  if (has_inconsistent_estimate(essential))
    found.push_back({"The embedded formula has order 0, so the estimate is of the size of the step itself.",
                     "embedded_order >= 1"});
  for (const Rule& rule : rules_for(kind_of(essential.coefficients()))) {
    try {
      const Measurement value = breach(essential, rule);
      if (!value) continue;
      found.push_back({fmt::format("{}: {} is {:.3g}{}. The constraint '{}' cures it.", rule.harm, rule.metric,
                                   double(*value), rule.per.empty() ? "" : " times " + rule.per, rule.cure()),
                       rule.cure()});
    } catch (const Undecided&) {
      continue;
    }
  }
  return found;
}

Metric practical_metric() {
  return {.name = "practical",
          .meaning = "None of the defects that make a method fail in a solver",
          .type = Metric::Type::kBoolean,
          .measure = is_practical,
          .require = [](Model& m) {
            const bool has_next_order = m.shape().order < m.shape().family->info().max_order;
            for (const Rule& rule : rules_for(kind_of(m.coefficients()))) {
              if (rule.per.empty() || has_next_order) impose(m, rule);
            }
          }};
}

}  // namespace stagecraft
