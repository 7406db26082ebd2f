#include "conditions/metrics/monotonicity.h"

#include "conditions/core/bisection.h"
#include "conditions/method/model.h"

namespace stagecraft {
namespace {

/// The largest r at which no margin is more than `leeway` times its noise below zero.
double monotonicity_radius(const Analysis& analysis, SpijkerFormOf form_of, double floor, double leeway) {
  const auto holds = [&](double r) {
    const auto margins = [=](const Coefficients& c) { return form_of(c).margins(r); };
    const Vector plain = margins(analysis.coefficients());
    if (std::ranges::all_of(plain, [&](const Expr& e) { return double(e) >= -floor; })) return true;
    const auto may_be_positive = [&](const Noisy& m) { return m.value() >= -floor - leeway * m.noise(); };
    return analysis.is_fitted() && std::ranges::all_of(analysis.evaluate(margins), may_be_positive);
  };
  double low = 0, high = 1;
  for (; holds(high); high *= 2) {
    if ((low = high) > 1e6) return kInfinity;
  }
  constexpr double kResolution = 5e-14, kShareOfRounding = 1e-3;
  const double blur = analysis.is_fitted() ? kShareOfRounding * analysis.rounding() : 0;
  const auto is_narrow = [&](const Bracket<double>& b) {
    return b.width() <= kResolution * std::max(1.0, b.holds) + blur;
  };
  return bisect<double>({low, high}, holds, is_narrow).holds;
}

}  // namespace

Vector SpijkerForm::margins(const Expr& r) const {
  const Matrix resolvent =
      inverse(make_matrix(length(t), [&](int i, int j) { return r * t[i][j] + (i == j ? 1 : 0); }));
  Vector all = flatten(t * resolvent);
  for (size_t l = 0; l < s[0].size(); ++l)
    append(all, resolvent * make_vector(length(s), [&](int i) { return s[i][l]; }));
  return all;
}

Measurement ssp_coefficient(Analysis& analysis, SpijkerFormOf form_of) {
  const Precision precision(Precision::kDouble);
  const double floor = std::max(analysis.is_fitted() ? 0 : analysis.tolerance(), 1e-14);
  const auto k = [=](const Coefficients& c) { return form_of(c).t; };
  const auto entries = analysis.evaluate([&](const Coefficients& c) { return flatten(k(c)); });
  if (std::ranges::any_of(entries, [&](const Noisy& e) { return e.value() < -floor && e.is_signal(); })) return 0;
  const auto squared = analysis.evaluate([&](const Coefficients& c) { return flatten(k(c) * k(c)); });
  for (size_t i = 0; i < entries.size(); ++i) {
    const bool is_zero = entries[i].value() <= floor && entries[i].noise().is_zero();
    if (is_zero && squared[i].value() > 10 * floor && squared[i].is_signal()) return 0;
  }
  // At the radius of an optimal method many margins vanish together, and rounding pushes some of them below zero.
  const double radius = monotonicity_radius(analysis, form_of, floor, Noisy::kWithin);
  const double at_most = analysis.is_fitted() ? monotonicity_radius(analysis, form_of, floor, Noisy::kBeyond) : radius;
  if (at_most > 1.02 * radius + 1e-9) throw Undecided{10};
  return radius < 1e-6 ? 0 : std::round(radius * 1e11) / 1e11;  // the tolerance decides the digits after these
}

}  // namespace stagecraft
