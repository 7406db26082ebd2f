// Ketcheson, Lóczi and Parsani, Internal error propagation in explicit Runge–Kutta methods, SIAM J. Numer. Anal. 52
// (2014). An error r in stage j changes y₁ by Qⱼ(z)r.
#include "conditions/metrics/internal_amplification.h"

#include "conditions/method/analysis.h"
#include "conditions/method/model.h"
#include "conditions/stability/amplification.h"

namespace stagecraft {
namespace {

using Polynomials = std::vector<Polynomial<Expr>>;

/// The numerators of Q = zbᵀ(I − zβ)⁻¹, and then their common denominator. A first stage that is y₀ has no error.
Polynomials error_functions(const LinearStages& m) {
  const Polynomial<Expr> denominator(characteristic_coefficients(m.beta));
  const Matrix turned = transpose(m.beta);
  Polynomials functions(m.size(), Polynomial<Expr>{0});
  for (Vector row = m.b; functions[0].size() <= m.size(); row = turned * row) {
    for (int j = 0; j < m.size(); ++j) functions[j].c.push_back(row[j]);
  }
  for (Polynomial<Expr>& series : functions) {
    series = (denominator * series).resized(m.size() + 1);
    while (!series.c.empty() && series.c.back().is_zero()) series.c.pop_back();
  }
  if (m.starts_explicitly()) functions.erase(functions.begin());
  std::erase_if(functions, [](const Polynomial<Expr>& p) { return p.c.empty(); });
  functions.push_back(denominator);
  return functions;
}

/// The same for errors in the stages as a recurrence stores them.
Polynomials error_functions(const ShuOsher& form) {
  const int s = length(form.alpha);
  Polynomials q(s + 1);
  q[s] = {1};
  for (int j = s - 1; j > 0; --j) {
    for (int i = j; i < s; ++i) q[j] = q[j] + Polynomial<Expr>{form.alpha[i][j], form.beta[i][j]} * q[i + 1];
  }
  return {q.begin() + 1, q.end()};
}

/// Its arguments are the coefficients of P, of D and of each Nⱼ, where R = P/D and Qⱼ = Nⱼ/D.
class LargestAmplification : public Function {
 public:
  explicit LargestAmplification(const Polynomials& all) : ends_{0} {
    for (const Polynomial<Expr>& p : all) ends_.push_back(ends_.back() + p.size());
  }
  using Function::operator();
  double cost(size_t arguments) const override { return 300.0 * static_cast<double>(arguments * arguments); }

  double operator()(std::span<const double> x, std::span<double> partials) const override {
    std::ranges::fill(partials, 0);
    if (!std::ranges::all_of(x, [](double c) { return std::isfinite(c); })) return std::nan("");
    std::vector<Polynomial<double>> all;
    for (size_t k = 1; k < ends_.size(); ++k)
      all.emplace_back(std::vector(x.begin() + ends_[k - 1], x.begin() + ends_[k]));
    const Polynomial<double>&p = all[0], &d = all[1];
    const auto peak = Amplification::largest({p, d}, {all.begin() + 2, all.end()}, d);
    if (!peak) return std::nan("");
    if (partials.empty() || peak->value == 0) return peak->value;

    // At a maximum the angle may be held, and z then moves so that P − e^{iθ}D stays 0.
    const Complex z = peak->z;
    const Polynomial<double>& n = all[2 + peak->stage];
    const Complex growth = n.derivative()(z) / n(z) - d.derivative()(z) / d(z);
    const Complex by_p = -growth / (p.derivative()(z) - peak->level * d.derivative()(z));
    const auto fill = [&](int which, Complex factor) {
      for (int k = ends_[which]; k < ends_[which + 1]; ++k, factor *= z) partials[k] = peak->value * factor.real();
    };
    fill(0, by_p);
    fill(1, -peak->level * by_p - 1.0 / d(z));
    fill(2 + peak->stage, 1.0 / n(z));
    return peak->value;
  }

