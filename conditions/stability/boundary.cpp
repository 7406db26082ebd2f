// Areas come from Green's theorem, ∮ x dy, with Gauss quadrature in θ on steps that adapt to the curve.
#include "conditions/stability/boundary.h"

#include <algorithm>
#include <limits>
#include <numbers>
#include <numeric>

namespace stagecraft {
namespace {

/// The level traced lies just above 1. Branches that touch then join by a neck, and never meet.
constexpr double kLevel = 1 + 1e-9;
constexpr double kTurn = 2 * std::numbers::pi;
constexpr double kGaussNodes[] = {0.06943184420297371, 0.33000947820757187, 0.6699905217924281, 0.9305681557970262};
constexpr double kGaussWeights[] = {0.17392742256872692, 0.32607257743127305, 0.32607257743127305, 0.17392742256872692};

class DisjointSets {
 public:
  explicit DisjointSets(size_t size) : parent_(size) { std::iota(parent_.begin(), parent_.end(), 0); }
  size_t find(size_t k) { return parent_[k] == k ? k : parent_[k] = find(parent_[k]); }
  void unite(size_t a, size_t b) { parent_[find(a)] = find(b); }

 private:
  std::vector<size_t> parent_;
};

}  // namespace

class Boundary::Tracer {
 public:
  explicit Tracer(const RationalFunction<double>& r)
      : r_(r), size_(std::max(r.numerator.size(), r.denominator.size())) {}

  /// Follows the root `z` for one turn of θ, and leaves it at the root where it ends.
  bool follow(Complex& z, Curve& curve) const {
    Point here = correct(z, 0);
    if (std::abs(here.velocity) < 1e3 * here.noise) return true;  // an island too small to see
    double theta = 0, step = 0.2;
    for (int attempt = 0; theta < kTurn; ++attempt) {
      if (attempt > 20000 || step < 1e-14) return false;
      step = std::min(step, kTurn - theta + 1e-13);
      const Complex guess = here.ahead(step);
      const Point next = correct(guess, theta + step);
      const double error = std::abs(next.z - guess), allowed = 0.003 * std::abs(next.z - here.z) + 4 * next.noise;
      if (!(error <= allowed) || crosses_axis(here, next, step)) {
        step /= 2;
        continue;
      }
      for (int k = 0; k < 4; ++k) {
        const double u = kGaussNodes[k];
        const Point p = correct(here.ahead(u * step) + u * u * u * (next.z - guess), theta + u * step);
        curve.push_back({p.z, p.velocity * (step * kGaussWeights[k]), -p.inverse_slope, p.level * p.inverse_slope});
      }
      theta += step;
      here = next;
      step = std::min(0.4, step * std::clamp(0.8 * std::sqrt(allowed / (error + 1e-300)), 0.7, 3.0));
    }
    z = here.z;
    return true;
  }

 private:
  struct Point {
    Complex z, velocity, acceleration, inverse_slope, level;
    double noise = 0;  // of z, from rounding
    Complex ahead(double step) const { return z + step * (velocity + step / 2 * acceleration); }
  };

  /// The effective area is cut at the imaginary axis, so a step across it must be negligible.
  static bool crosses_axis(const Point& a, const Point& b, double step) {
    const Complex change = b.z - a.z;
    return (a.z.real() < 0) != (b.z.real() < 0) && std::abs(change.real() * change.imag()) > 1e-11 && step > 1e-10;
  }

  Point correct(Complex z, double theta) const {
    const Complex i(0, 1), level = std::polar(kLevel, theta);
    for (int iteration = 0;; ++iteration) {
      Complex g, dg, ddg, q, dq;
      double magnitude = 0;
      const double radius = std::sqrt(std::norm(z));
      for (int k = size_ - 1; k >= 0; --k) {
        ddg = ddg * z + 2.0 * dg, dg = dg * z + g, g = g * z + (r_.numerator[k] - level * r_.denominator[k]);
        dq = dq * z + q, q = q * z + r_.denominator[k];
        magnitude = magnitude * radius + std::abs(r_.numerator[k]) + std::abs(r_.denominator[k]);
      }
      const Complex inverse = std::conj(dg) / std::norm(dg), change = g * inverse;
      const double noise = 4e-16 * magnitude * std::sqrt(std::norm(inverse));
      z -= change;
      if (iteration == 7 || std::norm(change) <= noise * noise) {
        const Complex v = i * level * q * inverse;
        return {z, v, (2.0 * i * level * dq * v - level * q - ddg * v * v) * inverse, inverse, level, noise};
      }
    }
  }

