#include "conditions/analysis/report.h"

#include "conditions/analysis/method_scope.h"

namespace stagecraft {

Measurements measure_all(Analysis& analysis) {
  Measurements all;
  for (const Metric& metric : analysis.family().metrics()) {
    if (!metric.parameters.empty()) continue;
    if (const Measurement value = analysis.measure(metric)) all.push_back({metric.name, metric.type, double(*value)});
  }
  return all;
}

std::optional<NamedMeasurement> measure_expression(Analysis& analysis, const std::string& text) {
  const Syntax syntax = parse_expression(text);
  AnalysisScope scope(analysis);
  const double value = double(scope.scalar(syntax));
  if (std::isnan(value)) return std::nullopt;
  const auto use = scope.as_metric(syntax);
  return NamedMeasurement{text, use ? use->metric->type : Metric::Type::kNumber, value};
}

}  // namespace stagecraft
