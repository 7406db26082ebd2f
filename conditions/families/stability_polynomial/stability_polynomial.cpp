#include <fmt/format.h>

#include "conditions/families/stability_polynomial/longest_step.h"
#include "conditions/families/stability_polynomial/threshold.h"
#include "conditions/method/analysis.h"
#include "conditions/metrics/accuracy.h"
#include "conditions/metrics/linear_accuracy.h"
#include "conditions/metrics/linear_stability.h"
#include "conditions/metrics/spectrum.h"
#include "conditions/stability/polynomial_excess.h"

namespace stagecraft {
namespace {

/// Up to these sizes, the roots of |R|² − 1 are isolated ray by ray, as for a tableau.
constexpr int kLowDegree = 24, kFewRays = 32;

Polynomial<Expr> polynomial_of(const Coefficients& c) { return Polynomial<Expr>(c.vector("coefficients")); }
Polynomial<Real> numbers_of(const Coefficients& c) { return trimmed(convert<Real>(polynomial_of(c))); }

class SeriesConditions : public OrderConditions {
 public:
  explicit SeriesConditions(Polynomial<Expr> r) : r_(std::move(r)) {}

  // j!aⱼ − 1 is of size 1 at every order, and over j! it is the error coefficient.
  std::vector<Condition> all(int order) override {
    const double factorial = std::round(std::tgamma(order + 1));
    std::vector<Condition> conditions{{factorial * r_[order] - 1, 1, factorial, order}};
    if (order == 1) conditions.insert(conditions.begin(), {r_[0] - 1, 1, 1, 0});
    return conditions;
  }

  Description describe(const Condition& condition) const override {
    return {"", fmt::format("a_{0} = 1/{0}!", condition.id), fmt::format("a_{{{0}}} = 1/{0}!", condition.id)};
  }

 private:
  Polynomial<Expr> r_;
};

/// y + Σ aⱼhʲJʲ⁻¹f(y), by Horner's rule with the digits that its cancellation needs.
template <class T>
class PolynomialStepper : public Stepper<T> {
 public:
  using State = std::vector<T>;

  explicit PolynomialStepper(const Coefficients& c)
      : r_(numbers_of(c)), extra_digits_(c.family->info().extra_digits(r_.size())) {}

  void take_step(System<T>& system, const StepState<T>& from, const T& h, StepState<T>& to, State&) override {
    const T& t = from.t;
    const State& y = from.y;
    State& next = to.y;
    constexpr int kHarmless = 6;
    const bool is_plain = std::same_as<T, double> && extra_digits_ <= kHarmless;
    const Precision precision(is_plain ? Precision::kDouble
                                       : (std::same_as<T, double> ? 20 : Precision::digits()) + extra_digits_);
    if (jacobian_.empty()) system.jacobian(Part::kWhole, t, y, jacobian_);  // the problem is linear, so it is constant
    // Each product with J stands for a call of f, and is counted as one.
    for (int k = 0; k < r_.degree(); ++k) system.evaluate(Part::kWhole, t, y, slope_);
    std::vector<Real> total(y.size()), product(y.size());
    for (int k = r_.degree(); k > 0; --k) {
      for (size_t i = 0; i < y.size(); ++i) product[i] = r_[k] * slope_[i];
      for (const MatrixEntry<T>& entry : jacobian_) product[entry.row].add_product(entry.value, total[entry.column]);
      for (size_t i = 0; i < y.size(); ++i) total[i] = product[i] * h;
    }
    next = y;
    for (size_t i = 0; i < y.size(); ++i) next[i] += T(total[i]);
  }