  const RationalFunction<double>& r_;
  int size_;
};

std::optional<Boundary> Boundary::trace(const RationalFunction<double>& given, double excess) {
  const RationalFunction<double> r{given.numerator, (1 + excess) * given.denominator};
  Boundary boundary;
  boundary.r_ = r;
  const Polynomial<double> at_start = trimmed(r.numerator - kLevel * r.denominator);
  if (!std::ranges::all_of(at_start.c, [](double c) { return std::isfinite(c); })) return std::nullopt;
  const int n = at_start.degree();
  boundary.stable_at_infinity_ = std::abs(r.numerator[n]) < kLevel * std::abs(r.denominator[n]);
  const std::vector<Complex> roots = complex_roots(at_start);
  const Tracer tracer(r);
  std::vector<bool> visited(roots.size());
  for (size_t first = 0; first < roots.size(); ++first) {
    if (visited[first]) continue;
    Curve curve;
    size_t k = first;
    while (!visited[k]) {
      visited[k] = true;
      Complex z = roots[k];
      if (!tracer.follow(z, curve)) return std::nullopt;
      k = std::ranges::min_element(roots, {}, [&](Complex root) { return std::norm(root - z); }) - roots.begin();
    }
    if (k != first) return std::nullopt;
    if (!curve.empty()) boundary.curves_.push_back(std::move(curve));
  }
  return boundary;
}

Boundary::Area Boundary::unbounded() const {
  return {std::numeric_limits<double>::infinity(), std::vector<double>(r_.numerator.size() + r_.denominator.size())};
}

Boundary::Area Boundary::integrate(const std::vector<Curve>& curves, double sign) const {
  Area area{0, unbounded().gradient};
  const int split = r_.numerator.size();
  for (const Curve& curve : curves) {
    for (const Node& node : curve) {
      area.value += sign * node.z.real() * node.dz.imag();
      Complex power = sign * std::conj(node.dz);  // a motion δz sweeps the area −Im(δz·conj(dz))
      for (int k = 0; k < std::max(split, r_.denominator.size()); ++k, power *= node.z) {
        if (k < split) area.gradient[k] -= (power * node.by_numerator).imag();
        if (k < r_.denominator.size()) area.gradient[split + k] -= (power * node.by_denominator).imag();
      }
    }
  }
  return area;
}

Boundary::Area Boundary::stable_area() const { return stable_at_infinity_ ? unbounded() : integrate(curves_, 1); }
Boundary::Area Boundary::unstable_area() const { return stable_at_infinity_ ? integrate(curves_, -1) : unbounded(); }

Boundary::Area Boundary::effective_area() const {
  // Cut the curves into arcs in the left half-plane. Stable stretches of the axis join their ends.
  std::vector<Curve> arcs, closed;
  std::vector<std::pair<double, size_t>> ends;
  const auto is_left = [](const Node& node) { return node.z.real() < 0; };
  for (Curve curve : curves_) {
    const auto outside = std::ranges::find_if_not(curve, is_left);
    if (outside == curve.end()) {
      closed.push_back(curve);
      continue;
    }
    std::rotate(curve.begin(), outside, curve.end());
    for (auto from = std::ranges::find_if(curve, is_left); from != curve.end();) {
      const auto to = std::find_if_not(from, curve.end(), is_left);
      const Node& after = to == curve.end() ? curve.front() : *to;
      ends.emplace_back(((from - 1)->z + from->z).imag() / 2, arcs.size());
      ends.emplace_back(((to - 1)->z + after.z).imag() / 2, arcs.size());
      arcs.emplace_back(from, to);
      from = std::find_if(to, curve.end(), is_left);
    }
  }
  const size_t far = arcs.size();
  if (stable_at_infinity_) {
    ends.emplace_back(-std::numeric_limits<double>::infinity(), far);
    ends.emplace_back(std::numeric_limits<double>::infinity(), far);
  }
  std::ranges::sort(ends);
  DisjointSets pieces(far + 1);
  std::optional<size_t> at_origin;
  for (size_t k = 0; k + 1 < ends.size(); k += 2) {
    pieces.unite(ends[k].second, ends[k + 1].second);
    if (ends[k].first <= 0 && ends[k + 1].first >= 0) at_origin = ends[k].second;
  }
  if (!at_origin) return integrate({}, 1);
  if (pieces.find(*at_origin) == pieces.find(far)) return unbounded();

  std::vector<Curve> piece;
  for (size_t k = 0; k < far; ++k) {
    if (pieces.find(k) == pieces.find(*at_origin)) piece.push_back(arcs[k]);
  }
  const size_t outline = piece.size();
  for (const Curve& curve : closed) {
    const Complex point = curve.front().z;
    bool inside = false;
    for (size_t k = 0; k < outline; ++k) {
      for (size_t j = 1; j < piece[k].size(); ++j) {
        const Complex a = piece[k][j - 1].z, b = piece[k][j].z;
        if ((a.imag() < point.imag()) != (b.imag() < point.imag()) && a.real() < point.real()) inside = !inside;
      }
    }
    if (inside && integrate({curve}, 1).value < 0) piece.push_back(curve);  // a hole around a pole
  }
  return integrate(piece, 1);
}

std::vector<Complex> Boundary::main_curve() const {
  std::vector<Complex> points;
  const auto distance = [](const Curve& curve) {
    return std::abs(std::ranges::min(curve, {}, [](const Node& node) { return std::norm(node.z); }).z);
  };
  if (curves_.empty()) return points;
  for (const Node& node : *std::ranges::min_element(curves_, {}, distance)) points.push_back(node.z);
  return points;
}

}  // namespace stagecraft
