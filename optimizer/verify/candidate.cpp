#include "optimizer/verify/candidate.h"

#include <fmt/format.h>

#include "conditions/analysis/method_scope.h"
#include "optimizer/verify/refinement.h"

namespace stagecraft {
namespace {

/// Metrics that are computed in doubles, such as areas, meet their constraints to this.
constexpr double kSlack = 1e-8;

std::vector<Syntax> expressions(const Request& request) {
  std::vector<Syntax> all;
  for (const Objective& objective : request.objectives) all.push_back(parse_expression(objective.expression));
  for (const std::string& constraint : request.constraints) {
    for (const Relation& relation : parse_relations(constraint)) all.insert(all.end(), {relation.left, relation.right});
  }
  return all;
}

/// Whether the request tells the stages apart, so that they must keep their order.
bool names_stages(const Request& request) {
  const Shape& shape = request.shape;
  bool named = shape.needs("fsal") || shape.needs("stiffly_accurate") || shape.options.contains("embedded_stages");
  for (const Syntax& expression : expressions(request)) {
    walk(expression,
         [&](const Syntax& part) { named |= part.kind == Syntax::Kind::kIndex || part.text == "system_growth"; });
  }
  return named;
}

bool meets(const Request& request, Analysis& analysis) {
  const Shape& shape = request.shape;
  if (analysis.order() < shape.order) return false;
  if (shape.embedded_order && analysis.order(Formula::kEmbedded) != shape.embedded_order) return false;
  return std::ranges::all_of(shape.require, [&](const std::string& property) { return analysis.is(property); });
}

std::vector<std::string> bound_notes(const Request& request, const Problem& problem, const Point& x) {
  for (int k = 0; k < problem.size() && !request.objectives.empty(); ++k) {
    const Variable& v = problem.variables[k];
    const double margin = 1e-6 * std::abs(x[k]);
    if (!(v.low_is_default && x[k] <= v.low + margin) && !(v.high_is_default && x[k] >= v.high - margin)) continue;
    return {fmt::format(
        "The objective is unbounded or its {} is not attained: it was stopped by the default bound {} {} {:g}{}.",
        request.objectives[0].maximize ? "supremum" : "infimum", v.name, x[k] < 0 ? ">=" : "<=",
        x[k] < 0 ? v.low : v.high, v.auxiliary ? "" : ". Add a constraint, or change search.bound")};
  }
  return {};
}

std::optional<Candidate> check(const Request& request, const Problem& problem, const Point& found, bool describes,
                               const StopCheck& stop) {
  const int digits = std::max(request.digits, 40);
  const Family& family = *request.shape.family;
  const Precision refining(Problem::working_digits(digits));
  const std::optional<Refined> refined = refine_point(problem, found, digits, stop);
  if (!refined) return std::nullopt;
  Coefficients coefficients = coefficients_at(problem, refined->x, digits);
  if (!names_stages(request)) coefficients = family.sorted(coefficients);

  Candidate candidate{.method = Method::from(coefficients, request.digits), .residual = refined->residual.str(1)};
  const Precision analyzing(Analysis::kDigits);
  try {
    Coefficients checked = coefficients;
    family.complete(checked);
  } catch (const InputError&) {
    return std::nullopt;  // it satisfies the equations, but is no method of the family
  }
  const double tolerance = std::pow(10.0, 2 - std::min(digits, 80));
  Analysis analysis(coefficients, tolerance), as_requested(coefficients, tolerance);
  if (!meets(request, analysis)) return std::nullopt;
  as_requested.assume_orders(request.shape.order, request.shape.embedded_order);
  AnalysisScope scope(analysis.order() == request.shape.order ? analysis : as_requested);
  for (const std::string& constraint : request.constraints) {
    for (const Relation& relation : parse_relations(constraint)) {
      if (!scope.satisfies(relation, kSlack)) return std::nullopt;
    }
  }
  if (describes) candidate.metrics = measure_all(analysis);
  for (const Objective& objective : request.objectives) {
    const double value = double(scope.scalar(parse_expression(objective.expression)));
    if (std::isnan(value)) return std::nullopt;
    candidate.objectives.push_back(value);
    if (!family.metric(objective.expression))
      candidate.metrics.push_back({objective.expression, Metric::Type::kNumber, value});
  }
  if (request.objectives.empty()) candidate.objectives = {double(scope.scalar(parse_expression("a_ss")))};
  if (!describes) return candidate;

  const Point x(refined->x.begin(), refined->x.end());
  candidate.dimension = solution_set_dimension(problem, x);
  candidate.notes = bound_notes(request, problem, x);
  if (std::ranges::count(problem.precise, false) > 0) {
    candidate.notes.emplace_back(
        "Constraints on metrics that are computed in double precision hold to about 8 digits.");
  }
  candidate.fingerprint = family.fingerprint(coefficients);
  if (const auto adjoint = family.adjoint(coefficients)) candidate.adjoint_fingerprint = family.fingerprint(*adjoint);
  return candidate;
}

}  // namespace

Coefficients coefficients_at(const Problem& problem, const std::vector<Real>& x, int digits) {
  std::vector<Real> values(problem.coefficients.outputs());
  Evaluator<Real>(problem.coefficients).values(x.data(), values.data());
  const Real negligible = Real::power_of_ten(-digits - 2);
  Coefficients coefficients = problem.with_values(
      make_vector(length(values), [&](int k) { return abs(values[k]) < negligible ? 0 : values[k]; }));
  const auto& known = coefficients.family->info().flags;
  std::erase_if(coefficients.flags, [&](const auto& flag) { return std::ranges::count(known, flag.first) == 0; });
  return coefficients;
}

std::optional<Candidate> verify(const Request& request, const Problem& problem, const Point& found,
                                const StopCheck& stop) {
  return check(request, problem, found, true, stop);
}

std::optional<Point> confirm(const Request& request, const Problem& problem, const Point& found,
                             const StopCheck& stop) {
  const std::optional<Candidate> candidate = check(request, problem, found, false, stop);
  return candidate ? std::optional(candidate->objectives) : std::nullopt;
}

}  // namespace stagecraft
