#include "conditions/metrics/linear_accuracy.h"

#include "conditions/method/analysis.h"
#include "conditions/method/model.h"
#include "conditions/metrics/waves.h"

namespace stagecraft {
namespace {

/// log R(z) − z. It is taken as log(R·e⁻ᶻ), whose terms cancel far less.
Polynomial<Expr> logarithm_series(const Wave::Parts& r, int order, int size) {
  Polynomial<Expr> decay{1};
  for (int k = 1; k < size; ++k) decay.c.push_back(-decay.c.back() / k);
  Polynomial<Expr> ratio = series_quotient(r[0] * decay, r[1], size);
  for (int k = 0; k <= order && k < size; ++k) ratio.c[k] = k == 0 ? 1 : 0;
  const Polynomial<Expr> slope = series_quotient(ratio.derivative(), ratio, size - 1);
  return Polynomial<Expr>::generate(size, [&](int k) { return k == 0 ? Expr() : slope[k - 1] / k; });
}

/// The real and imaginary parts of p(iy).
std::pair<Expr, Expr> on_axis(const Polynomial<Expr>& p, const Real& y) {
  Vector real(p.size()), imaginary(p.size());
  Real term = 1;
  for (int k = 0; k < p.size(); ++k) {
    (k % 2 ? imaginary : real)[k] = term;
    term *= k % 2 ? -y : y;
  }
  return {dot(p.c, real), dot(p.c, imaginary)};
}

Wave::Errors errors_on_axis(const Wave::Parts& r, const Real& y) {
  const auto [a, b] = on_axis(r[0], y);
  const auto [c, d] = on_axis(r[1], y);
  return {phase_beyond(a * c + b * d, b * c - a * d, y), 1 - apply(Op::kSqrt, (a * a + b * b) / (c * c + d * d))};
}

Wave::Parts unknown_function(Model& model) {
  const RationalFunction<Expr>& r = model.stability_function(Formula::kMain);
  return {r.numerator, r.denominator};
}

std::vector<NoisyPolynomial> given_function(Analysis& analysis) {
  const StabilityFunction* r = analysis.stability_function(Formula::kMain);
  if (!r) return {};
  return {r->numerator, r->denominator};
}

}  // namespace

std::vector<Metric> linear_accuracy_metrics() {
  const Wave wave{unknown_function, given_function, logarithm_series, errors_on_axis};
  std::vector<Metric> metrics = wave_metrics(wave);
  metrics.insert(metrics.begin(), linear_order_metric(wave));
  return metrics;
}

}  // namespace stagecraft
