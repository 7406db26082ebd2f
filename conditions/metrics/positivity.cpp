#include "conditions/metrics/positivity.h"

#include <array>
#include <numbers>

namespace stagecraft {
namespace {

/// A polynomial's value and its first two derivatives. Most calls need fewer, and inlining drops the others.
template <class T>
[[gnu::always_inline]] inline std::array<T, 3> jet(std::span<const T> c, const T& x) {
  std::array<T, 3> p{};
  for (size_t k = c.size(); k-- > 0;) p = {p[0] * x + c[k], p[1] * x + p[0], p[2] * x + 2 * p[1]};
  return p;
}

/// The same for a sum of Chebyshev polynomials on [0, 1], by Clenshaw's recurrence.
template <class T>
std::array<T, 3> chebyshev_jet(std::span<const T> c, const T& x) {
  const T u = 2 * x - 1;
  std::array<T, 3> p{}, q{};
  for (size_t k = c.size(); k-- > 0;) {
    const int m = k > 0 ? 2 : 1;
    q = {c[k] + m * u * p[0] - q[0], m * (u * p[1] + 2 * p[0]) - q[1], m * (u * p[2] + 4 * p[1]) - q[2]};
    std::swap(p, q);
  }
  return p;
}

enum class Basis { kPowers, kChebyshev };

struct Cell {
  double low, high;
  int probes;                    // a dip is found unless a peak lies between the same two of them
  Basis basis = Basis::kPowers;  // of the numerator
};

/// The minimum of n/d on a cell. Its arguments are the coefficients of n and then of d. By Danskin's theorem the
/// gradient is that of n/d at the minimizer.
class CellMinimum : public Function {
 public:
  CellMinimum(size_t numerator_size, const Cell& cell)
      : split_(numerator_size), low_(cell.low), high_(cell.high), probes_(cell.probes), basis_(cell.basis) {}

  bool precise() const override { return true; }
  double operator()(std::span<const double> c, std::span<double> partials) const override {
    return ratio(c, minimizer(c), partials);
  }
  Real operator()(std::span<const Real> c, std::span<Real> partials) const override {
    const std::vector<double> rounded(c.begin(), c.end());
    Real x = minimizer(rounded);
    for (int iteration = 0; iteration < 12; ++iteration) {
      const auto [slope, curvature] = stationarity(c, x);
      if (!(curvature > 0)) break;
      const Real before = std::exchange(x, std::clamp<Real>(x - slope / curvature, low_, high_));
      if ((x - before) * (x - before) < roundoff<Real>()) break;
    }
    return ratio(c, x, partials);
  }

 private:
  template <class T>
  [[gnu::always_inline]] std::array<T, 3> numerator(std::span<const T> c, const T& x) const {
    return basis_ == Basis::kPowers ? jet(c.first(split_), x) : chebyshev_jet(c.first(split_), x);
  }

  /// n′d − nd′ and its derivative.
  template <class T>
  [[gnu::always_inline]] std::pair<T, T> stationarity(std::span<const T> c, const T& x) const {
    const auto n = numerator(c, x), d = jet(c.subspan(split_), x);
    return {n[1] * d[0] - n[0] * d[1], n[2] * d[0] - n[0] * d[2]};
  }

  template <class T>
  T ratio(std::span<const T> c, const T& x, std::span<T> partials = {}) const {
    const T d = jet(c.subspan(split_), x)[0], value = numerator(c, x)[0] / d;
    T term = 1 / d;
    for (size_t k = 0; k < partials.size(); ++k, term *= x) {
      if (k == split_) term = -value / d;
      partials[k] = term;
    }
    for (size_t k = 1; k < split_ && basis_ == Basis::kChebyshev && !partials.empty(); ++k)
      partials[k] = k == 1 ? (2 * x - 1) / d : (4 * x - 2) * partials[k - 1] - partials[k - 2];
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
    double best = low_, least = ratio(c, low_);
    const auto consider = [&](double x) {
      if (const double value = ratio(c, x); value < least) best = x, least = value;
    };
    consider(high_);
    double left = low_;
    bool falling = stationarity(c, left).first <= 0;
    for (int k = 1; k <= probes_; ++k) {
      const double right = low_ + (high_ - low_) * k / probes_;
      const bool was_falling = std::exchange(falling, stationarity(c, right).first <= 0);
      if (was_falling && !falling) consider(dip(c, left, right));
      left = right;
    }
    return best;
  }

