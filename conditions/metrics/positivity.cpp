#include "conditions/metrics/positivity.h"

#include <array>
#include <numbers>

namespace stagecraft {
namespace {

/// A polynomial's value and its first two derivatives.
template <class T>
std::array<T, 3> jet(std::span<const T> c, const T& x) {
  std::array<T, 3> p{};
  for (size_t k = c.size(); k-- > 0;) p = {p[0] * x + c[k], p[1] * x + p[0], p[2] * x + 2 * p[1]};
  return p;
}

/// The minimum of n/d on a cell. Its arguments are the coefficients of n and then of d. By Danskin's theorem the
/// gradient is that of n/d at the minimizer.
class CellMinimum : public Function {
 public:
  CellMinimum(size_t numerator_size, double low, double high) : split_(numerator_size), low_(low), high_(high) {}

  bool precise() const override { return true; }
  double operator()(std::span<const double> c, std::span<double> partials) const override {
    return ratio(c, minimizer(c), partials);
  }
  Real operator()(std::span<const Real> c, std::span<Real> partials) const override {
    const std::vector<double> rounded(c.begin(), c.end());
    Real x = minimizer(rounded);
    for (int iteration = 0; iteration < 12 && x > low_ && x < high_; ++iteration) {
      const auto [slope, curvature] = stationarity(c, x);
      if (!(curvature > 0)) break;
      const Real step = slope / curvature;
      x = std::clamp<Real>(x - step, low_, high_);
      if (step * step < roundoff<Real>()) break;
    }
    return ratio(c, x, partials);
  }

 private:
  /// n′d − nd′ and its derivative.
  template <class T>
  std::pair<T, T> stationarity(std::span<const T> c, const T& x) const {
    const auto n = jet(c.first(split_), x), d = jet(c.subspan(split_), x);
    return {n[1] * d[0] - n[0] * d[1], n[2] * d[0] - n[0] * d[2]};
  }

  template <class T>
  T ratio(std::span<const T> c, const T& x, std::span<T> partials = {}) const {
    const T d = jet(c.subspan(split_), x)[0], value = jet(c.first(split_), x)[0] / d;
    T term = 1 / d;
    for (size_t k = 0; k < partials.size(); ++k, term *= x) {
      if (k == split_) term = -value / d;
      partials[k] = term;
    }
    return value;
  }

  double dip(std::span<const double> c, double left, double right) const {
    double x = (left + right) / 2;
    for (int iteration = 0; iteration < 50; ++iteration) {
      const auto [slope, curvature] = stationarity(c, x);
      (slope < 0 ? left : right) = x;
      const double next = x - slope / curvature;
      if (std::abs(next - x) < 1e-9 * (high_ - low_)) return std::clamp(next, low_, high_);
      x = next > left && next < right ? next : (left + right) / 2;
    }
    return x;
  }

  double minimizer(std::span<const double> c) const {
    constexpr int kProbes = 3;
    double best = low_, least = ratio(c, low_);
    const auto consider = [&](double x) {
      if (const double value = ratio(c, x); value < least) best = x, least = value;
    };
    consider(high_);
    double left = low_;
    bool falling = stationarity(c, left).first <= 0;
    for (int k = 1; k <= kProbes; ++k) {
      const double right = low_ + (high_ - low_) * k / kProbes;
      const bool was_falling = std::exchange(falling, stationarity(c, right).first <= 0);
      if (was_falling && !falling) consider(dip(c, left, right));
      left = right;
    }
    return best;
  }

  size_t split_;
  double low_, high_;
};

void add_cells(Model& model, const Polynomial<Expr>& n, const Polynomial<Expr>& d, int cells,
               const std::function<double(double)>& spacing) {
  if (n.size() == 0) return;
  Vector arguments = n.c;
  append(arguments, d.c);
  for (int k = 0; k < cells; ++k) {
    const auto cell = std::make_shared<CellMinimum>(n.size(), spacing(1.0 * k / cells), spacing((k + 1.0) / cells));
    model.keep_nonnegative(call(cell, arguments));
  }
}

}  // namespace

void keep_nonnegative_on_unit_interval(Model& model, const Polynomial<Expr>& n, const Polynomial<Expr>& d) {
  // Extrema of optimal polynomials crowd towards the ends, as Chebyshev's do.
  add_cells(model, n, d, (n.size() + 2) | 1, [](double u) { return (1 - std::cos(std::numbers::pi * u)) / 2; });
}

void keep_nonnegative_on_half_line(Model& model, const Polynomial<Expr>& n, const Polynomial<Expr>& d, double scale) {
  if (n.size() == 0) return;
  const int size = std::max(n.size(), d.size()), cells = size / 2 + 2;
  const auto near_n = n.resized(size).stretched(scale), near_d = d.resized(size).stretched(scale);
  const auto spacing = [](double u) { return u * u * u; };
  add_cells(model, near_n, near_d, cells, spacing);
  add_cells(model, near_n.reversed(), near_d.reversed(), cells, spacing);
}

void keep_hurwitz(Model& model, const Polynomial<Expr>& p) {
  model.keep_nonnegative(p.c);
  for (int size = p.degree() - 1; size >= 2; size -= 2) {
    model.keep_nonnegative(determinant(make_matrix(size, [&](int i, int j) { return p[2 * j - i + 1]; })));
  }
}

Polynomial<Expr> deflated(const Polynomial<Expr>& p, int power, double scale) {
  Polynomial<Expr> result = p.lowered(power);
  for (int k = 0; k < power; ++k) result = result * Polynomial<Expr>{scale, 1};
  return result;
}

}  // namespace stagecraft
