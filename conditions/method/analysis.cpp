#include "conditions/method/analysis.h"

#include <fmt/format.h>

#include <algorithm>

#include "conditions/core/random.h"

namespace stagecraft {
namespace {

/// Residuals below this, followed by a jump, are taken for a table printed with more digits than it has.
constexpr double kOverstated = 1e-9;
constexpr double kJump = 1e4;
/// Whatever the tolerance, an elementary weight that is off by this share is wrong.
constexpr double kRelativeLimit = 0.02;

constexpr Formula kFormulas[] = {Formula::kMain, Formula::kEmbedded};

}  // namespace

double largest_magnitude(const Vector& values) {
  double largest = 0;
  for (const Expr& value : values) largest = std::max(largest, std::abs(double(value)));
  return largest;
}

double largest_residual(const std::vector<Condition>& conditions) {
  double largest = 0;
  for (const Condition& condition : conditions) largest = std::max(largest, std::abs(double(condition.residual)));
  return largest;
}

Analysis::Analysis(Coefficients coefficients, double tolerance)
    : coefficients_(std::move(coefficients)), tolerance_(std::max(tolerance, kExactTolerance)) {}

Analysis::Analysis(const Method& method, std::optional<double> tolerance)
    : Analysis(method.evaluate(), tolerance.value_or(method.tolerance.value_or(0))) {
  if (!tolerance && !method.tolerance) settle_tolerance(method);
}

void Analysis::settle_tolerance(const Method& method) {
  const double rounding = method.rounding_error();
  if (rounding == 0) return;
  const double stated = 10 * rounding * std::clamp(largest_magnitude(coefficients_.entries()), 1.0, 100.0);
  tolerance_ = std::max({stated, kOverstated, kExactTolerance});
  // Keep the orders up to the last one that either meets the stated digits or is followed by a jump.
  double found = 0;
  for (const Formula formula : kFormulas) {
    if (!has(formula)) continue;
    std::vector<double> residuals{0};
    for (int q = 1; q <= order(formula) + 1; ++q) {
      residuals.push_back(std::max(residuals.back(), largest_residual(conditions(formula)->all(q))));
    }
    int last = order(formula);
    while (residuals[last] > stated && residuals[last + 1] < kJump * residuals[last]) --last;
    found = std::max(found, residuals[last]);
  }
  orders_.clear();
  tolerance_ = std::max(found > stated ? 4 * found : stated, kExactTolerance);
  if (found > 100 * stated) {
    warn(
        fmt::format("The coefficients have {} digits, but the order conditions hold only to {:.0e}. They are judged "
                    "at that accuracy. `refine` restores the missing digits.",
                    method.digits(), found));
  } else if (found <= kExactTolerance && stated > 1e-9 && order() > 1) {
    tolerance_ = kExactTolerance;  // short decimals that satisfy the conditions exactly were not rounded
    orders_.clear();
  } else if (stated > 1e-12) {
    warn(
        fmt::format("The coefficients have only {} digits, so the conditions are judged to {:.0e}, and a solver's "
                    "error will stall near that level. `refine` gives more digits.",
                    method.digits(), tolerance_));
  }
}

bool Analysis::vanish(const Vector& residuals) const {
  return std::ranges::all_of(residuals, [&](const Expr& residual) { return vanishes(residual); });
}

OrderConditions* Analysis::conditions(Formula formula) {
  if (!conditions_.contains(formula)) conditions_[formula] = family().conditions(coefficients_, formula);
  return conditions_[formula].get();
}

bool Analysis::holds(const Condition& condition) const {
  return vanishes(condition.residual) && std::abs(double(condition.residual)) * condition.density <= kRelativeLimit;
}

int Analysis::order_of(OrderConditions& conditions, int highest) const {
  int order = 0;
  while (order < highest && std::ranges::all_of(conditions.all(order + 1), [&](auto& c) { return holds(c); })) ++order;
  return order;
}

int Analysis::order(Formula formula) {
  if (!orders_.contains(formula)) orders_[formula] = order_of(*conditions(formula), family().info().max_order);
  return orders_[formula];
}

double Analysis::accuracy() {
  double largest = 0;
  for (const Formula formula : kFormulas) {
    for (int q = 1; has(formula) && q <= order(formula); ++q) {
      largest = std::max(largest, largest_residual(conditions(formula)->all(q)));
    }
  }
  return largest;
}

void Analysis::assume_orders(int order, int embedded_order) {
  orders_[Formula::kMain] = order;
  if (embedded_order) orders_[Formula::kEmbedded] = embedded_order;
}

std::vector<NoisyPolynomial> Analysis::noisy(
    const std::function<std::vector<Polynomial<Expr>>(const Coefficients&)>& make) {
  const auto& copies = remembered("disturbed", [&] {
    std::vector<Coefficients> disturbed{coefficients_};
    Random random(1);
    while (disturbed.size() < Noisy::kSamples) {
      Coefficients& copy = disturbed.emplace_back(coefficients_);
      for (auto& block : copy.blocks) {
        for (Expr& entry : block.second.entries) {
          const double size = tolerance_ * std::min(1.0, 100 * std::abs(double(entry)));
          if (size > 0) entry += size * random.uniform(0.3, 1) * (random.below(2) ? 1 : -1);
        }
      }
    }
    return disturbed;
  });
  std::vector<NoisyPolynomial> result;
  for (int sample = 0; sample < Noisy::kSamples; ++sample) {
    const std::vector<Polynomial<Expr>> polynomials = make(copies[sample]);
    result.resize(polynomials.size());
    for (size_t i = 0; i < result.size(); ++i) {
      result[i].c.resize(std::max(result[i].size(), polynomials[i].size()));
      for (int k = 0; k < polynomials[i].size(); ++k) result[i].c[k].samples[sample] = polynomials[i].c[k].value();
    }
  }
  return result;
}

const RationalFunction<Noisy>* Analysis::stability_function(Formula formula) {
  using Result = std::optional<RationalFunction<Noisy>>;
  const Result& function = remembered(formula == Formula::kMain ? "R" : "embedded R", [&]() -> Result {
    const auto parts = noisy([&](const Coefficients& copy) -> std::vector<Polynomial<Expr>> {
      auto r = family().stability_function(copy, formula);
      if (!r) return {};
      return {std::move(r->numerator), std::move(r->denominator)};
    });
    if (parts.empty()) return std::nullopt;
    RationalFunction<Noisy> lowest = reduced({parts[0], parts[1]}, tolerance_);
    if (lowest.numerator.size() == 0 || lowest.denominator.size() == 0) return std::nullopt;
    return lowest;
  });
  return function ? &*function : nullptr;
}

Measurement Analysis::measure(const Metric& metric, const Arguments& arguments) {
  Measurement value = metric.measure(*this, arguments);
  if (value && std::isnan(double(*value))) return std::nullopt;
  return value;
}

Measurement Analysis::measure(const std::string& name, const Arguments& arguments) {
  const Metric* metric = family().metric(name);
  return metric ? measure(*metric, arguments) : std::nullopt;
}

void Analysis::warn(const std::string& message) {
  if (std::ranges::count(warnings_, message) == 0) warnings_.push_back(message);
}

}  // namespace stagecraft