  size_t split_;
  double low_, high_;
  int probes_;
  Basis basis_;
};

void add_cells(Model& model, const Polynomial<Expr>& n, const Polynomial<Expr>& d, const std::vector<Cell>& cells) {
  if (n.size() == 0) return;
  Vector arguments = n.c;
  append(arguments, d.c);
  for (const Cell& cell : cells) model.keep_nonnegative(call(std::make_shared<CellMinimum>(n.size(), cell), arguments));
}

/// Extrema of optimal polynomials crowd towards the ends, as Chebyshev's do.
std::vector<Cell> unit_cells(int size, Basis basis) {
  const int count = (size + 2) | 1;
  constexpr double kSkew = 1.01;  // keeps the edges off those extrema, where two cells would share a dip
  const auto edge = [=](int k) { return (1 - std::cos(std::numbers::pi * std::pow(1.0 * k / count, kSkew))) / 2; };
  std::vector<Cell> cells;
  for (int k = 0; k < count; ++k) cells.push_back({edge(k), edge(k + 1), 3, basis});
  return cells;
}

}  // namespace

void keep_nonnegative_on_unit_interval(Model& model, const Polynomial<Expr>& n, const Polynomial<Expr>& d) {
  add_cells(model, n, d, unit_cells(n.size(), Basis::kPowers));
}

void keep_nonnegative_on_unit_interval(Model& model, int degree, const std::function<Expr(const Real&)>& value) {
  const int size = degree + 1;
  const auto wave = [&](int k, int j) { return cos(Real::pi() * k * (2 * j + 1) / (2 * size)); };
  const Vector samples = make_vector(size, [&](int j) { return value((1 + wave(1, j)) / 2); });
  const auto coefficient = [&](int k) {
    return dot(make_vector(size, [&](int j) { return wave(k, j) * (k > 0 ? 2 : 1) / size; }), samples);
  };
  add_cells(model, Polynomial<Expr>::generate(size, coefficient), {1}, unit_cells(size, Basis::kChebyshev));
}

void keep_nonnegative_on_half_line(Model& model, const Polynomial<Expr>& n, const Polynomial<Expr>& d, double scale) {
  constexpr int kProbes = 8;  // these cells are wide, and a pole near the axis makes a narrow dip
  if (n.size() == 0) return;
  const int size = std::max(n.size(), d.size()), count = size / 2 + 2;
  const auto near_n = n.resized(size).stretched(scale), near_d = d.resized(size).stretched(scale);
  const auto edge = [=](int k) { return std::pow(1.0 * k / count, 3); };
  std::vector<Cell> cells;
  for (int k = 0; k < count; ++k) cells.push_back({edge(k), edge(k + 1), kProbes});
  add_cells(model, near_n, near_d, cells);
  add_cells(model, near_n.reversed(), near_d.reversed(), cells);
}

void keep_hurwitz(Model& model, const Polynomial<Expr>& p) {
  constexpr int kGradedSize = 3;
  model.keep_nonnegative(p.c);
  for (int size = p.degree() - 1; size >= 2; size -= 2) {
    const Expr minor = determinant(make_matrix(size, [&](int i, int j) { return p[2 * j - i + 1]; }));
    model.keep_nonnegative(minor);
    if (size < kGradedSize) continue;
    // Clustered roots make the minor so small that its sign passes for rounding. Its diagonal bounds it from above.
    Expr diagonal = 1;
    for (int i = 0; i < size; ++i) diagonal *= p[i + 1];
    model.keep_nonnegative(minor / apply(Op::kSqrt, minor * minor + diagonal * diagonal + 1e-40));
  }
}

Polynomial<Expr> deflated(const Polynomial<Expr>& p, int power, double scale) {
  Polynomial<Expr> result = p.lowered(power);
  for (int k = 0; k < power; ++k) result = result * Polynomial<Expr>{scale, 1};
  return result;
}

}  // namespace stagecraft
