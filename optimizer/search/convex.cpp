#include "optimizer/search/convex.h"

#include "conditions/analysis/method_scope.h"

namespace stagecraft {

std::shared_ptr<ConvexProblem> ConvexProblem::of(const Request& request) {
  const Shape& shape = request.shape;
  const bool is_practical = shape.require == std::vector<std::string>{"practical"};
  const bool is_bare =
      request.constraints.empty() && (shape.require.empty() || is_practical) && request.own.unknowns().empty();
  if (!is_bare || request.objectives.size() != 1 || !request.objectives[0].maximize) return nullptr;
  if (std::ranges::none_of(shape.family->metrics(), [](const Metric& m) { return m.maximum != nullptr; }))
    return nullptr;
  if (!shape.family->hint(shape).empty()) return nullptr;
  Model model(shape);
  model.set_coefficients(shape.family->parametrize(model, 0));
  ModelScope scope(model);
  scope.add_names(request.own);
  const auto use =
      within("/maximize", [&] { return scope.as_metric(parse_expression(request.objectives[0].expression)); });
  if (!use || !use->metric->maximum) return nullptr;
  auto problem = std::make_shared<ConvexProblem>();
  problem->request_ = request;
  problem->metric_ = use->metric;
  problem->arguments_ = use->arguments;
  if (!is_practical) return problem;
  // The best of all methods is the best practical one too, if it is practical.
  const std::optional<Candidate> optimum = problem->solve({});
  if (!optimum) return nullptr;
  const Precision analyzing(Analysis::kDigits);
  Analysis analysis(optimum->method);
  const bool is_bounded = analysis.measure("max_coefficient").value_or(0) <= practical_bound(request);
  return analysis.is("practical") && is_bounded ? problem : nullptr;
}

std::optional<Candidate> ConvexProblem::solve(const StopCheck& stop) {
  constexpr int kEarly = 10;
  const std::lock_guard lock(mutex_);
  if (is_solved_ || (stop && stop())) return optimum_;
  const Shape& shape = request_.shape;
  const int extra = shape.family->info().extra_digits(shape.stages + 1);
  const Precision solving(std::max(request_.digits, 40) + 2 * extra + 30);
  const std::optional<Coefficients> best =
      within("/maximize", [&] { return metric_->maximum(shape, arguments_, stop); });
  is_solved_ = !(stop && stop());
  if (!best) return std::nullopt;
  const auto written = [&](int digits) {
    Method method = Method::from(*best, digits + extra);
    // Decimals that end early are exact, and must not be taken for rounded ones.
    if (method.digits() + kEarly < digits + extra) method.tolerance = 0;
    return method;
  };
  Candidate candidate{.method = written(request_.digits), .dimension = std::nullopt};
  const Precision analyzing(Analysis::kDigits);
  // Fewer digits than usual would leave the optimum undecided.
  Analysis analysis(written(std::max(request_.digits, 40)));
  const Measurement value = analysis.measure(*metric_, arguments_);
  if (analysis.order() < shape.order || !value) return std::nullopt;
  candidate.objectives = {double(*value)};
  candidate.metrics = measure_all(analysis);
  if (!arguments_.empty())
    candidate.metrics.push_back({request_.objectives[0].expression, Metric::Type::kNumber, double(*value)});
  candidate.residual = Real(analysis.accuracy()).str(1);
  candidate.notes = {"The problem is convex, so this is the global optimum."};
  return optimum_ = std::move(candidate);
}

}  // namespace stagecraft
