#include "conditions/metrics/waves.h"

#include <fmt/format.h>

#include <boost/math/quadrature/gauss_kronrod.hpp>

#include "conditions/method/model.h"
#include "conditions/metrics/extra_order.h"

namespace stagecraft {
namespace {

/// Which terms of the series an order is about.
struct Terms {
  std::string name, error;
  bool odd, even;

  bool has(int power) const { return power % 2 ? odd : even; }
  int after(int power) const { return has(power + 1) ? power + 1 : power + 2; }
  std::string order_name() const { return name + "_order"; }
};

const Terms kPhase{"dispersion", "phase error", true, false};
const Terms kAmplitude{"dissipation", "amplitude error", false, true};
const Terms kAll{"linear", "error on y′ = λy", true, true};

/// If the terms vanish up to this power, they all do. Only the amplitude error can.
template <class Parts>
int reach(const Parts& parts, const Terms& terms) {
  int degree = 0;
  for (const auto& part : parts) degree = std::max(degree, part.degree());
  return terms.even ? 2 * degree + terms.odd : 4 * degree + 3;
}

bool keeps_amplitude(Analysis& a) { return a.is("symplectic") || a.is("symmetric"); }

Wave::Parts sample_of(const std::vector<NoisyPolynomial>& parts, int sample) {
  Wave::Parts plain;
  for (const NoisyPolynomial& p : parts)
    plain.push_back(Polynomial<Expr>::generate(p.size(), [&](int k) { return p.c[k].sample(sample); }));
  return plain;
}

/// Empty if the method is not even consistent.
const std::vector<NoisyPolynomial>& parts_of(Analysis& a, const Wave& wave) {
  return a.remembered("wave", [&] { return a.order() > 0 ? wave.of_analysis(a) : std::vector<NoisyPolynomial>(); });
}

NoisyPolynomial noisy_series(Analysis& a, const Wave& wave, int size) {
  const auto& parts = parts_of(a, wave);
  NoisyPolynomial series = NoisyPolynomial().resized(size);
  for (int sample = 0; sample < parts[0].c.back().count(); ++sample) {
    const Polynomial<Expr> terms = wave.series(sample_of(parts, sample), a.order(), size);
    for (int k = 0; k < size; ++k) series.c[k].set_sample(sample, terms[k].value());
  }
  return series;
}

struct LeadingTerm {
  Real power, size;
};

/// std::lgamma would write a global from every thread.
double log_factorial(int k) {
  int sign = 0;
  return lgamma_r(k + 1, &sign);
}

LeadingTerm leading_term(Analysis& a, const Wave& wave, const Terms& terms) {
  if (!terms.odd && keeps_amplitude(a)) return {kInfinity, 0};
  const int last = reach(parts_of(a, wave), terms);
  NoisyPolynomial series;
  for (int k = terms.after(a.order()); k <= last; k = terms.after(k)) {
    if (k >= series.size()) series = noisy_series(a, wave, 2 * k);
    // Gauss methods have the smallest constants, about 2⁻ᵏ/k!.
    const auto natural = [=](int) { return exp(Real(-k * std::log(2) - log_factorial(k))); };
    if (!all_vanish(a, {series[k]}, natural)) return {k, abs(series[k].value())};
  }
  if (terms.odd) throw Undecided();
  return {kInfinity, 0};
}

/// The first power of these terms that a request leaves free.
int free_power(const Terms& terms, int order, const Floors& floors) {
  for (const std::string& name : {terms.order_name(), kAll.order_name()}) {
    if (floors.contains(name)) order = std::max(order, floors.at(name));
  }
  constexpr int kHighest = 300;  // beyond the reach of the largest method
  return terms.after(std::min(order, kHighest));
}

void impose_order(Model& m, const Wave& wave, const Terms& terms, int wanted) {
  if (!terms.odd && (m.shape().needs("symplectic") || m.shape().needs("symmetric"))) return;
  const Wave::Parts parts = wave.of_model(m);
  if (terms.odd && wanted >= reach(parts, terms)) m.conflict("there are too few stages");
  const int order = m.shape().order, last = std::min(wanted, reach(parts, terms));
  const Polynomial<Expr> series = wave.series(parts, order, last + 1);
  // Scaled as the order conditions are weighted.
  for (int k = terms.after(order); k <= last; k = terms.after(k)) m.equate(series[k] * std::exp(log_factorial(k) / 2));
}

Metric order_metric(const Wave& wave, const Terms& terms) {
  // The phase error has only odd powers, and the amplitude error only even ones, so one of them gains an order.
  const int lead = terms.odd && terms.even ? 0 : 1;
  return {.name = terms.order_name(),
          .better = Better::kLarger,
          .in_improve = Preservation::beyond_classical_order(lead),
          .meaning = fmt::format("The largest q for which one step's {} is O(h^(q+1))", terms.error),
          .type = Metric::Type::kInteger,
          .measure = [=](Analysis& a, const Arguments&) -> Measurement {
            if (parts_of(a, wave).empty()) return std::nullopt;
            return leading_term(a, wave, terms).power - 1;
          },
          .at_least = [=](Model& m, const Arguments&,
                          const Expr& bound) { impose_order(m, wave, terms, static_cast<int>(double(bound))); }};
}

Metric constant_metric(const Wave& wave, const Terms& terms) {
  return {.name = terms.name + "_constant",
          .better = Better::kSmaller,
          .in_improve = Preservation::ignored(),
          .meaning = fmt::format("Size of the leading coefficient of one step's {}", terms.error),
          .measure = [=](Analysis& a, const Arguments&) -> Measurement {
            if (parts_of(a, wave).empty()) return std::nullopt;
            if (!a.floors()) return leading_term(a, wave, terms).size;
            const int k = free_power(terms, a.order(), *a.floors());
            return abs(wave.series(sample_of(parts_of(a, wave), 0), a.order(), k + 1)[k].value());
          },
          .formula =
              [=](Model& m, const Arguments&) {
                const int k = free_power(terms, m.shape().order, m.floors);
                const Expr term = wave.series(wave.of_model(m), m.shape().order, k + 1)[k];
                return apply(Op::kSqrt, term * term);
              },
          .reads_floors = true};
}

/// Panels this narrow give twelve digits, unless the step's factor vanishes very near the band.
std::vector<double> panel_edges(const Arguments& band) {
  constexpr double kWidest = 0.5, kHighest = 50;
  const double from = double(band[0]), to = double(band[1]);
  if (!(0 <= from && from < to && to <= kHighest)) {
    throw InputError("out_of_range",
                     fmt::format("A band needs 0 <= from < to <= {}, but is {:g} to {:g}.", kHighest, from, to));
  }
  const int count = static_cast<int>(std::ceil((to - from) / kWidest));
  std::vector<double> edges;
  for (int k = 0; k <= count; ++k) edges.push_back(std::lerp(from, to, 1.0 * k / count));
  return edges;
}

Metric integral_metric(const Wave& wave, const Terms& terms) {
  const auto error = [=](const Wave::Parts& parts, double y) {
    const Wave::Errors errors = wave.errors(parts, y);
    return terms.odd ? errors.phase : errors.amplitude;
  };
  const auto measure = [=](Analysis& a, const Arguments& band) -> Measurement {
    const std::vector<double> edges = panel_edges(band);
    if (parts_of(a, wave).empty()) return std::nullopt;
    if (!terms.odd && !isfinite(leading_term(a, wave, terms).power)) return 0;
    const Wave::Parts parts = sample_of(parts_of(a, wave), 0);
    const auto square = [&](double y) { return std::pow(double(error(parts, y)), 2); };
    const int depth = Precision::is_double() ? 2 : 12;  // rounding would keep doubles from converging
    double total = 0;
    for (size_t k = 1; k < edges.size(); ++k)
      total +=
          boost::math::quadrature::gauss_kronrod<double, 31>::integrate(square, edges[k - 1], edges[k], depth, 1e-10);
    return total;
  };
  const auto formula = [=](Model& m, const Arguments& band) {
    using Rule = boost::math::quadrature::gauss<double, 20>;
    const std::vector<double> edges = panel_edges(band);
    const Wave::Parts parts = wave.of_model(m);
    Vector weighted;
    for (size_t k = 1; k < edges.size(); ++k) {
      const double middle = (edges[k - 1] + edges[k]) / 2, half = edges[k] - middle;
      for (size_t node = 0; node < Rule::abscissa().size(); ++node) {
        for (const double side : {-half, half})
          weighted.push_back(std::sqrt(half * Rule::weights()[node]) *
                             error(parts, middle + side * Rule::abscissa()[node]));
      }
    }
    return dot(weighted, weighted);
  };
  return {.name = terms.name + "_integral",
          .better = Better::kSmaller,
          .meaning = fmt::format("Integral of the square of one step's {} over a band of ωh", terms.error),
          .parameters = {"from", "to"},
          .measure = measure,
          .formula = formula};
}

}  // namespace

std::vector<Metric> wave_metrics(const Wave& wave) {
  std::vector<Metric> metrics;
  for (const Terms& terms : {kPhase, kAmplitude})
    metrics.insert(metrics.end(),
                   {order_metric(wave, terms), constant_metric(wave, terms), integral_metric(wave, terms)});
  return metrics;
}

Metric linear_order_metric(const Wave& wave) { return order_metric(wave, kAll); }

Polynomial<Expr> series_quotient(const Polynomial<Expr>& n, const Polynomial<Expr>& d, int size) {
  Polynomial<Expr> quotient;
  for (int k = 0; k < size; ++k) {
    Expr rest = n[k];
    for (int j = 1; j <= std::min(k, d.degree()); ++j) rest -= d[j] * quotient[k - j];
    quotient.c.push_back(rest / d[0]);
  }
  return quotient;
}

Expr phase_beyond(const Expr& re, const Expr& im, const Real& y) {
  const Expr along = re * cos(y) + im * sin(y), across = im * cos(y) - re * sin(y);
  return 2 * apply(Op::kAtan, across / (along + apply(Op::kSqrt, re * re + im * im)));
}

}  // namespace stagecraft
