// The map ζ = (1 + s)/(1 − s) takes the unit disc to Re s < 0 and the unit circle to the imaginary axis, where
// the tools for one-step methods apply.
#include "conditions/families/imex_multistep/stability.h"

#include <boost/math/tools/minima.hpp>
#include <numbers>

#include "conditions/core/roots.h"
#include "conditions/method/analysis.h"
#include "conditions/metrics/positivity.h"
#include "conditions/metrics/root_condition.h"

namespace stagecraft {
namespace {

Polynomial<Expr> mapped(const Coefficients& c, const std::string& block) { return disc_to_half_plane(c.vector(block)); }

Polynomial<Expr> squared_on_circle(const Polynomial<Expr>& p) { return real_product_on_axis(p, p); }
Polynomial<double> plain(const Coefficients& c, const char* block) {
  return convert<double>(Polynomial<Expr>(c.vector(block)));
}
Polynomial<Expr> shifted(const Coefficients& c, const Expr& z) { return mapped(c, "alpha") - z * mapped(c, "beta"); }

bool is_stable_at(Analysis& analysis, double z) {
  return side_of_circle(analysis, [=](const Coefficients& c) { return largest_root(c, {z, 0}); }) <= 0;
}

bool is_a_stable(Analysis& analysis) {
  if (analysis.order() > 2) return false;  // Dahlquist's second barrier
  const auto real_part = analysis.noisy(
      [](const Coefficients& c) { return std::vector{real_product_on_axis(mapped(c, "alpha"), mapped(c, "beta"))}; });
  const int known_zeros = analysis.order() > 0 ? contact(analysis.order()) : 0;
  return !isfinite(nonnegative_extent(real_part[0].lowered(known_zeros))) && is_stable_at(analysis, -1);
}

/// The least angle between the boundary locus ρ/σ and the negative axis.
Measurement locus_angle(Analysis& analysis, const Arguments&) {
  if (is_a_stable(analysis)) return 90;
  if (!is_stable_at(analysis, -1)) return 0;
  const auto rho = plain(analysis.coefficients(), "alpha"), sigma = plain(analysis.coefficients(), "beta");
  const auto angle = [&](double theta) {
    const Complex zeta = std::polar(1.0, theta);
    return std::abs(std::arg(-rho(zeta) / sigma(zeta))) * 180 / std::numbers::pi;
  };
  constexpr int kCells = 100;
  constexpr double kGap = 1e-7;  // the locus may be at 0 or ∞ at the ends
  double least = 90;
  for (int k = 0; k < kCells; ++k) {
    // Cells crowd towards both ends, where schemes with large coefficients turn fast.
    const auto edge = [](int i) {
      return 1e-3 + (std::numbers::pi - 1e-3 - kGap) * std::pow(std::sin(std::numbers::pi * i / (2 * kCells)), 2);
    };
    least = std::min(
        {least, angle(edge(k + 1)), boost::math::tools::brent_find_minima(angle, edge(k), edge(k + 1), 26).second});
  }
  return least < 1e-3 ? 0 : least;
}

Measurement p_radius(Analysis& analysis, const Arguments&) {
  const Coefficients& c = analysis.coefficients();
  const auto largest_of_sigma = [](const Coefficients& at) {
    const std::vector<Complex> roots = complex_roots(plain(at, "beta"));
    double largest = length(roots) == at.size() - 1 ? 0 : kInfinity;
    for (const Complex root : roots) largest = std::max(largest, std::abs(root));
    return largest;
  };
  const bool a_stable = is_a_stable(analysis);
  if (!a_stable || side_of_circle(analysis, largest_of_sigma) >= 0) {
    analysis.warn(a_stable ? "p_radius is 0, because σ has a root on or outside the unit circle."
                           : "p_radius is 0, because the implicit scheme is not A-stable.");
    return 0;
  }
  return sqrt(std::min<Real>(1, least_ratio(convert<Real>(squared_on_circle(mapped(c, "beta"))),
                                            convert<Real>(squared_on_circle(mapped(c, "beta_explicit"))))));
}

Measurement gamma_z(Analysis& analysis, const Arguments& z) {
  if (!is_stable_at(analysis, double(z[0]))) return 0;
  const Coefficients& c = analysis.coefficients();
  return sqrt(std::max<Real>(0, least_ratio(convert<Real>(squared_on_circle(shifted(c, z[0]))),
                                            convert<Real>(squared_on_circle(mapped(c, "beta_explicit"))))));
}

/// |p| ≥ bound·|σ*| on the unit circle, and the roots of p inside it.
void keep_above_explicit(Model& model, const Polynomial<Expr>& p, const Expr& bound) {
  const auto top = squared_on_circle(p), bottom = squared_on_circle(mapped(model.coefficients(), "beta_explicit"));
  keep_hurwitz(model, p);
  keep_nonnegative_on_half_line(model, top - bound * bound * bottom, top + bottom, 1);
}

void require_a_stability(Model& model) {
  if (model.shape().order > 2) model.conflict("an A-stable multistep scheme has order at most 2 (Dahlquist)");
  const auto rho = mapped(model.coefficients(), "alpha"), sigma = mapped(model.coefficients(), "beta");
  keep_hurwitz(model, sigma);
  keep_nonnegative_on_half_line(model, deflated(real_product_on_axis(rho, sigma), contact(model.shape().order), 1),
                                squared_on_circle(rho) + squared_on_circle(sigma), 1);
}

// The upper half of the locus stays on the far side of the line through the sector's edge. That is a little more
// than A(α) asks, and the same for the usual schemes, whose upper half lies in Im z ≥ 0.
void keep_angle(Model& model, const Arguments&, const Expr& degrees) {
  const auto rho = mapped(model.coefficients(), "alpha"), sigma = mapped(model.coefficients(), "beta");
  const Polynomial<Expr> product = rho * sigma.stretched(-1);  // ρ·conj(σ) at s = iy
  const Expr angle = degrees * (Real::pi() / 180), sine = apply(Op::kSin, angle), cosine = apply(Op::kCos, angle);
  const auto side = Polynomial<Expr>::generate(
      product.size(), [&](int k) { return (k % 4 < 2 ? 1 : -1) * product[k] * (k % 2 ? cosine : sine); });
  keep_hurwitz(model, sigma);
  keep_hurwitz(model, rho + sigma);  // the sector is on the stable side of the locus
  keep_nonnegative_on_half_line(model, deflated(side, 1, 1),
                                squared_modulus_on_ray<Expr>(rho, 0, 1) + squared_modulus_on_ray<Expr>(sigma, 0, 1), 1);
}

}  // namespace

double largest_root(const Coefficients& c, std::array<double, 2> z, std::array<double, 2> w) {
  const auto p = Polynomial<Complex>::generate(c.size(), [&](int j) {
    return double(c.vector("alpha")[j]) - Complex(z[0], z[1]) * double(c.vector("beta")[j]) -
           Complex(w[0], w[1]) * double(c.vector("beta_explicit")[j]);
  });
  return root_radius(p);
}

std::vector<Metric> multistep_stability_metrics() {
  return {zero_stable_metric([](const Coefficients& c) { return c.vector("alpha"); }),
          {.name = "a_stable",
           .in_improve = {.replaced_by = "l_stable"},
           .meaning = "The implicit scheme is stable in the whole left half-plane",
           .type = Metric::Type::kBoolean,
           .measure = [](Analysis& a, const Arguments&) { return Real(is_a_stable(a)); },
           .require = require_a_stability},
          {.name = "stability_angle",
           .better = Better::kLarger,
           .in_improve = {.replaced_by = "a_stable"},
           .meaning = "α of the implicit scheme's A(α)-stability, in degrees",
           .measure = locus_angle,
           .at_least = keep_angle,
           .typical = 30,
           .ceiling = 90,
           .ceiling_is_natural = true},
          {.name = "p_radius",
           .better = Better::kLarger,
           .meaning =
               "1/max|σ*/σ| on the unit circle: delay equations with |μ| < p_radius·|Re λ| are stable for every step",
           .measure = p_radius,
           .at_least =
               [](Model& m, const Arguments&, const Expr& bound) {
                 require_a_stability(m);
                 keep_above_explicit(m, mapped(m.coefficients(), "beta"), bound);
               },
           .typical = 0.2,
           .ceiling = 1,
           .ceiling_is_natural = true},
          {.name = "gamma_z",
           .better = Better::kLarger,
           .meaning = "Radius of the P-stability region's section at z = x; 0 where the implicit scheme is unstable",
           .parameters = {"x"},
           .measure = gamma_z,
           .at_least = [](Model& m, const Arguments& z,
                          const Expr& bound) { keep_above_explicit(m, shifted(m.coefficients(), z[0]), bound); },
           .typical = 0.2,
           .typical_of = [](const Arguments& z) { return std::max(1e-3, std::abs(double(z[0]))); }}};
}

}  // namespace stagecraft
