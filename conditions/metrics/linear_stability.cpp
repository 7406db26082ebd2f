#include "conditions/metrics/linear_stability.h"

#include "conditions/core/limits.h"
#include "conditions/method/analysis.h"
#include "conditions/metrics/accuracy.h"
#include "conditions/metrics/positivity.h"
#include "conditions/metrics/spectrum.h"
#include "conditions/stability/boundary.h"
#include "conditions/stability/linear.h"

namespace stagecraft {
namespace {

using AreaOf = Boundary::Area (Boundary::*)() const;
using Rational = RationalFunction<Expr>;

class AreaFunction : public Function {
 public:
  AreaFunction(AreaOf area, int numerator_size) : area_(area), split_(numerator_size) {}
  using Function::operator();
  double cost(size_t arguments) const override { return 1e4 * static_cast<double>(arguments * arguments); }
  double operator()(std::span<const double> c, std::span<double> partials) const override {
    const auto boundary = Boundary::trace({Polynomial<double>(std::vector(c.begin(), c.begin() + split_)),
                                           Polynomial<double>(std::vector(c.begin() + split_, c.end()))});
    std::ranges::fill(partials, 0);
    if (!boundary) return std::nan("");
    const Boundary::Area area = (*boundary.*area_)();
    if (!partials.empty()) std::ranges::copy(area.gradient, partials.begin());
    return area.value;
  }