 private:
  std::vector<int> ends_;
};

Expr largest_of(Model& model, const Polynomials& numerators) {
  if (numerators.empty()) return 0;
  const RationalFunction<Expr>& r = model.stability_function(Formula::kMain);
  Polynomials all{r.numerator, r.denominator};
  all.insert(all.end(), numerators.begin(), numerators.end());
  return call(std::make_shared<LargestAmplification>(all), flatten_coefficients(all));
}

/// Whether some Qⱼ has a pole where the method is stable, infinity included. R then lacks that pole.
bool has_stable_pole(Analysis& analysis, const StabilityFunction& r, LinearStagesOf stages_of) {
  const auto functions = analysis.noisy([=](const Coefficients& c) { return error_functions(stages_of(c)); });
  const RationalFunction<double> plain = in_doubles(r);
  for (size_t j = 0; j + 1 < functions.size(); ++j) {
    const RationalFunction<Noisy> q = reduced({functions[j], functions.back()});
    if (q.numerator.size() == 0) continue;
    if (r_infinity(r) <= 1 && !isfinite(r_infinity({q}))) return true;
    if (without_leading_zeros(functions.back()).size() == r.denominator.size()) continue;
    for (const Complex pole : complex_roots(convert<double>(q.denominator))) {
      if (std::abs(plain.numerator(pole)) <= std::abs(plain.denominator(pole))) return true;
    }
  }
  return false;
}

Measurement largest_amplification(Analysis& analysis, LinearStagesOf stages_of) {
  const StabilityFunction* r = analysis.stability_function(Formula::kMain);
  if (!r || analysis.order() == 0) return std::nullopt;
  const LinearStages m = stages_of(analysis.coefficients());
  const bool is_explicit = is_strictly_lower_triangular(m.beta);
  if (!is_explicit && r->denominator.degree() < m.size() && has_stable_pole(analysis, *r, stages_of)) return kInfinity;
  // Each zero of R has an island. That of a doubtful zero lies far out or beside a pole, where the Qⱼ are huge.
  if (!r->numerator.c.back().is_signal() || has_doubtful_pole(*r)) throw Undecided();
  std::vector<Polynomial<double>> functions;
  const std::optional<ShuOsher> own = analysis.coefficients().recurrence();
  for (const Polynomial<Expr>& p : own ? error_functions(*own) : error_functions(m))
    functions.push_back(convert<double>(p));
  const auto peak = Amplification::largest(in_doubles(*r), {functions.begin(), functions.end() - 1}, functions.back());
  if (peak) return peak->value;
  analysis.warn("internal_amplification is left out: double precision cannot resolve this stability region.");
  return std::nullopt;
}

}  // namespace

Metric internal_amplification_metric(LinearStagesOf stages_of) {
  const auto numerators = [=](const Model& m) {
    const std::optional<ShuOsher> own = m.coefficients().recurrence();
    Polynomials functions = own ? error_functions(*own) : error_functions(stages_of(m.coefficients()));
    functions.pop_back();
    return functions;
  };
  constexpr double kTracedBoundaryAccuracy = 5e-7;
  return {.name = "internal_amplification",
          .better = Better::kSmaller,
          .in_improve = {.accuracy = kTracedBoundaryAccuracy, .needs_low_storage = true},
          .meaning = "The most that a stable step magnifies a rounding error in a stage",
          .measure = [=](Analysis& a,
                         const Arguments&) { return largest_amplification(a.alone(Formula::kMain), stages_of); },
          .formula = [=](Model& m, const Arguments&) { return largest_of(m, numerators(m)); },
          .at_most =
              [=](Model& m, const Arguments&, const Expr& bound) {
                if (bound.is_constant() && bound.value() <= 0) m.conflict("every stage passes its error on");
                // One constraint for each stage, because at an optimum several are equally bad.
                for (const Polynomial<Expr>& n : numerators(m))
                  m.keep_nonnegative(apply(Op::kLog, (bound + 1e-30) / (largest_of(m, {n}) + 1e-30)));
              },
          .typical = 10,
          .ceiling = 1e8};
}

Metric amplification_at_zero_metric() {
  return {.name = "internal_amplification_at_zero",
          .better = Better::kSmaller,
          .in_improve = Preservation::ignored(),
          .meaning = "internal_amplification as h → 0, of a method with coefficients under low_storage",
          .measure = [](Analysis& a, const Arguments&) -> Measurement {
            const std::optional<ShuOsher> recurrence = a.coefficients().recurrence();
            if (!recurrence) return std::nullopt;
            const Polynomials functions = error_functions(*recurrence);
            return largest_magnitude(make_vector(length(functions) - 1, [&](int j) { return functions[j][0]; }));
          }};
}

}  // namespace stagecraft
