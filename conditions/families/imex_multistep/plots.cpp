#include <numbers>

#include "conditions/core/roots.h"
#include "conditions/families/imex_multistep/stability.h"
#include "conditions/method/analysis.h"

namespace stagecraft {
namespace {

Polynomial<Complex> complex_polynomial(const Coefficients& c, const char* block) {
  return Polynomial<Complex>::generate(c.size(), [&](int j) { return double(c.vector(block)[j]); });
}

/// Negative when all roots lie inside the unit circle (Schur–Cohn). Much cheaper than finding them.
double schur_margin(Polynomial<Complex> p) {
  double worst = 0;
  while (p.degree() > 0 && worst < 1) {
    const Complex reflection = p.c.front() / std::conj(p.c.back());
    worst = std::max(worst, std::abs(reflection));
    p = Polynomial<Complex>::generate(
        p.degree(), [&](int k) { return p.c[k + 1] - reflection * std::conj(p.c[p.degree() - k - 1]); });
  }
  return std::log(worst);
}

/// The region where the roots of p − x·q lie inside the unit circle, with its boundary locus p/q.
Plot root_region(const Polynomial<Complex>& p, const Polynomial<Complex>& q, std::string label) {
  Plot plot{.field = [=](double x, double y) { return schur_margin(p - Complex(x, y) * q); },
            .curves = {{std::move(label), {}}}};
  Window w{-1, 1, -1, 1};
  for (int k = 0; k <= 1200; ++k) {
    const double u = k / 600.0 - 1;
    const Complex zeta = std::polar(1.0, std::numbers::pi * u * std::abs(u)), point = p(zeta) / q(zeta);
    plot.curves[0].points.push_back({point.real(), point.imag()});
    if (std::abs(point) > 100) continue;
    w = {std::min(w.left, point.real()), std::max(w.right, point.real()), 0, std::max(w.top, point.imag())};
  }
  const double margin = 0.15 * std::max(w.right - w.left, 2 * w.top);
  plot.window = {w.left - margin, w.right + margin, -w.top - margin, w.top + margin};
  return plot;
}

Plot draw_section(Analysis& analysis, const std::vector<double>& z) {
  const Coefficients& c = analysis.coefficients();
  Plot plot = root_region(complex_polynomial(c, "alpha") - Complex(z[0]) * complex_polynomial(c, "beta"),
                          complex_polynomial(c, "beta_explicit"), "Γ_z");
  plot.x_label = "Re w";
  plot.y_label = "Im w";
  const double radius = std::min(1e6, double(analysis.measure("gamma_z", {z[0]}).value_or(0)));
  plot.curves.push_back({"P-stability: |w| < γ_z", {}});
  for (int k = 0; k <= 120; ++k) {
    const Complex w = std::polar(radius, std::numbers::pi * k / 60);
    plot.curves.back().points.push_back({w.real(), w.imag()});
  }
  return plot;
}

Plot draw_gamma(Analysis& analysis, const std::vector<double>&) {
  Plot plot{"z", "γ_z", false, {-20, 0, 0, 20}, {}, {{"method", {}}, {"exact solution", {{-20, 20}, {0, 0}}}}};
  const Precision precision(Precision::kDouble);
  for (int k = 0; k <= 100; ++k) {
    plot.curves[0].points.push_back({-0.2 * k, double(analysis.measure("gamma_z", {-0.2 * k}).value_or(0))});
  }
  return plot;
}

}  // namespace

std::vector<PlotKind> multistep_plots() {
  return {{"section",
           "Section at z",
           "Shaded: the stable w for this z. Inside the circle, w is stable for every delay.",
           {{"z", -2, -20, 0}},
           draw_section},
          {"gamma_z", "P-stability", "Below the curve, (z, w) is stable for every delay.", {}, draw_gamma},
          {"stability",
           "Implicit scheme",
           "Shaded: the roots of ρ − zσ lie inside the unit circle.",
           {},
           [](Analysis& a, const auto&) {
             return root_region(complex_polynomial(a.coefficients(), "alpha"),
                                complex_polynomial(a.coefficients(), "beta"), "boundary locus");
           }}};
}

}  // namespace stagecraft
