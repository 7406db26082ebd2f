#include "conditions/metrics/accuracy.h"

#include "conditions/core/random.h"
#include "conditions/method/analysis.h"
#include "conditions/method/model.h"
#include "conditions/metrics/practical.h"

#include <fmt/format.h>

namespace stagecraft {
namespace {

/// The error coefficients of a formula, `beyond` orders past its own or past that of the embedded formula.
using Errors = std::function<Vector(Formula of, Formula order_of, int beyond)>;

Expr squared(const Vector& v) { return dot(v, v); }

Errors errors_of(Model& model) {
  return [&model](Formula of, Formula order_of, int beyond) {
    const int order = model.order(order_of) + beyond;
    if (order > model.shape().family->info().max_order + 1)
      model.conflict("that order's conditions are past the limit");
    return model.conditions(of).error_coefficients(order);
  };
}

/// Then the errors of the next order vanish too, and it is unknown where they begin.
bool exceeds_highest_order(Analysis& analysis, Formula formula) {
  const int highest = analysis.family().info().max_order;
  if (analysis.order(formula) < highest) return false;
  const bool exceeds = analysis.remembered(formula == Formula::kMain ? "exceeds" : "embedded exceeds", [&] {
    const auto holds = [&](const Condition& condition) { return analysis.holds(condition); };
    if (!analysis.is_fitted()) return std::ranges::all_of(analysis.conditions(formula)->all(highest + 1), holds);
    const auto conditions = [=](const Coefficients& c) { return c.family->conditions(c, formula); };
    return analysis.order_of(conditions, highest + 1) > highest;
  });
  if (exceeds)
    analysis.warn(
        fmt::format("The order is higher than {}, which is the highest that is checked for this family.", highest));
  return exceeds;
}

/// A metric that is the same formula in the error coefficients for given and for unknown methods.
Metric error_metric(std::string name, std::string meaning, Formula needed, int reach,
                    const std::function<Expr(const Errors&)>& formula) {
  return {.name = std::move(name),
          .better = Better::kSmaller,
          .in_improve = Preservation::ignored(),
          .meaning = std::move(meaning),
          .measure = [=](Analysis& a, const Arguments&) -> Measurement {
            if (!a.has(needed) || a.decided_order(needed) + reach > a.family().info().max_order + 1)
              return std::nullopt;
            if (exceeds_highest_order(a, needed)) return std::nullopt;
            return Real(formula([&](Formula of, Formula order_of, int beyond) {
              const int order = a.order(order_of) + beyond;
              const Vector errors = a.conditions(of)->error_coefficients(order);
              return order > a.decided_order(of) ? errors : Vector(errors.size());
            }));
          },
          .formula = [=](Model& m, const Arguments&) { return formula(errors_of(m)); }};
}

void add_formula_metrics(std::vector<Metric>& metrics, Formula f) {
  const auto add = [&](Metric metric) { metrics.push_back(for_formula(f, std::move(metric))); };
  add({.name = "order",
       .better = Better::kLarger,
       .in_improve = Preservation::ignored(),
       .meaning = "Order of accuracy",
       .type = Metric::Type::kInteger,
       .measure = [=](Analysis& a, const Arguments&) {
         return a.has(f) ? Measurement(a.decided_order(f)) : std::nullopt;
       }});
  add(error_metric("a_ss", "Sum of the squared error coefficients of order p+1", f, 1,
                   [=](const Errors& e) { return squared(e(f, f, 1)); }));
  metrics.back().squares = [=](Model& m) { return errors_of(m)(f, f, 1); };
  add(error_metric("error_norm", "Principal error norm, the square root of a_ss", f, 1,
                   [=](const Errors& e) { return norm(e(f, f, 1)); }));
  metrics.back().squares = [=](Model& m) { return errors_of(m)(f, f, 1); };
}

/// Largest coefficient, derived ones included.
Metric max_coefficient() {
  return {.name = "max_coefficient",
          .better = Better::kSmaller,
          .in_improve = {.value_as_written = [](const Coefficients& c) { return largest_magnitude(c.entries()); }},
          .meaning = "Largest coefficient in magnitude",
          .measure =
              [](Analysis& a, const Arguments&) {
                Real largest;
                for (const Expr& entry : a.coefficients().entries()) largest = std::max(largest, abs(entry.value()));
                return largest;
              },
          .at_most =
              [](Model& m, const Arguments&, const Expr& bound) {
                for (const Expr& entry : m.coefficients().entries()) {
                  if (!entry.is_zero()) m.keep_nonnegative({bound - entry, bound + entry});
                }
              },
          .typical = 4};
}

/// The estimate's relative error on the trees where `rank` is highest, over its relative error on all trees.
Metric sensitivity(std::string name, std::string meaning, double Condition::*rank) {
  const auto of = [=](OrderConditions& conditions, int order) {
    const std::vector<Condition> all = conditions.all(order);
    const double highest = std::ranges::max(all, {}, rank).*rank;
    Vector relative;
    for (const Condition& condition : all) {
      if (condition.*rank == highest) relative.push_back(condition.residual * condition.density);
    }
    const double scale = conditions.a_ss_of_doing_nothing(order) / length(relative);
    return apply(Op::kSqrt, scale * squared(relative) / squared(conditions.error_coefficients(order)));
  };
  const auto measure = [=](Analysis& a, const Arguments&) -> Measurement {
    constexpr Formula kLow = Formula::kEmbedded;
    if (!a.has(kLow) || a.decided_order(kLow) >= a.decided_order()) return std::nullopt;
    const Real value = of(*a.conditions(kLow), a.order(kLow) + 1).value();
    constexpr double kBlind = 1e-7;  // what rounding leaves of an exact zero
    return value < kBlind ? Real() : value;
  };
  return {.name = std::move(name),
          .better = Better::kLarger,
          .in_improve = Preservation::ignored(),
          .meaning = std::move(meaning),
          .measure = measure,
          .formula = [=](Model& m, const Arguments&) {
            return of(m.conditions(Formula::kEmbedded), m.order(Formula::kEmbedded) + 1);
          }};
}

Metric weight_norm() {
  return {.name = "weight_norm",
          .better = Better::kSmaller,
          .in_improve = {.replaced_by = "practical"},
          .meaning = "Euclidean norm of the weights b",
          .measure = [](Analysis& a, const Arguments&) { return norm(a.coefficients().vector("b")).value(); },
          .formula = [](Model& m, const Arguments&) { return norm(m.coefficients().vector("b")); }};
}

std::vector<Metric> accuracy_metrics(bool with_embedded) {
  constexpr Formula kMain = Formula::kMain, kLow = Formula::kEmbedded;
  std::vector<Metric> metrics;
  add_formula_metrics(metrics, kMain);
  metrics.push_back(error_metric("next_error_norm", "Norm of the error coefficients of order p+2", kMain, 2,
                                 [](const Errors& e) { return norm(e(kMain, kMain, 2)); }));
  metrics.back().squares = [](Model& m) { return errors_of(m)(kMain, kMain, 2); };
  metrics.push_back(max_coefficient());
  if (!with_embedded) return metrics;
  add_formula_metrics(metrics, kLow);
  // The ratios B, C and E of Prince and Dormand, as Kennedy and Carpenter (NASA TM-2016-219173) write them.
  metrics.push_back(error_metric("estimator_b",
                                 "Ratio B: the embedded formula's error norm of order q+2 over that of order q+1", kLow,
                                 2, [](const Errors& e) { return norm(e(kLow, kLow, 2)) / norm(e(kLow, kLow, 1)); }));
  metrics.push_back(error_metric(
      "estimator_c", "Ratio C: the norm of the estimate's terms of order q+2 over embedded_error_norm", kLow, 2,
      [](const Errors& e) { return norm(e(kLow, kLow, 2) - e(kMain, kLow, 2)) / norm(e(kLow, kLow, 1)); }));
  metrics.push_back(error_metric("estimator_e",
                                 "Ratio E: the main formula's error norm of order q+2 over embedded_error_norm", kLow,
                                 2, [](const Errors& e) { return norm(e(kMain, kLow, 2)) / norm(e(kLow, kLow, 1)); }));
  metrics.push_back(sensitivity("estimator_linear",
                                "How well the estimate sees the error on linear problems; 1 is average",
                                &Condition::density));
  metrics.push_back(sensitivity(
      "estimator_quadrature", "How well the estimate sees the error on y′ = f(t); 1 is average", &Condition::symmetry));
  return metrics;
}

std::vector<Metric> cost_metrics(const std::function<int(const Analysis&)>& evaluations) {
  const auto effective = [](const Expr& a_ss, int order, int cost) {
    return cost * apply(Op::kPower, a_ss, Real(1) / (2 * order));
  };
  return {{.name = "evaluations",
           .better = Better::kSmaller,
           .meaning = "Calls of f per step. Stages that are unused, shared or carried over from the last step are free",
           .type = Metric::Type::kInteger,
           .measure = [=](Analysis& a, const Arguments&) { return Real(evaluations(a)); }},
          {.name = "effective_error",
           .better = Better::kSmaller,
           .in_improve = Preservation::ignored(),
           .meaning = "evaluations × error_norm^(1/p). At equal error, the work of methods of one order is "
                      "proportional to it",
           .measure = [=](Analysis& a, const Arguments&) -> Measurement {
             const Measurement a_ss = a.decide(*a.family().metric("a_ss"));
             if (!a_ss || a.order() == 0) return std::nullopt;
             return Real(effective(*a_ss, a.order(), evaluations(a)));
           },
           .formula =
               [=](Model& m, const Arguments&) {
                 // The cost of a generic member: equal expressions get equal numbers.
                 Vector generic = m.coefficients().entries();
                 for (Expr& entry : generic) entry = entry.is_constant() ? entry : Random(entry.node()).uniform();
                 const int cost = evaluations(Analysis(m.coefficients().with_entries(generic), 0).essential());
                 return effective(squared(errors_of(m)(Formula::kMain, Formula::kMain, 1)), m.shape().order, cost);
               },
           .squares = [](Model& m) { return errors_of(m)(Formula::kMain, Formula::kMain, 1); }}};
}

}  // namespace

Expr norm(const Vector& v) { return apply(Op::kSqrt, squared(v)); }

Metric for_formula(Formula formula, Metric metric) {
  if (formula == Formula::kMain) return metric;
  metric.meaning = metric.name + " of the embedded formula";
  metric.name = "embedded_" + metric.name;
  Preservation& preservation = metric.in_improve;
  if (!preservation.replaced_by.empty()) preservation.replaced_by.insert(0, "embedded_");
  // No step goes on from the embedded result, so most of its numbers matter only through the work.
  if (metric.type != Metric::Type::kBoolean && !preservation.matters_for_estimate)
    preservation = Preservation::ignored();
  return metric;
}

Metric problem_error_without_problems() {
  return {.name = "problem_error",
          .better = Better::kSmaller,
          .in_improve = Preservation::ignored(),
          .meaning = "Global error on the test problems under \"problems\", at realistic steps",
          .stages = Metric::Stages::kAsWritten,
          .measure = [](Analysis&, const Arguments&) { return Measurement(); },
          .formula = [](Model&, const Arguments&) -> Expr {
            throw InputError("missing_key", "problem_error needs the key \"problems\".");
          }};
}

std::vector<Metric> basic_metrics(const FamilyInfo& info, const std::function<int(const Analysis&)>& evaluations) {
  std::vector<Metric> metrics = accuracy_metrics(info.has_embedded);
  for (Metric& metric : cost_metrics(evaluations)) metrics.push_back(std::move(metric));
  if (std::ranges::count(info.blocks, "b", &Block::name) > 0) metrics.push_back(weight_norm());
  metrics.push_back(problem_error_without_problems());
  metrics.push_back(practical_metric());
  return metrics;
}

}  // namespace stagecraft
