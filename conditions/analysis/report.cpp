#include "conditions/analysis/report.h"

#include "conditions/analysis/method_scope.h"

namespace stagecraft {
namespace {

/// A number counts as decided up to this relative uncertainty. With its rounding to three digits that stays below 1%.
constexpr double kDecided = 4e-3;
/// The uncertainty is this many times the root mean square of the views' distances from the value.
constexpr double kCoverage = 3;
/// When the first two views agree this well, the others cannot change the verdict.
constexpr double kClearlyDecided = 1e-3 * kDecided;

/// How much the value varies among the methods that the input could stand for. Throws Undecided if that is too much.
double uncertainty_of(Analysis& analysis, Metric::Type type, double value,
                      const std::function<Measurement(Analysis&)>& decide) {
  if (type != Metric::Type::kNumber) return 0;  // orders and properties have weighed the noise themselves
  double squares = 0, uncertainty = 0;
  for (int k = 0, count = 0; k < analysis.views(); ++k) {
    Measurement other;
    try {
      other = decide(analysis.view(k));
    } catch (const Undecided&) {
      continue;  // a view lies further from the truth than the nearest method does
    }
    if (other && double(*other) != value) {
      if (!std::isfinite(double(*other) - value)) throw Undecided();
      squares += std::pow(double(*other) - value, 2);
    }
    uncertainty = kCoverage * std::sqrt(squares / ++count);
    if (count >= 2 && uncertainty <= kClearlyDecided * std::abs(value) && uncertainty > 0) return 2 * uncertainty;
  }
  if (uncertainty > kDecided * std::abs(value)) throw Undecided{uncertainty / (kDecided * std::abs(value))};
  return uncertainty;
}

}  // namespace

std::string known_digits(const Real& value, const Real& uncertainty, int most) {
  if (uncertainty.is_zero() || value.is_zero() || !isfinite(value)) return value.str(most);
  // The last digit shown may be off by one.
  const double digits = double(floor(log10(abs(value))) - floor(log10(uncertainty)));
  return value.str(static_cast<int>(std::clamp<double>(digits, 1, most)));
}

Witnesses witnesses_of(Analysis& analysis, const Measurements& measured) {
  Witnesses all;
  for (const NamedMeasurement& measurement : measured) {
    const Metric* metric = analysis.family().metric(measurement.name);
    if (!metric || !metric->witness) continue;
    if (auto blocks = metric->witness(analysis); !blocks.empty()) all[metric->witness_key] = std::move(blocks);
  }
  return all;
}

Report::Report(Analysis& analysis) : analysis_(analysis) {
  for (const Metric& metric : analysis.family().metrics()) {
    if (metric.parameters.empty()) add(metric.name, metric.type, [&](Analysis& a) { return a.decide(metric); });
  }
}

bool Report::add(const std::string& expression, const OwnNames& own) {
  const Syntax syntax = parse_expression(expression);
  AnalysisScope outer(analysis_);
  outer.add_names(own);
  const auto use = outer.as_metric(syntax);
  return add(expression, use ? use->metric->type : Metric::Type::kNumber, [&](Analysis& a) -> Measurement {
    AnalysisScope scope(a);
    scope.add_names(own);
    const Real value = scope.scalar(syntax).value();
    if (scope.doubt) throw *scope.doubt;
    return std::isnan(double(value)) ? std::nullopt : Measurement(value);
  });
}

bool Report::add(const std::string& name, Metric::Type type, const std::function<Measurement(Analysis&)>& decide) {
  try {
    const Measurement measured = decide(analysis_);
    if (!measured) return false;
    double value = double(*measured);
    const double uncertainty = uncertainty_of(analysis_, type, value, decide);
    if (uncertainty > 0) {
      const double three_digits = 0.99e-3 * std::abs(value);
      value = std::stod(known_digits(value, std::min(uncertainty, three_digits), 17));
    }
    metrics.push_back({name, type, value, uncertainty});
  } catch (const Undecided& doubt) {
    undecided.push_back(name);
    const double more = std::clamp(std::ceil(std::log10(doubt.shortfall) + 0.5), 1.0, 8.0);
    digits_needed = std::max(digits_needed, analysis_.digits() + static_cast<int>(more));
  }
  return true;
}

}  // namespace stagecraft
