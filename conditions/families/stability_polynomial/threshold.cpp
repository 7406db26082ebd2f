#include "conditions/families/stability_polynomial/threshold.h"

#include "conditions/core/bisection.h"
#include "conditions/core/linear_program.h"
#include "conditions/core/roots.h"
#include "conditions/families/stability_polynomial/longest_step.h"
#include "conditions/method/analysis.h"
#include "conditions/method/model.h"

namespace stagecraft {
namespace {

/// x ↦ p(x + by).
template <class T>
Polynomial<T> translated(Polynomial<T> p, const T& by) {
  for (int done = 0; done < p.degree(); ++done) {
    for (int k = p.degree() - 1; k >= done; --k) p.c[k] += by * p.c[k + 1];
  }
  return p;
}

/// The largest r at which no gⱼ is further below 0 than this relative error of the coefficients explains.
double threshold(const Polynomial<Real>& r, const Real& error) {
  const auto sizes = Polynomial<Real>::generate(r.size(), [&](int k) { return abs(r[k]); });
  const auto holds = [&](double radius) {
    const Polynomial<Real> g = translated<Real>(r, -radius), bounds = translated<Real>(sizes, radius);
    for (int k = 0; k < g.size(); ++k) {
      if (g[k] < -error * bounds[k]) return false;
    }
    return true;
  };
  double low = 0, high = 2 * r.degree() / double(r[1]);
  while (high - low > 1e-13 * std::max(low, 1.0)) (holds((low + high) / 2) ? low : high) = (low + high) / 2;
  return low;
}

Measurement threshold_factor(Analysis& analysis, const Arguments&) {
  if (analysis.decided_order() == 0) return std::nullopt;
  const Polynomial<Real> r = trimmed(convert<Real>(Polynomial<Expr>(analysis.coefficients().vector("coefficients"))));
  const int digits = analysis.is_exact() ? std::max(analysis.digits(), Precision::digits() - 10) : analysis.digits();
  const Precision precision(Precision::is_double() ? Precision::kDouble : digits + r.size() + 20);
  // At an optimum most gⱼ vanish, and rounding pushes some of them below zero.
  const Real error = Real::power_of_ten(1 - digits);
  const double radius = threshold(r, error);
  if (threshold(r, 10 * error) > 1.002 * radius + 1e-9) throw Undecided{10};
  return radius < 1e-6 ? 0 : std::round(radius * 1e11) / 1e11;
}

/// Weights g ≥ 0 that give this order, which asks that Σ gⱼ j(j−1)…(j−i+1) = rⁱ.
std::optional<std::vector<Real>> weights_for(int degree, int order, const Real& radius) {
  std::vector<std::vector<Real>> moments{std::vector<Real>(degree + 1, 1)};
  for (int i = 0; i < order; ++i) {
    std::vector<Real> next = moments.back();
    for (int j = 0; j <= degree; ++j) next[j] *= (j - i) / radius;
    moments.push_back(std::move(next));
  }
  return nonnegative_solution(std::move(moments), std::vector<Real>(order + 1, 1), pow(roundoff<Real>(), 0.8));
}

std::optional<Coefficients> largest_threshold(const Shape& shape, const Arguments&, const StopCheck& stop) {
  constexpr double kResolution = 1e-18;
  const auto is_reached = [&](const Real& r) { return weights_for(shape.stages, shape.order, r).has_value(); };
  const auto is_over = [&](const Bracket<Real>& b) {
    return b.width() <= kResolution * shape.stages || (stop && stop());
  };
  // Whole numbers go first, since many optima are such.
  const auto whole_if_possible = [](const Bracket<Real>& b) {
    if (floor(b.middle()) > b.holds) return floor(b.middle());
    return floor(b.holds) + 1 < b.fails ? floor(b.holds) + 1 : b.middle();
  };
  // The Taylor polynomial of e^z has the factor 1 at every order.
  const Real highest = shape.stages;
  const Real low =
      is_reached(highest) ? highest : bisect<Real>({1, highest}, is_reached, is_over, whole_if_possible).holds;
  if (stop && stop()) return std::nullopt;
  const std::optional<std::vector<Real>> g = weights_for(shape.stages, shape.order, low);
  if (!g) return std::nullopt;
  Polynomial<Real> r = translated<Real>(Polynomial<Real>(*g), 1).stretched(1 / low);
  std::ranges::copy(taylor_polynomial(shape.order).c, r.c.begin());
  return Coefficients{shape.family, {{"coefficients", {Vector(r.c.begin(), r.c.end()), 0}}}};
}

}  // namespace

Metric threshold_factor_metric() {
  return {.name = "ssp_coefficient",
          .better = Better::kLarger,
          .meaning = "Threshold factor: the SSP step over Euler's on linear problems. No tableau with this R has more",
          .measure = threshold_factor,
          .at_least =
              [](Model& m, const Arguments&, const Expr& radius) {
                const Polynomial<Expr> g = translated(m.stability_function(Formula::kMain).numerator, -radius);
                for (int k = 0; k < g.size(); ++k) m.keep_nonnegative(g[k] * std::tgamma(k + 1));
              },
          .maximum = largest_threshold};
}

}  // namespace stagecraft
