#include "conditions/families/multistep_rk/region.h"

#include "conditions/families/multistep_rk/scheme.h"
#include "conditions/metrics/root_condition.h"
#include "conditions/metrics/sampled_stability.h"
#include "conditions/stability/linear.h"

namespace stagecraft {
namespace {

/// Q(z)ζᵏ − Σ Pₗ(z)ζˡ⁻¹, whose roots are the factors by which the steps grow.
class Characteristic {
 public:
  explicit Characteristic(const Coefficients& c) {
    const MultistepScheme scheme(c);
    const Matrix a = c.matrix("A");
    const int s = scheme.stages();
    const Polynomial<Expr> q(characteristic_coefficients(a));
    // A column enters the stages and the result. Its effect on the result, times Q, is a polynomial.
    const auto effect = [&](const Matrix& block, int l) {
      Polynomial<Expr> series{block[s][l]};
      for (Vector v = make_vector(s, [&](int i) { return block[i][l]; }); series.size() <= s; v = a * v)
        series.c.push_back(dot(c.vector("b"), v));
      return (q * series).resized(s + 1);
    };
    for (int l = 0; l < scheme.steps(); ++l) {
      Polynomial<Expr> p = effect(scheme.values, l);
      if (l + 1 < scheme.steps()) p = p + Polynomial<Expr>{0, 1} * effect(scheme.old_slopes, l);
      add(Expr(-1) * p);
    }
    add(q);
    poles = complex_roots(by_power_.back());
  }

  /// The logarithm of the largest root's modulus.
  double growth(Complex z) const {
    const auto p = Polynomial<Complex>::generate(length(by_power_), [&](int l) { return by_power_[l](z); });
    return std::log(root_radius(p));
  }

  std::vector<Complex> poles;

 private:
  /// What cancels leaves traces that would rule far out.
  void add(const Polynomial<Expr>& p) {
    Polynomial<double> plain = convert<double>(p);
    for (int k = 0; k < plain.size(); ++k) plain.c[k] = std::abs(plain[k]) * std::tgamma(k + 1) < 1e-14 ? 0 : plain[k];
    by_power_.push_back(plain);
  }

  std::vector<Polynomial<double>> by_power_;
};

SampledGrowth growth_of(Analysis& analysis) {
  const Characteristic& scheme =
      analysis.remembered("characteristic", [&] { return Characteristic(analysis.coefficients()); });
  return {[=](Complex z) { return scheme.growth(z); }, scheme.poles, true};
}

}  // namespace

std::vector<Metric> multistep_region_metrics() { return sampled_stability_metrics(growth_of); }

PlotKind multistep_region_plot() {
  return {"stability",
          "Stability region",
          "Shaded: no root of the characteristic polynomial lies outside the unit circle.",
          {},
          [](Analysis& a, const std::vector<double>&) { return draw_sampled_region(growth_of(a)); }};
}

}  // namespace stagecraft
