#include "conditions/metrics/root_condition.h"

#include <fmt/format.h>

#include "conditions/metrics/positivity.h"

namespace stagecraft {
namespace {

using RhoOf = Vector (*)(const Coefficients&);

Measurement is_zero_stable(Analysis& analysis, RhoOf rho_of) {
  const auto rho = [=](const Coefficients& c) {
    return convert<Complex>(convert<double>(Polynomial<Expr>(rho_of(c))));
  };
  const auto largest = [=](const Coefficients& c) { return root_radius(rho(c)); };
  const std::vector<Complex> roots = complex_roots(rho(analysis.coefficients()));
  const double near = 10 * std::sqrt(std::max(1e-14, analysis.rounding()));  // rounding splits a double root this far
  for (const Complex root : roots) {
    const auto copies = std::ranges::count_if(roots, [&](Complex other) { return std::abs(other - root) < near; });
    if (copies == 1 || std::abs(std::abs(root) - 1) >= near) continue;
    if (analysis.is_fitted() && near > Noisy::kCoincidence) throw Undecided{std::pow(near / Noisy::kCoincidence, 2)};
    analysis.warn("The scheme is not zero-stable, so it does not converge: ρ has a multiple root on the unit circle.");
    return 0;
  }
  if (side_of_circle(analysis, largest) <= 0) return 1;
  analysis.warn(fmt::format("The scheme is not zero-stable, so it does not converge: ρ has a root of modulus {:.6g}.",
                            largest(analysis.coefficients())));
  return 0;
}

// Hurwitz's inequalities also hold, as equalities, for multiple roots on the circle and for pairs that mirror each
// other in it. Both put a root of ρ′ on or outside the circle (Miller, J. Inst. Math. Appl. 8, 1971).
void require_zero_stability(Model& model, const Vector& alpha) {
  const Real radius = Real(999) / 1000;  // leaves out only schemes with two roots within about 0.002 of each other
  keep_hurwitz(model, disc_to_half_plane(alpha).lowered(1));
  if (length(alpha) > 3)
    keep_hurwitz(model, disc_to_half_plane(Polynomial<Expr>(alpha).derivative().stretched(radius).c));
}

}  // namespace

Polynomial<Expr> disc_to_half_plane(const Vector& coefficients) {
  const int k = length(coefficients) - 1;
  Polynomial<Expr> result;
  for (int j = 0; j <= k; ++j) {
    Polynomial<Expr> basis{1};
    for (int factor = 0; factor < k; ++factor) basis = basis * Polynomial<Expr>{1, factor < j ? 1 : -1};
    result = result + coefficients[j] * basis;
  }
  return result;
}

double root_radius(const Polynomial<Complex>& p) {
  double largest = p.c.back() == 0.0 ? kInfinity : 0;
  for (const Complex root : complex_roots(p)) largest = std::max(largest, std::abs(root));
  return largest;
}

int side_of_circle(Analysis& analysis, const std::function<double(const Coefficients&)>& largest) {
  constexpr double kRootError = 1e-9;  // in doubles
  const Noisy excess = analysis.evaluate([&](const Coefficients& c) { return Vector{largest(c) - 1}; })[0];
  if (!isfinite(excess.value())) return 1;
  const double size = std::abs(double(excess));
  if (size <= kRootError || (analysis.is_fitted() ? excess.is_zero(1) : size <= analysis.tolerance())) return 0;
  return excess.value() > 0 ? 1 : -1;
}

Metric zero_stable_metric(RhoOf rho_of) {
  return {.name = "zero_stable",
          .meaning = "ρ satisfies the root condition",
          .type = Metric::Type::kBoolean,
          .measure = [=](Analysis& a, const Arguments&) { return is_zero_stable(a, rho_of); },
          .require = [=](Model& m) { require_zero_stability(m, rho_of(m.coefficients())); }};
}

}  // namespace stagecraft
