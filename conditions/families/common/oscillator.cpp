#include "conditions/families/common/oscillator.h"

#include "conditions/core/roots.h"
#include "conditions/method/analysis.h"
#include "conditions/method/model.h"
#include "conditions/metrics/positivity.h"

namespace stagecraft {
namespace {

/// The trace and determinant of the matrix of one step, over a common denominator, in w = (hω)².
struct Transfer {
  Polynomial<Expr> denominator, trace, determinant;

  /// The eigenvalues lie in the unit disc while all three are nonnegative (Schur–Cohn).
  std::vector<Polynomial<Expr>> margins() const {
    return {denominator - determinant, denominator + determinant - trace, denominator + determinant + trace};
  }
};

/// The exact flow touches the limit at each multiple of π, so narrow gaps of instability are the rule there. Short
/// coefficients cannot show that one is closed.
constexpr double kTouch = 1e-11;

/// The powers of w that divide the margins by the order conditions alone.
std::array<int, 3> contacts(int order) { return {order / 2 + 1, 1, 0}; }

Transfer transfer(const NystromTableau& t) {
  const int s = length(t.b);
  Polynomial<Expr> m11{1}, m12{1}, m21{0}, m22{1};  // m12·m21 is the product of the off-diagonal entries
  Vector u = ones(s), v = t.c;
  for (int k = 0; k < s; ++k, u = t.a * u, v = t.a * v) {
    const int sign = k % 2 ? 1 : -1;
    m11.c.push_back(sign * dot(t.b_bar, u));
    m12.c.push_back(sign * dot(t.b_bar, v));
    m21.c.push_back(sign * dot(t.b, u));
    m22.c.push_back(sign * dot(t.b, v));
  }
  const Polynomial<Expr> d = Polynomial<Expr>(characteristic_coefficients(t.a)).stretched(-1);
  return {d, (d * (m11 + m22)).resized(s + 1), (d * (m11 * m22 - m12 * m21).resized(s + 1)).resized(s + 1)};
}

}  // namespace

Metric oscillator_metric(const NystromTableauOf& tableau) {
  return {.name = "oscillator_interval",
          .meaning = "Largest hω up to which steps on the harmonic oscillator y″ = −ω²y do not grow",
          .measure =
              [=](Analysis& a, const Arguments&) {
                const auto margins = a.noisy([&](const Coefficients& c) { return transfer(tableau(c)).margins(); });
                Real extent = kInfinity;
                for (int k = a.is("symplectic"); k < 3; ++k) {
                  const int known_zeros = a.order() > 0 ? contacts(a.order())[k] : 0;
                  extent = std::min(extent, nonnegative_extent(margins[k].lowered(known_zeros),
                                                               a.is_fitted() ? kTouch : Noisy::kCoincidence));
                }
                return sqrt(extent);
              },
          .at_least =
              [=](Model& m, const Arguments&, const Expr& bound) {
                const auto margins = transfer(tableau(m.coefficients())).margins();
                const auto contact = contacts(m.shape().order);
                const bool keeps_area = m.shape().needs("symplectic") || m.shape().needs("symmetric");
                for (int k = keeps_area; k < 3; ++k) {
                  keep_nonnegative_on_unit_interval(m, deflated(margins[k], contact[k], 1).stretched(bound * bound),
                                                    {1});
                }
              }};
}

PlotKind oscillator_plot(const NystromTableauOf& tableau) {
  return {"oscillator",
          "Harmonic oscillator",
          "Half the trace of one step on y″ = −ω²y, beside the exact cos hω. It must stay within ±1.",
          {},
          [=](Analysis& a, const auto&) {
            const Transfer t = transfer(tableau(a.coefficients()));
            const auto trace = convert<double>(t.trace), denominator = convert<double>(t.denominator);
            const double end = std::clamp(1.25 * double(a.measure("oscillator_interval").value_or(0)), 3.0, 30.0);
            Plot plot{"hω", "trace / 2", false, {0, end, -1.5, 1.5}, {}, {{"method", {}}, {"exact", {}}}};
            for (int k = 0; k <= 300; ++k) {
              const double x = end * k / 300;
              plot.curves[0].points.push_back({x, trace(x * x) / denominator(x * x) / 2});
              plot.curves[1].points.push_back({x, std::cos(x)});
            }
            return plot;
          }};
}

}  // namespace stagecraft
