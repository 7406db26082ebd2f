#include "conditions/families/common/reduction.h"
#include "conditions/families/common/tableau.h"
#include "conditions/families/rational_rk/series_conditions.h"
#include "conditions/metrics/accuracy.h"
#include "conditions/metrics/linear_accuracy.h"
#include "conditions/metrics/linear_stability.h"
#include "conditions/metrics/system_stability.h"
#include "conditions/stepping/stages.h"

namespace stagecraft {
namespace {

/// One step on y′ = λy from y = 1, where stage i sees hλ = z[i].
RationalFunction<Expr> growth(const Coefficients& c, const std::vector<Polynomial<Expr>>& z) {
  const Matrix a = c.matrix("A"), w = c.matrix("w");
  std::vector<Polynomial<Expr>> k;
  Polynomial<Expr> top, bottom;
  for (int i = 0; i < c.size(); ++i) {
    Polynomial<Expr> stage{1}, row;
    for (int j = 0; j < i; ++j) stage = stage + a[i][j] * k[j];
    k.push_back(z[i] * stage);
    for (int j = 0; j <= i; ++j) row = row + w[i][j] * k[j];
    top = top + k[i] * row;
    bottom = bottom + c.vector("d")[i] * k[i];
  }
  return {bottom + top, bottom};
}

/// With zᵢ = x^(3^i), the powers of x number the monomials of degree up to 2 in each zᵢ.
SystemFunction system_function(const Coefficients& c) {
  std::vector<Polynomial<Expr>> z;
  int size = 1;
  for (int i = 0; i < c.size(); ++i, size *= 3) {
    z.push_back(Polynomial<Expr>::generate(size + 1, [&](int k) { return k == size ? 1 : 0; }));
  }
  const RationalFunction<Expr> r = growth(c, z);
  return {c.size(), 2, r.numerator.resized(size).c, r.denominator.resized(size).c};
}

Expr system_growth(const Coefficients& c, const Vector& z) {
  std::vector<Polynomial<Expr>> constants;
  for (const Expr& value : z) constants.push_back({value});
  const RationalFunction<Expr> r = growth(c, constants);
  return r.numerator[0] / r.denominator[0];
}

template <class T>
class RationalStepper : public Stepper<T> {
 public:
  using State = std::vector<T>;

  explicit RationalStepper(const Coefficients& c)
      : stages_({{Part::kWhole, c.matrix("A"), row_sums(c.matrix("A")), {}}}),
        w_(numbers<T>(c.matrix("w"))),
        d_(numbers<T>(c.vector("d"))) {
    const Vector slopes = row_sums(c.matrix("w") + transpose(c.matrix("w")));
    const Expr total = sum(c.vector("d")), value = sum(c.vector("w")) / total;
    linear_ = numbers<T>(make_vector(c.size(), [&](int i) { return (slopes[i] - value * c.vector("d")[i]) / total; }));
  }

  void take_step(System<T>& system, const StepState<T>& from, const T& h, StepState<T>& to, State&) override {
    const T& t = from.t;
    const State& y = from.y;
    State& next = to.y;
    for (State& value : stages_.values) value = y;
    stages_.solve(system, t, h, h);
    const std::vector<State>& k = stages_.slopes[0];
    next = y;
    for (size_t n = 0; n < y.size(); ++n) {
      T top(0), bottom(0), size(0), linear(0);
      for (size_t i = 0; i < d_.size(); ++i) {
        for (size_t j = 0; j <= i; ++j) top += w_[i][j] * k[i][n] * k[j][n];
        bottom += d_[i] * k[i][n];
        size += abs(d_[i] * k[i][n]);
        linear += linear_[i] * k[i][n];
      }
      // Where the denominator cancels, this component takes the quotient's linearization about equal stages.
      next[n] += h * (abs(bottom) > 1e-12 * size ? top / bottom : linear);
    }
  }

 private:
  Stages<T> stages_;
  std::vector<State> w_;
  State d_, linear_;
};

class RationalRungeKutta : public Family {
 public:
  RationalRungeKutta()
      : Family(
            {.name = "rational-rk",
             .title = "Rational Runge–Kutta",
             .step = StepKind::kRational,
             .blocks = {{"A", 2, "Stage coefficients", Block::Role::kRequired, Block::Pattern::kStrictlyLower},
                        {"w", 2, "Weights of the numerator's products", Block::Role::kRequired, Block::Pattern::kLower},
                        {"d", 1, "Weights of the denominator"}},
             .structures = {"explicit"},
             .max_order = 6,
             .max_size = 16}) {}

  void complete(Coefficients& c) const override {
    const Expr total = sum(c.vector("d"));
    if (total.is_constant() && std::abs(double(total)) < 1e-14 * largest_magnitude(c.vector("d")) + 1e-300) {
      throw InputError("degenerate", "The weights d sum to 0, so the denominator vanishes as h → 0.", "/d");
    }
  }

  std::unique_ptr<OrderConditions> conditions(const Coefficients& c, Formula formula) const override {
    return formula == Formula::kMain ? std::make_unique<SeriesConditions>(c) : nullptr;
  }

  std::optional<RationalFunction<Expr>> stability_function(const Coefficients& c, Formula formula) const override {
    if (formula != Formula::kMain) return std::nullopt;
    const RationalFunction<Expr> r = growth(c, std::vector<Polynomial<Expr>>(c.size(), {0, 1}));
    return RationalFunction<Expr>{r.numerator.lowered(1), r.denominator.lowered(1)};
  }

  Map reduction(const Analysis& analysis) const override { return stage_reduction(analysis, {.products = {"w"}}); }

  std::vector<PlotKind> plots() const override {
    std::vector<PlotKind> kinds = linear_stability_plots();
    kinds.push_back(system_plot(system_function));
    return kinds;
  }

  Steppers steppers() const override { return steppers_of<RationalStepper>(); }

  Coefficients parametrize(Model& model, int) const override {
    const int s = model.shape().stages;
    const Matrix a = unknown_matrix(model, "explicit");
    const Matrix w = make_matrix(s, [&](int i, int j) { return j <= i ? model.unknown(0, 1) : 0; });
    Vector d = make_vector(s, [&](int i) { return i > 0 ? model.unknown(0, 1) : 0; });
    d[0] = 1 - sum(d);  // w and d share a factor
    return {this, {{"A", a}, {"w", w}, {"d", d}}};
  }

 private:
  std::vector<Metric> list_metrics() const override {
    std::vector<Metric> metrics = basic_metrics(info(), [](const Analysis& a) { return a.coefficients().size(); });
    append(metrics, linear_stability_metrics(false));
    append(metrics, linear_accuracy_metrics());
    append(metrics, system_metrics(system_function, 5, system_growth));
    return metrics;
  }
};

}  // namespace

const Family& rational_rk_family() {
  static const RationalRungeKutta family;
  return family;
}

}  // namespace stagecraft
