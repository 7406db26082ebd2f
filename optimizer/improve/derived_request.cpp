// Each metric says which way is better and whether it is preserved, so this file needs no list of them.
#include "optimizer/improve/derived_request.h"

#include <fmt/format.h>

#include "conditions/method/model.h"
#include "optimizer/improve/method_shape.h"
#include "optimizer/problem/margin.h"

namespace stagecraft {
namespace {

/// NaN if the metric does not apply, or the digits do not decide it.
double value_or_nan(Analysis& analysis, const Metric& metric, const Arguments& arguments = {}) {
  return double(analysis.measure(metric, arguments).value_or(std::nan("")));
}

/// A design leaves no stage out, so it can require only what holds for the stages as they are written.
bool has_as_written(Analysis& analysis, const std::string& property) {
  return analysis.family().metric(property) && analysis.is(property) && analysis.is_as_written(property);
}

bool is_replaced(Analysis& analysis, const Metric& metric) {
  const std::string& replacement = metric.in_improve.replaced_by;
  return !replacement.empty() && has_as_written(analysis, replacement);
}

bool has_direction(const Metric& metric) {
  return metric.better == Better::kLarger || metric.better == Better::kSmaller;
}

/// Adds to a request what keeps each metric of one method from getting worse.
class Preserver {
 public:
  Preserver(Analysis& analysis, bool is_for_own_problems, Request& request)
      : analysis_(analysis), is_for_own_problems_(is_for_own_problems), request_(request) {}

  void preserve(const Metric& metric) {
    const Preservation& rule = metric.in_improve;
    if (rule.kind != Preservation::Kind::kPreserved || is_replaced(analysis_, metric)) return;
    if (rule.needs_low_storage && !request_.shape.storage) return;
    if (rule.is_graded) return preserve_each_grade(metric);
    // A metric with arguments has no one value to keep.
    if (!metric.parameters.empty()) return;
    if (metric.type == Metric::Type::kBoolean) return preserve_property(metric);
    if (!has_direction(metric)) return;
    if (metric.type == Metric::Type::kInteger) return preserve_count(metric);
    preserve_number(metric);
  }

 private:
  void preserve_property(const Metric& metric) {
    Shape& shape = request_.shape;
    if (metric.require && !shape.needs(metric.name) && has_as_written(analysis_, metric.name))
      shape.require.push_back(metric.name);
  }

  void preserve_count(const Metric& metric) {
    const double count = value_or_nan(analysis_, metric);
    if (!std::isfinite(count)) return;
    if (metric.better == Better::kSmaller) return constrain(metric.name, "<=", count);
    if (metric.in_improve.usual_value && count <= metric.in_improve.usual_value(analysis_)) return;
    // As an option, the bound also shapes the unknowns.
    if (std::ranges::count(analysis_.family().info().options, metric.name, &Option::name) > 0) {
      request_.shape.options[metric.name] = static_cast<int>(count);
      return;
    }
    constrain(metric.name, ">=", count);
  }

  void preserve_each_grade(const Metric& metric) {
    for (int grade = 1;; ++grade) {
      const double order = value_or_nan(analysis_, metric, {grade});
      if (!(order > std::max(grade, request_.shape.order))) return;
      constrain(fmt::format("{}({})", metric.name, grade), ">=", order);
    }
  }

  void preserve_number(const Metric& metric) {
    const Preservation& rule = metric.in_improve;
    double value = value_or_nan(analysis_, metric);
    if (!std::isfinite(value)) return;
    const double room = room_for_rounding() + rule.accuracy;
    if (metric.better == Better::kSmaller) {
      if (rule.value_as_written) value = std::max(value, rule.value_as_written(analysis_.given()));
      return constrain(metric.name, "<=", value * (1 + room));
    }
    const bool is_of_use = value > 0 && !(is_for_own_problems_ && value < rule.least_useful);
    if (is_of_use) constrain(metric.name, ">=", value * (1 - room));
  }

  /// The search starts from the method with its rounding undone, and that method must still meet the printed bounds.
  double room_for_rounding() const {
    constexpr double kMagnification = 100, kLastPrintedDigit = 1e-9, kMostRoom = 1e-3;
    return std::clamp(kMagnification * analysis_.tolerance(), kLastPrintedDigit, kMostRoom);
  }

