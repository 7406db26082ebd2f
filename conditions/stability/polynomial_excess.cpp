#include "conditions/stability/polynomial_excess.h"

#include "conditions/core/bisection.h"
#include "conditions/stability/linear.h"

namespace stagecraft {
namespace {

/// A step at which R is small enough at the nodes for doubles to resolve |R| = 1, and which is still too long.
double rough_step(const Polynomial<Real>& r, const Star& star) {
  constexpr double kLarge = 4, kOutside = 2;
  const auto modulus = [&](double h, Complex zeta) {
    const double size = std::abs(value_at(r, Real(h) * zeta.real(), Real(h) * zeta.imag()));
    return std::isnan(size) ? HUGE_VAL : size;
  };
  double step = 2.001 * r.degree() * r.degree() / std::abs(double(r[1]));  // by Markov's inequality
  for (bool has_shrunk = true; std::exchange(has_shrunk, false);) {
    for (const Complex node : star.nodes()) {
      if (modulus(step, node) <= kLarge) continue;
      const auto is_inside = [&](double h) { return modulus(h, node) <= kOutside; };
      const auto is_moderate = [&](const Bracket<double>& b) { return modulus(b.fails, node) <= kLarge; };
      step = bisect<double>({0, step}, is_inside, is_moderate).fails;
      has_shrunk = true;
    }
  }
  return step;
}

PolynomialExcess excess_at(const Polynomial<Real>& r, int order, const Star& star, double step) {
  constexpr double kCancellation = 30;
  std::vector<Complex> values;
  for (const Complex node : star.nodes())
    values.push_back(value_at(r, Real(step) * node.real(), Real(step) * node.imag()));
  const auto sizes = Polynomial<Real>::generate(r.size(), [&](int k) { return abs(r[k]); });
  double reach = 3;
  while (sizes(Real(reach)) > kCancellation) reach /= 2;
  return {star, step, order, values, reach / step, convert<double>(r.stretched(reach)).c};
}

}  // namespace

PolynomialExcess::PolynomialExcess(const Star& star, double step, int order, std::vector<Complex> values, double radius,
                                   std::vector<double> series)
    : nodes_(star.nodes()), step_(step), radius_(radius), order_(order), differences_(std::move(values)) {
  for (size_t k = 0; k < nodes_.size(); ++k) {
    for (size_t i = k + 1; i < nodes_.size(); ++i)
      differences_[i] = (differences_[i] - differences_[k]) / (nodes_[i] - nodes_[k]);
  }
  std::fill_n(series.begin(), std::min<size_t>(order + 1, series.size()), 0);
  while (!series.empty() && std::abs(series.back()) < 1e-40) series.pop_back();
  deviation_ = Polynomial<double>(std::move(series)) - Polynomial<double>(exponential_tail(step * radius, order));
}

std::vector<double> PolynomialExcess::exponential_tail(double reach, int order) {
  std::vector<double> tail{0};
  double term = 1;
  for (int k = 1; k <= order + 2 || term > 1e-20 * tail[order + 1]; ++k) {
    term *= reach / k;
    tail.push_back(k > order ? term : 0);
  }
  return tail;
}

double PolynomialExcess::natural_size(Complex z, int order, bool is_near) {
  constexpr double kResolved = 1e-3;  // a value near 1 has absolute errors
  double on_axis = 1;
  for (int k = 1; k <= contact(order); ++k) on_axis *= std::norm(z) / (2 * k * (2 * k - 1));
  return std::clamp(std::abs(z.real()) + on_axis, is_near ? 1e-290 : kResolved, 1.0);
}

double PolynomialExcess::operator()(Complex zeta) const {
  const Complex z = step_ * zeta;
  if (std::norm(zeta) < radius_ * radius_) {
    const Complex d = deviation_(zeta / radius_);
    const double excess = std::expm1(2 * z.real()) + 2 * std::real(std::conj(std::exp(z)) * d) + std::norm(d);
    return excess / natural_size(z, order_, true);
  }
  // Written out, because a product of std::complex checks for infinities.
  double re = 0, im = 0;
  for (size_t k = nodes_.size(); k-- > 0;) {
    const Complex factor = zeta - nodes_[k];
    const double next = re * factor.real() - im * factor.imag() + differences_[k].real();
    im = re * factor.imag() + im * factor.real() + differences_[k].imag();
    re = next;
  }
  return (re * re + im * im - 1) / natural_size(z, order_, false);
}

// Division by the real quadratic with the root z takes half the products of Horner's rule in complex numbers.
Complex value_at(const Polynomial<Real>& r, const Real& x, const Real& y) {
  const Real trace = 2 * x, negated_norm = -(x * x + y * y);
  Real last, before;
  for (int k = r.degree(); k > 0; --k) {
    Real next = r.c[k];
    next.add_product(trace, last);
    next.add_product(negated_norm, before);
    before = std::exchange(last, std::move(next));
  }
  return {double(r[0] + x * last + negated_norm * before), double(y * last)};
}

double largest_step_on_star(const Polynomial<Real>& r, int order, const Star& star, double slack) {
  constexpr double kInside = 1 - 1e-14;
  double step = rough_step(r, star);
  while (step > 0) {
    const PolynomialExcess exact = excess_at(r, order, star, step);
    const Star::Excess excess = [&](Complex zeta) { return exact(zeta) - slack; };
    double share = 1;
    for (const Complex peak : star.peaks(excess)) {
      const Complex tip = *std::ranges::min_element(star.tips(), {}, [&](Complex other) {
        return std::abs(std::imag(std::conj(other) * peak)) / std::sqrt(std::norm(other));
      });
      if (share == 1 || excess(share * tip) > 0 || std::abs(peak) < share * std::abs(tip))
        share = std::min(share, kInside * star.first_exit(tip, excess));
    }
    if (share == 1) break;
    step *= share;
  }
  return step / star.scale();
}

}  // namespace stagecraft
