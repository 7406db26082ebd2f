#include "optimizer/verify/candidate.h"

#include <fmt/format.h>

#include "conditions/analysis/interpolation.h"
#include "conditions/analysis/method_scope.h"
#include "optimizer/problem/fit.h"
#include "optimizer/verify/refinement.h"

namespace stagecraft {
namespace {

/// Metrics that are computed in doubles, such as areas, meet their constraints to this.
constexpr double kSlack = 1e-8;

/// Whether `test` holds for some part of some expression in the request.
template <class Test>
bool mentions(const Request& request, const Test& test) {
  bool found = false;
  const auto search = [&](const Syntax& syntax) { walk(syntax, [&](const Syntax& part) { found |= test(part); }); };
  for (const Objective& objective : request.objectives) search(parse_expression(objective.expression));
  for (const OwnNames::Definition& definition : request.own.definitions()) search(definition.syntax);
  for_each_relation(request, [&](const Relation& relation, const std::string&) {
    search(relation.left);
    search(relation.right);
  });
  return found;
}

/// Whether the request tells the stages apart, so that they must keep their order.
bool names_stages(const Request& request) {
  const Shape& shape = request.shape;
  if (shape.needs("fsal") || shape.needs("stiffly_accurate")) return true;
  if (shape.options.contains("embedded_stages") || shape.options.contains("dense_order")) return true;
  return !request.own.unknowns().empty() || mentions(request, [](const Syntax& part) {
    return part.kind == Syntax::Kind::kIndex || part.kind == Syntax::Kind::kPart || part.text == "system_growth";
  });
}

bool reads_floors(const Request& request) {
  return mentions(request, [&](const Syntax& part) {
    const Metric* metric = request.shape.family->metric(part.text);
    return metric && metric->reads_floors;
  });
}

Vector without_traces(const Vector& values, int digits) {
  const Real negligible = Real::power_of_ten(-digits - 2);
  return make_vector(length(values), [&](int k) { return abs(values[k].value()) < negligible ? 0 : values[k]; });
}

bool leaves_interpolant_free(const Request& request) {
  const auto is_about_it = [](const Syntax& part) {
    return part.text.ends_with("_dense") || part.text == "dense_error_norm";
  };
  return request.shape.options.contains("dense_order") && !mentions(request, is_about_it);
}

Coefficients with_best_interpolant(const Coefficients& c, int order, int digits) {
  const Coefficients best = with_best_weights(c, {order, dense_degree(c), std::pow(10.0, 10 - std::min(digits, 80))});
  return best.with_all_entries(without_traces(best.all_entries(), digits));
}

bool meets(const Request& request, Analysis& analysis) {
  const Shape& shape = request.shape;
  if (analysis.order() < shape.order) return false;
  if (shape.embedded_order && analysis.order(Formula::kEmbedded) != shape.embedded_order) return false;
  for (const auto& [name, least] : shape.options) {
    const Metric* metric = shape.family->metric(name);
    if (metric && metric->at_least && analysis.measure(*metric).value_or(0) < least) return false;
  }
  return std::ranges::all_of(shape.require, [&](const std::string& property) { return analysis.is(property); });
}

/// Says so if a default bound stopped the objective.
void review_bounds(const Request& request, const Problem& problem, const Point& x, Analysis& analysis,
                   Candidate& candidate) {
  for (int k = 0; k < problem.size() && !request.objectives.empty(); ++k) {
    const Variable& v = problem.variables[k];
    const double margin = 1e-6 * std::abs(x[k]);
    if (!(v.low_is_default && x[k] <= v.low + margin) && !(v.high_is_default && x[k] >= v.high - margin)) continue;
    const std::string bound = fmt::format("{} {} {:g}", v.name, x[k] < 0 ? ">=" : "<=", x[k] < 0 ? v.low : v.high);
    candidate.notes.push_back(
        fmt::format("The objective is unbounded or its {} is not attained: it was stopped by the default bound {}{}.",
                    request.objectives[0].maximize ? "supremum" : "infimum", bound,
                    v.auxiliary ? "" : ". Add a constraint, or change search.bound"));
    if (!v.is_coefficient()) return;
    if (analysis.measure("max_coefficient").value_or(kInfinity) <= practical_bound(request)) {
      // The unknown belongs to another form of the method, such as a low-storage one, which no constraint can name.
      candidate.warnings.push_back({fmt::format("A coefficient of the form in which the method was designed is pressed "
                                                "against the default bound {}. A smaller search.bound limits it.",
                                                bound),
                                    ""});
      return;
    }
    const std::string cure = fmt::format("max_coefficient <= {:g}", practical_bound(request));
    candidate.warnings.push_back(
        {fmt::format(
             "A coefficient is pressed against the default bound {}, which nobody chose. The constraint '{}' cures it.",
             bound, cure),
         cure});
    return;
  }
}

/// A search in doubles leaves a principal error that could vanish at the size of its own rounding. This gives the
/// method nearby for which it does vanish, if there is one.
std::optional<Coefficients> of_higher_order(const Request& request, const Candidate& candidate, const StopCheck& stop) {
  constexpr double kNegligible = 1e-6;  // of the error of the next order
  if (!(candidate.metric("error_norm") < kNegligible * candidate.metric("next_error_norm"))) return std::nullopt;
  const int digits = std::max(request.digits, 40);
  const Precision refining(Problem::working_digits(digits));
  Request higher = request;
  higher.shape.order = static_cast<int>(candidate.metric("order")) + 1;
  higher.objectives.clear();
  try {
    const Problem problem = Problem::from(higher, 0);
    const std::optional<Point> x = solution_at(problem, candidate.method.evaluate());
    const std::optional<Refined> refined = x ? refine_point(problem, *x, digits, stop) : std::nullopt;
    return refined ? std::optional(coefficients_at(problem, refined->x, digits)) : std::nullopt;
  } catch (const InputError&) {
    return std::nullopt;  // the request cannot be posed with that order
  }
}

/// `nearby` stands in for the coefficients that refining `found` gives.
std::optional<Candidate> check(const Request& request, const Problem& problem, const Point& found, bool describes,
                               FreeInterpolant interpolant, const StopCheck& stop,
                               const std::optional<Coefficients>& nearby = {}) {
  const int digits = std::max(request.digits, 40);
  const Family& family = *request.shape.family;
  const Precision refining(Problem::working_digits(digits));
  const std::optional<Refined> refined = refine_point(problem, found, digits, stop);
  if (!refined) return std::nullopt;
  Coefficients coefficients = nearby ? *nearby : coefficients_at(problem, refined->x, digits);
  if (!names_stages(request)) coefficients = family.sorted(coefficients);
  if (interpolant == FreeInterpolant::kMadeBest && leaves_interpolant_free(request))
    coefficients = with_best_interpolant(coefficients, problem.floors.at("dense_order"), digits);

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
  as_requested.assume_orders(request.shape.order, request.shape.embedded_order, problem.floors);
  AnalysisScope scope(analysis.order() == request.shape.order && !reads_floors(request) ? analysis : as_requested);
  const Vector unknowns = without_traces(problem.own_values(refined->x), digits);
  scope.add_names(request.own, unknowns);
  candidate.unknowns = request.own.values(unknowns);
  bool satisfies = true;
  for_each_relation(request, [&](const Relation& relation, const std::string&) {
    satisfies = satisfies && scope.satisfies(relation, kSlack);
  });
  if (!satisfies) return std::nullopt;
  if (describes) candidate.metrics = measure_all(analysis);
  for (const Objective& objective : request.objectives) {
    const double value = double(scope.scalar(parse_expression(objective.expression)));
    if (std::isnan(value)) return std::nullopt;
    candidate.objectives.push_back(value);
    if (std::ranges::count(candidate.metrics, objective.expression, &NamedMeasurement::name) == 0)
      candidate.metrics.push_back({objective.expression, Metric::Type::kNumber, value});
  }
  if (request.objectives.empty()) candidate.objectives = {double(scope.scalar(parse_expression("a_ss")))};
  if (!describes) return candidate;

  const Point x(refined->x.begin(), refined->x.end());
  // An interpolant of high order adds so many free directions that counting them takes half a minute.
  constexpr int kMostEquations = 600;
  const bool is_countable = (coefficients.dense.empty() || problem.solution_set.equalities <= kMostEquations) &&
                            problem.order_conditions <= kMostConditionsForSlowWork;
  candidate.dimension = is_countable ? std::optional(solution_set_dimension(problem, x)) : std::nullopt;
  candidate.warnings = defects(analysis);
  Measurements named = candidate.metrics;
  std::erase_if(named, [&](const NamedMeasurement& m) {
    const Metric* metric = family.metric(m.name);
    return !metric || !metric->witness || !mentions(request, [&](const Syntax& part) { return part.text == m.name; });
  });
  candidate.witnesses = witnesses_of(analysis, named);
  review_bounds(request, problem, x, analysis, candidate);
  if (analysis.order() > request.shape.order) {
    candidate.notes.push_back(
        fmt::format("This method has order {}, which is higher than the order {} that was asked for.", analysis.order(),
                    request.shape.order));
  }
  if (std::ranges::count(problem.precise, false) > 0) {
    candidate.notes.emplace_back(
        "Constraints on metrics that are computed in double precision hold to about 8 digits.");
  }
  candidate.fingerprint = family.fingerprint(coefficients);
  if (const auto adjoint = family.adjoint(coefficients)) candidate.adjoint_fingerprint = family.fingerprint(*adjoint);
  return candidate;
}

}  // namespace

double Candidate::metric(const std::string& name) const {
  const auto found = std::ranges::find(metrics, name, &NamedMeasurement::name);
  return found == metrics.end() ? std::nan("") : found->value;
}

Coefficients coefficients_at(const Problem& problem, const std::vector<Real>& x, int digits) {
  std::vector<Real> values(problem.coefficients.outputs());
  Evaluator<Real>(problem.coefficients).values(x.data(), values.data());
  Coefficients coefficients = problem.with_values(without_traces({values.begin(), values.end()}, digits));
  const auto& known = coefficients.family->info().flags;
  std::erase_if(coefficients.flags, [&](const auto& flag) { return std::ranges::count(known, flag.first) == 0; });
  return coefficients;
}

std::optional<Candidate> verify(const Request& request, const Problem& problem, const Point& found,
                                const StopCheck& stop, FreeInterpolant interpolant) {
  const std::optional<Candidate> candidate = check(request, problem, found, true, interpolant, stop);
  const std::optional<Coefficients> higher = candidate ? of_higher_order(request, *candidate, stop) : std::nullopt;
  const std::optional<Candidate> lifted =
      higher ? check(request, problem, found, true, interpolant, stop, higher) : std::nullopt;
  return lifted ? lifted : candidate;
}

std::optional<Point> confirm(const Request& request, const Problem& problem, const Point& found,
                             const StopCheck& stop) {
  const std::optional<Candidate> candidate = check(request, problem, found, false, FreeInterpolant::kKept, stop);
  return candidate ? std::optional(candidate->objectives) : std::nullopt;
}

}  // namespace stagecraft
