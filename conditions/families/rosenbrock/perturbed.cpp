#include "conditions/families/rosenbrock/perturbed.h"

#include "conditions/core/roots.h"
#include "conditions/families/common/growth.h"
#include "conditions/method/analysis.h"
#include "conditions/method/model.h"
#include "conditions/metrics/positivity.h"

namespace stagecraft {
namespace {

/// R(direction·x, δ) as a function of x.
RationalFunction<ComplexExpr> perturbed(const Coefficients& c, const ComplexExpr& direction, const ComplexExpr& delta) {
  const Matrix alpha = c.matrix("alpha"), gamma = c.matrix("gamma");
  return triangular_growth(
      c.size(),
      [&](int i, int j) {
        return ComplexPolynomial{delta * gamma[i][j], direction * (alpha[i][j] + gamma[i][j])};
      },
      [&](int i) {
        return ComplexPolynomial{{}, direction * c.vector("b")[i]};
      });
}

/// |R(iy, δ)|² as a function of y.
RationalFunction<Expr> on_axis(const Coefficients& c, const Arguments& delta) {
  const auto r = perturbed(c, {0, 1}, {delta[0], delta[1]});
  return {squared_modulus(r.numerator), squared_modulus(r.denominator)};
}

/// These are positive when the poles 1/γᵢᵢ − δ lie in the right half-plane.
Vector pole_margins(const Coefficients& c, const Arguments& delta) {
  const Matrix gamma = c.matrix("gamma");
  return make_vector(c.size(), [&](int i) { return gamma[i][i] * (1 - gamma[i][i] * delta[0]); });
}

}  // namespace

Metric perturbed_growth_metric() {
  return {.name = "perturbed_growth",
          .better = Better::kSmaller,
          .meaning = "Supremum of |R(z, δ)| over Re z ≤ 0, when h times the Jacobian is wrong by δ = re + i·im",
          .parameters = {"re", "im"},
          .measure = [](Analysis& a, const Arguments& delta) -> Measurement {
            for (const Expr& margin : pole_margins(a.coefficients(), delta)) {
              if (margin.value() <= 0) return kInfinity;
            }
            const auto r = on_axis(a.coefficients(), delta);
            const auto top = convert<Real>(r.numerator), bottom = convert<Real>(r.denominator);
            return 1 / sqrt(std::min(least_ratio(bottom, top), least_ratio(bottom.stretched(-1), top.stretched(-1))));
          },
          .at_most =
              [](Model& m, const Arguments& delta, const Expr& bound) {
                m.keep_nonnegative(pole_margins(m.coefficients(), delta));
                const auto r = on_axis(m.coefficients(), delta);
                const Polynomial<Expr> margin = bound * bound * r.denominator - r.numerator;
                for (const int side : {1, -1}) {
                  keep_nonnegative_on_half_line(m, margin.stretched(side),
                                                (r.denominator + r.numerator).stretched(side), 5);
                }
              },
          .typical = 2};
}

PlotKind perturbed_plot() {
  return {"perturbed",
          "Wrong Jacobian",
          "Shaded: |R(z, δ)| ≤ 1, where h times the Jacobian is wrong by δ.",
          {{"Re δ", 0, -3, 3}, {"Im δ", 1, -3, 3}},
          [](Analysis& a, const std::vector<double>& delta) {
            const auto r = perturbed(a.coefficients(), {1, 0}, {delta[0], delta[1]});
            return Plot{.window = {-10, 10, -10, 10},
                        .field = [top = convert<Complex>(r.numerator), bottom = convert<Complex>(r.denominator)](
                                     double x, double y) {
                          return std::log(std::abs(top(Complex(x, y)) / bottom(Complex(x, y))));
                        }};
          }};
}

}  // namespace stagecraft