 private:
  Polynomial<Real> r_;
  int extra_digits_;
  SparseMatrix<T> jacobian_;
  State slope_;
};

/// The window ends where R has grown large in a few directions.
Plot draw_region(Analysis& analysis, const std::vector<double>&) {
  const Polynomial<Real> r = numbers_of(analysis.coefficients());
  const int digits = 20 + analysis.family().info().extra_digits(r.size());
  const auto field = [=](double x, double y) {
    const Precision precision(digits);
    return std::log(std::abs(value_at(r, x, y)));
  };
  const auto reach = [&](Complex from, Complex direction) {
    double furthest = 1;
    for (double step = 1; step < 2.2 * r.size() * r.size(); step *= 1.03) {
      const Complex z = from + step * direction;
      if (field(z.real(), z.imag()) < 0.3) furthest = step;
    }
    return furthest;
  };
  const double left = reach(0, -1), top = std::max(reach(0, {0, 1}), reach(-left / 2, {0, 1}));
  return {.equal_axes = left < 8 * top && top < 4 * left,
          .window = {-1.1 * left, 0.1 * left + 0.5, -1.2 * top, 1.2 * top},
          .field = field};
}

/// Gives a metric of stable steps its convex problem, and a measure that takes any size.
void extend_step_metric(Metric& metric, const Arguments& direction) {
  const auto rays = [=](const Arguments& given) { return direction.empty() ? given : direction; };
  metric.measure = [=, by_roots = metric.measure](Analysis& a, const Arguments& given) {
    const Polynomial<Real> r = numbers_of(a.coefficients());
    const bool is_small = r.degree() <= kLowDegree && length(given) <= 2 * kFewRays;
    return is_small ? by_roots(a, given) : polynomial_step(a, r, rays(given));
  };
  metric.maximum = [=](const Shape& shape, const Arguments& given,
                       const StopCheck& stop) -> std::optional<Coefficients> {
    const std::vector<Complex> tips = tips_of(rays(given));
    if (!tips.empty() && tips[0].real() > 0)
      throw InputError("conflict", "No step is stable for an eigenvalue with a positive real part.");
    const auto r = longest_step_polynomial(tips, shape.stages, shape.order, stop);
    if (!r) return std::nullopt;
    return Coefficients{shape.family, {{"coefficients", {Vector(r->c.begin(), r->c.end()), 0}}}};
  };
}

class StabilityPolynomial : public Family {
 public:
  StabilityPolynomial()
      : Family({.name = "stability-polynomial",
                .title = "Stability polynomial",
                .blocks = {{"coefficients", 1, "Of R(z), from the constant term on"}},
                .structures = {"explicit"},
                .max_size = 200,
                .first_index = 0,
                .digits_lost_per_stage = 0.77}) {}  // log₁₀(3 + √8), at the end of the best real interval

  void complete(Coefficients& c) const override {
    if (c.size() < 2)
      throw InputError("wrong_shape", "A polynomial of s stages has s + 1 coefficients.", "/coefficients");
  }

  std::unique_ptr<OrderConditions> conditions(const Coefficients& c, Formula formula) const override {
    return formula == Formula::kMain ? std::make_unique<SeriesConditions>(polynomial_of(c)) : nullptr;
  }

  int highest_order(const Coefficients& c) const override { return c.size() - 1; }

  std::optional<RationalFunction<Expr>> stability_function(const Coefficients& c, Formula formula) const override {
    if (formula != Formula::kMain) return std::nullopt;
    return RationalFunction<Expr>{polynomial_of(c), {1}};
  }

  std::vector<PlotKind> plots() const override {
    return {{"stability", "Stability region", "Shaded: |R(z)| ≤ 1.", {}, draw_region}};
  }

  Steppers steppers() const override { return steppers_of<PolynomialStepper>(Demand::kLinear); }

  Coefficients parametrize(Model& model, int) const override {
    const Polynomial<Real> scales = taylor_polynomial(model.shape().stages);
    const Vector a =
        make_vector(scales.size(), [&](int j) { return j == 0 ? 1 : model.unknown(0.5, 0.4) * scales[j]; });
    return {this, {{"coefficients", {a, 0}}}};
  }

  std::vector<double> fingerprint(const Coefficients& c) const override {
    const Polynomial<Real> scales = taylor_polynomial(c.size() - 1);
    std::vector<double> numbers;
    for (int j = 0; j < c.size(); ++j) numbers.push_back(double(c.vector("coefficients")[j] / scales[j]));
    return numbers;
  }

  std::string hint(const Shape& shape) const override {
    return shape.order <= shape.stages ? "" : fmt::format("Order {0} needs at least {0} stages.", shape.order);
  }

 private:
  std::vector<Metric> list_metrics() const override {
    std::vector<Metric> metrics =
        basic_metrics(info(), [](const Analysis& a) { return numbers_of(a.coefficients()).degree(); });
    for (Metric& metric : linear_stability_metrics(false)) {
      if (metric.name == "real_interval") extend_step_metric(metric, {-1, 0});
      if (metric.name == "imaginary_interval") extend_step_metric(metric, {0, 1});
      if (metric.name == "stable_step") extend_step_metric(metric, {});
      const bool is_area = metric.name == "stable_area" || metric.name == "effective_area";
      if (is_area) {
        metric.measure = [traced = metric.measure](Analysis& a, const Arguments& none) {
          return a.coefficients().size() > kLowDegree ? std::nullopt : traced(a, none);
        };
      }
      if (is_area || metric.maximum || metric.name == "stability_coefficient") metrics.push_back(std::move(metric));
    }
    for (Metric& metric : linear_accuracy_metrics()) {
      if (metric.name != "linear_order") metrics.push_back(std::move(metric));
    }
    metrics.push_back(threshold_factor_metric());
    return metrics;
  }
};

}  // namespace

const Family& stability_polynomial_family() {
  static const StabilityPolynomial family;
  return family;
}

}  // namespace stagecraft
