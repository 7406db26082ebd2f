#include "conditions/families/common/oscillator.h"

#include "conditions/core/roots.h"
#include "conditions/method/analysis.h"
#include "conditions/method/model.h"
#include "conditions/metrics/positivity.h"
#include "conditions/metrics/waves.h"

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

Wave::Parts parts_of(const Transfer& t) { return {t.denominator, t.trace, t.determinant}; }

// The eigenvalues are √P·e^{±iθ}, with cos θ = S/(2√P) for the trace S and the determinant P (van der Houwen and
// Sommeijer, SIAM J. Numer. Anal. 24, 1987). To leading order cos²θ − cos²y is 2y(y − θ), and 1 − P is 2(1 − √P).
Polynomial<Expr> error_series(const Wave::Parts& t, int order, int size) {
  const int terms = size / 2 + 1;
  const Polynomial<Expr> squared_cosine = series_quotient(t[1] * t[1], Expr(4) * (t[0] * t[2]), terms);
  const Polynomial<Expr> determinant = series_quotient(t[2], t[0], terms);
  Polynomial<Expr> exact{0.5};  // cos(2y)/2
  for (int m = 1; m < terms; ++m) exact.c.push_back(exact.c.back() * -4 / (2 * m * (2 * m - 1)));
  return Polynomial<Expr>::generate(size, [&](int k) -> Expr {
    if (k <= order) return 0;
    return (k % 2 ? squared_cosine[(k + 1) / 2] - exact[(k + 1) / 2] : determinant[k / 2]) / 2;
  });
}

Wave::Errors errors_at(const Wave::Parts& t, const Real& y) {
  const Expr w = y * y, half_trace = t[1](w) / t[0](w) / 2, determinant = t[2](w) / t[0](w);
  // Where the eigenvalues are real the root must stay differentiable. Of a complex pair, take the one on e^{iy}'s side.
  const Expr height = apply(Op::kSqrt, apply(Op::kMax, determinant - half_trace * half_trace, 1e-60));
  return {phase_beyond(half_trace, sin(y) < 0 ? -height : height, y),
          1 - apply(Op::kSqrt, apply(Op::kAbs, determinant))};
}

Metric interval_metric(const NystromTableauOf& tableau) {
  return {.name = "oscillator_interval",
          .better = Better::kLarger,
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

}  // namespace

std::vector<Metric> oscillator_metrics(const NystromTableauOf& tableau) {
  const auto parts = [=](const Coefficients& c) { return parts_of(transfer(tableau(c))); };
  std::vector<Metric> metrics = wave_metrics({[=](Model& m) { return parts(m.coefficients()); },
                                              [=](Analysis& a) { return a.noisy(parts); }, error_series, errors_at});
  metrics.insert(metrics.begin(), interval_metric(tableau));
  return metrics;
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
