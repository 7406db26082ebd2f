#include "conditions/method/analysis.h"
#include "conditions/metrics/linear_stability.h"
#include "conditions/stability/boundary.h"
#include "conditions/stability/linear.h"

namespace stagecraft {
namespace {

RationalFunction<double> function_of(Analysis& analysis, Formula formula) {
  return in_doubles(*analysis.stability_function(formula));
}

/// Also at order 0, which is what a table has while its weights are being edited.
auto having(Formula formula) {
  return [=](Analysis& analysis) {
    const StabilityFunction* r = analysis.stability_function(formula);
    return r && (r->numerator.degree() > 0 || r->denominator.degree() > 0);
  };
}

Plot::Curve marks(std::string label, const Polynomial<double>& p) {
  Plot::Curve curve{std::move(label), {}, true};
  for (const Complex z : complex_roots(p)) curve.points.push_back({z.real(), z.imag()});
  return curve;
}

/// Shades |R(z)| < |e^(rate·z)|.
Plot comparison(Analysis& analysis, Formula formula, double rate, Window window) {
  const RationalFunction<double> r = function_of(analysis, formula);
  return {.window = window,
          .field =
              [=](double x, double y) {
                return std::log(std::abs(r.numerator(Complex(x, y)) / r.denominator(Complex(x, y)))) - rate * x;
              },
          .curves = {marks("zeros", r.numerator), marks("poles", r.denominator)}};
}

}  // namespace

Window stability_window(Analysis& analysis) {
  const RationalFunction<double> r = function_of(analysis, Formula::kMain);
  std::vector<Complex> points = complex_roots(r.denominator);
  // When |R(∞)| is near 1 the boundary is huge, and only its part near the poles is worth showing.
  double reach = points.empty() ? 1e4 : 40;
  for (const Complex pole : points) reach = std::max(reach, 6 * std::abs(pole));
  if (analysis.measure("r_infinity") == Real(1)) {
    for (size_t k = points.size(); k-- > 0;) points.insert(points.end(), {1.5 * points[k], -1.5 * points[k]});
  } else if (const auto boundary = Boundary::trace(r)) {
    points = boundary->main_curve();
  }
  Window window{-1, 1, -1, 1};
  for (const Complex z : points) {
    if (std::abs(z) > reach) continue;
    window.left = std::min(window.left, z.real());
    window.right = std::max(window.right, z.real());
    window.top = std::max(window.top, std::abs(z.imag()));
  }
  const double margin = 0.12 * std::max(window.right - window.left, 2 * window.top);
  return {window.left - margin, window.right + margin, -window.top - margin, window.top + margin};
}

std::vector<PlotKind> linear_stability_plots() {
  return {{"stability",
           "Stability region",
           "Shaded: |R(z)| ≤ 1.",
           {},
           [](Analysis& a, const auto&) { return comparison(a, Formula::kMain, 0, stability_window(a)); },
           having(Formula::kMain)},
          {"embedded_stability",
           "Embedded stability region",
           "Shaded: |R(z)| ≤ 1 for the embedded formula.",
           {},
           [](Analysis& a, const auto&) { return comparison(a, Formula::kEmbedded, 0, stability_window(a)); },
           having(Formula::kEmbedded)},
          {"order_star",
           "Order star",
           "Shaded: |R(z)| < |exp z|. Order p shows as p+1 sectors at the origin.",
           {},
           [](Analysis& a, const auto&) {
             const double reach = 3 + a.order();
             return comparison(a, Formula::kMain, 1, {-reach, reach, -reach, reach});
           },
           having(Formula::kMain)}};
}

}  // namespace stagecraft