  void constrain(const std::string& expression, const char* relation, double bound) {
    request_.constraints.push_back(fmt::format("{} {} {:.10g}", expression, relation, bound));
  }

  Analysis& analysis_;
  bool is_for_own_problems_;
  Request& request_;
};

/// Solvers take a stage at the end of the step for f(y₁). Without it, ARKODE spends one more call in each step.
void preserve_last_node(const Coefficients& given, Request& request) {
  const Shape& shape = request.shape;
  const bool is_implied = shape.needs("fsal") || shape.needs("stiffly_accurate");
  if (shape.embedded_order > 0 && !is_implied && has_last_node_at_end(given))
    request.constraints.push_back(fmt::format("{}[{}] == 1", given.family->info().nodes, given.size()));
}

void check_orders(Analysis& analysis) {
  const bool has_embedded = analysis.has(Formula::kEmbedded);
  if (!analysis.is_decided(Formula::kMain) || (has_embedded && !analysis.is_decided(Formula::kEmbedded)))
    throw InputError("not_applicable", "The digits do not decide the method's order. `refine` it first.");
  if (analysis.order() == 0 || (has_embedded && analysis.order(Formula::kEmbedded) == 0))
    throw InputError("not_applicable", "The method has order 0. `analyze` looks for the misprint.");
  if (has_embedded && analysis.order(Formula::kEmbedded) >= analysis.order())
    throw InputError("not_applicable", "The embedded formula must have a lower order than the main one.");
}

/// By more than the accuracy with which a search holds a bound.
bool is_worse(const Metric& metric, double before, double after) {
  constexpr double kAccuracy = 1e-6, kSmallestSize = 1e-3;
  const double loss = metric.better == Better::kLarger ? before - after : after - before;
  return loss > kAccuracy * std::max(kSmallestSize, std::min(before, after));
}

}  // namespace

// At usual steps the next order's terms count about half as much as the principal ones.
Objective general_objective(const Shape& shape) {
  return {shape.order < shape.family->info().max_order ? "sqrt(a_ss + next_error_norm^2/4)" : "error_norm"};
}

Request request_to_beat(const Method& method, bool is_for_own_problems) {
  const Precision precision(Analysis::kDigits);
  Analysis analysis(method);
  check_orders(analysis);
  Request request{shape_of(analysis)};
  Preserver preserver(analysis, is_for_own_problems, request);
  for (const Metric& metric : method.family->metrics()) preserver.preserve(metric);
  preserve_last_node(analysis.given(), request);
  request.objectives = {general_objective(request.shape)};
  const double largest = double(analysis.measure("max_coefficient").value_or(0));
  request.search.bound = std::max(request.search.bound, std::ceil(2 * largest));
  request.search.from = {method};
  request.embedded_margin = default_embedded_margin(request);
  return request;
}

std::vector<Concession> concessions(const Method& original, const Method& replacement) {
  const Precision precision(Analysis::kDigits);
  Analysis before(original), after(replacement);
  std::vector<Concession> all;
  for (const Metric& metric : original.family->metrics()) {
    const bool is_comparable = metric.type == Metric::Type::kNumber && metric.parameters.empty();
    if (!is_comparable || !has_direction(metric) || metric.in_improve.kind == Preservation::Kind::kIgnored) continue;
    if (is_replaced(after, metric)) continue;
    const double was = value_or_nan(before, metric), is = value_or_nan(after, metric);
    if (is_worse(metric, was, is)) all.push_back({metric.name, was, is});
  }
  return all;
}

Request without_costly_interpolant(Request request) {
  constexpr int kStagesThatSuffice = 2;
  const auto mentions_it = [](const std::string& text) { return text.find("dense") != std::string::npos; };
  const bool can_be_built_later = request.shape.option("dense_stages", 0) >= kStagesThatSuffice;
  if (!can_be_built_later || std::ranges::any_of(request.constraints, mentions_it)) return request;
  std::erase_if(request.shape.options, [&](const auto& option) { return mentions_it(option.first); });
  std::erase_if(request.shape.require, mentions_it);
  return request;
}

}  // namespace stagecraft