 private:
  AreaOf area_;
  int split_;
};

template <class Measure>
auto measuring(Formula formula, Measure measure) {
  return [=](Analysis& a, const Arguments&) -> Measurement {
    const StabilityFunction* r = a.stability_function(formula);
    return r ? Measurement(measure(*r)) : std::nullopt;
  };
}

/// R with the numerator's degree held to at most the denominator's, less `drop`.
Rational proper(Model& model, Formula formula, int drop = 0) {
  Rational r = model.stability_function(formula);
  if (r.denominator.degree() == 0)
    model.conflict("R(z) of an explicit method is a polynomial, which grows without bound");
  const std::string l_stable = formula == Formula::kMain ? "l_stable" : "embedded_l_stable";
  const int size = r.denominator.size() - (model.shape().needs(l_stable) ? 1 : drop);
  for (int k = size; k < r.numerator.size(); ++k) model.equate(r.numerator[k] * std::tgamma(k + 1));
  r.numerator = r.numerator.resized(size);
  return r;
}

void keep_poles_right(Model& model, const Rational& r) {
  // Stretched so that the coefficients of typical denominators are near 1.
  keep_hurwitz(model, r.denominator.stretched(-r.denominator.degree()));
}

void require_a_stability(Model& model, Formula formula) {
  const Rational r = proper(model, formula);
  keep_poles_right(model, r);
  const bool unit_modulus = model.shape().needs("symmetric") || model.shape().needs("symplectic");
  if (unit_modulus && formula == Formula::kMain) return;
  keep_nonnegative_on_half_line(
      model, deflated(e_polynomial(r), contact(model.order(formula)), 4),
      real_product_on_axis(r.denominator, r.denominator) + real_product_on_axis(r.numerator, r.numerator), 25);
}

void keep_stable_along(Model& model, Formula formula, const Expr& step, const Real& re, const Real& im) {
  keep_stable_along(model, model.stability_function(formula), model.order(formula), step, re, im);
}

Metric area_metric(std::string name, std::string meaning, Formula f, AreaOf area) {
  return {.name = std::move(name),
          .better = area == &Boundary::unstable_area ? Better::kSmaller : Better::kLarger,
          .in_improve = Preservation::ignored(),
          .meaning = std::move(meaning),
          .measure = [=](Analysis& a, const Arguments&) -> Measurement {
            const StabilityFunction* r = a.stability_function(f);
            if (!r) return std::nullopt;
            if (area == &Boundary::effective_area ? !isfinite(real_interval(*r)) : has_unit_modulus_at_infinity(*r)) {
              return kInfinity;
            }
            const auto& boundary = a.remembered(f == Formula::kMain ? "boundary" : "embedded boundary", [&] {
              return Boundary::trace(in_doubles(*r), a.is_exact() ? 0 : excess_at_touches(*r));
            });
            if (boundary) return (*boundary.*area)().value;
            a.warn("The areas are left out: double precision cannot resolve the boundary of this stability region.");
            return std::nullopt;
          },
          .formula =
              [=](Model& m, const Arguments&) {
                const bool outside = area == &Boundary::unstable_area;
                const Rational r = outside ? proper(m, f) : m.stability_function(f);
                Vector arguments = r.numerator.c;
                append(arguments, r.denominator.c);
                return call(std::make_shared<AreaFunction>(area, r.numerator.size()), arguments);
              }};
}

std::vector<Metric> step_metrics(Formula f) {
  return {{.name = "real_interval",
           .better = Better::kLarger,
           .meaning = "Length of the stable segment of the negative real axis that starts at the origin",
           .measure = measuring(f, real_interval),
           .at_least = [=](Model& m, const Arguments&, const Expr& t) { keep_stable_along(m, f, t, -1, 0); }},
          {.name = "imaginary_interval",
           .better = Better::kLarger,
           .in_improve = {.least_useful = kLeastUsefulImaginaryInterval},
           .meaning = "Length of the stable segment of the positive imaginary axis that starts at the origin",
           .measure = measuring(f, imaginary_interval),
           .at_least = [=](Model& m, const Arguments&, const Expr& t) { keep_stable_along(m, f, t, 0, 1); }},
          {.name = "stable_step",
           .better = Better::kLarger,
           .meaning = "Largest step up to which the method is stable for all the eigenvalues re + i·im listed",
           .parameters = {"re", "im"},
           .repeats = true,
           .measure = [=](Analysis& a, const Arguments& z) -> Measurement {
             const StabilityFunction* r = a.stability_function(f);
             if (!r) return std::nullopt;
             if (r->denominator.degree() == 0 && length(z) > 2 * limits::kEigenvaluesInSearch)
               return polynomial_step(a.alone(f), convert<Real>(r->numerator), z);
             Real step = kInfinity;
             for (const auto& [re, im] : outermost(z)) step = std::min(step, stable_step(*r, re, im));
             return step;
           },
           .at_least = [=](Model& m, const Arguments& z, const Expr& t) { keep_spectrum_stable(m, f, t, z); },
           .typical_of =
               [](const Arguments& z) {
                 double largest = 1e-100;
                 for (const Real& part : z) largest = std::max(largest, std::abs(double(part)));
                 return 1 / largest;
               },
           .takes_spectrum = true}};
}

Expr taylor_coefficient(const Rational& r, const Real& power) {
  constexpr int kHighest = 200;
  if (!(power >= 0 && power <= kHighest) || floor(power) != power)
    throw InputError("out_of_range", "stability_coefficient takes a whole number from 0 to 200.");
  Vector series;
  for (int k = 0; k <= double(power); ++k) {
    Expr term = r.numerator[k];
    for (int j = 1; j <= std::min(k, r.denominator.degree()); ++j) term -= r.denominator[j] * series[k - j];
    series.push_back(term / r.denominator[0]);
  }
  return series.back();
}

Metric coefficient_metric() {
  return {.name = "stability_coefficient",
          .better = Better::kNeither,
          .meaning = "The coefficient of z^j in the series of R(z)",
          .parameters = {"j"},
          .measure = [](Analysis& a, const Arguments& j) -> Measurement {
            const auto r = a.family().stability_function(a.coefficients(), Formula::kMain);
            return r ? Measurement(taylor_coefficient(*r, j[0]).value()) : std::nullopt;
          },
          .formula = [](Model& m,
                        const Arguments& j) { return taylor_coefficient(m.stability_function(Formula::kMain), j[0]); },
          .is_signed = true};
}

std::vector<Metric> stiff_metrics(Formula f) {
  const auto limit = [=](Model& m) {
    const Rational r = proper(m, f);
    return r.numerator[r.denominator.degree()] / r.denominator.c.back();
  };
  return {{.name = "r_infinity",
           .better = Better::kSmaller,
           .in_improve = {.replaced_by = "l_stable", .matters_for_estimate = true},
           .meaning = "|R(∞)|, the damping of very stiff components",
           .measure = measuring(f, r_infinity),
           .formula = [=](Model& m, const Arguments&) { return apply(Op::kAbs, limit(m)); },
           .at_most =
               [=](Model& m, const Arguments&, const Expr& t) {
                 m.keep_nonnegative({t - limit(m), t + limit(m)});
               }},
          {.name = "stability_angle",
           .better = Better::kLarger,
           .in_improve = {.replaced_by = "a_stable"},
           .meaning = "α of A(α)-stability, in degrees",
           .measure = measuring(f, stability_angle),
           .at_least =
               [=](Model& m, const Arguments&, const Expr& degrees) {
                 if (degrees.is(90)) return require_a_stability(m, f);
                 const Rational r = proper(m, f);
                 const Expr angle = degrees * (Real::pi() / 180);
                 const Expr x = -apply(Op::kCos, angle), y = apply(Op::kSin, angle);
                 keep_poles_right(m, r);
                 keep_nonnegative_on_half_line(
                     m, deflated(ray_polynomial(r, x, y), 1, 1),
                     squared_modulus_on_ray(r.denominator, x, y) + squared_modulus_on_ray(r.numerator, x, y), 5);
               },
           .typical = 30,
           .ceiling = 90,
           .ceiling_is_natural = true},
          {.name = "a_stable",
           .in_improve = {.replaced_by = "l_stable"},
           .meaning = "|R(z)| ≤ 1 in the whole left half-plane",
           .type = Metric::Type::kBoolean,
           .measure = measuring(f, is_a_stable),
           .require = [=](Model& m) { require_a_stability(m, f); }},
          {.name = "l_stable",
           .meaning = "A-stable, and R(∞) = 0",
           .type = Metric::Type::kBoolean,
           .measure = measuring(f, [](const auto& r) { return is_a_stable(r) && r_infinity(r).is_zero(); }),
           .require = [=](Model& m) {
             if (f == Formula::kMain && (m.shape().needs("symmetric") || m.shape().needs("symplectic"))) {
               m.conflict("a symmetric or symplectic method has |R(∞)| = 1");
             }
             require_a_stability(m, f);
           }}};
}

}  // namespace

void keep_stable_along(Model& model, const Rational& r, int order, const Expr& step, const Real& re, const Real& im) {
  const Polynomial<Expr> one{1};
  if (re > 0) model.conflict("no step is stable for an eigenvalue with a positive real part");
  if (re.is_zero() && im.is_zero()) return;
  if (re.is_zero()) {
    const Expr end = power(step * im, 2);
    keep_nonnegative_on_unit_interval(model, deflated(e_polynomial(r), contact(order), 9).stretched(end),
                                      real_product_on_axis(r.denominator, r.denominator).stretched(end));
  } else if (im.is_zero() && r.denominator.degree() == 0) {
    const Polynomial<Expr> p = r.numerator.stretched(-1);
    keep_nonnegative_on_unit_interval(model, deflated(one - p, 1, 1).stretched(step * -re), one);
    keep_nonnegative_on_unit_interval(model, (one + p).stretched(step * -re), one);
  } else {
    const Real modulus = sqrt(re * re + im * im);
    const Expr x = re / modulus, y = im / modulus, end = step * modulus;
    keep_nonnegative_on_unit_interval(model, deflated(ray_polynomial(r, x, y), 1, 1).stretched(end),
                                      squared_modulus_on_ray(r.denominator, x, y).stretched(end));
  }
}

std::vector<Metric> linear_stability_metrics(bool with_embedded) {
  std::vector<Metric> metrics;
  for (const Formula f : {Formula::kMain, Formula::kEmbedded}) {
    if (f == Formula::kEmbedded && !with_embedded) break;
    const std::vector<Metric> areas{
        area_metric("stable_area", "Area of |R(z)| ≤ 1 in the whole plane", f, &Boundary::stable_area),
        area_metric("unstable_area", "Area of |R(z)| > 1 in the whole plane", f, &Boundary::unstable_area),
        area_metric("effective_area", "Area of the stable region in Re z ≤ 0 that is connected to the origin", f,
                    &Boundary::effective_area)};
    for (const auto& group : {areas, step_metrics(f), stiff_metrics(f)}) {
      for (const Metric& metric : group) metrics.push_back(for_formula(f, metric));
    }
  }
  metrics.push_back(coefficient_metric());
  return metrics;
}

}  // namespace stagecraft
