#include "conditions/stability/amplification.h"

#include <numbers>

#include "conditions/core/peak.h"

namespace stagecraft {
namespace {

/// A bound on the rounding error of p(z).
template <class T>
double rounding_of(const Polynomial<T>& p, Complex z) {
  const double radius = std::sqrt(std::norm(z));
  double size = 0;
  for (int k = p.degree(); k >= 0; --k) size = size * radius + std::sqrt(std::norm(p.c[k]));
  return roundoff<double>() * size;
}

/// All the points where R(z) = e^{iθ}.
class LevelSet {
 public:
  explicit LevelSet(RationalFunction<double> r) : r_(std::move(r)) {}

  void move_to(double theta) {
    level = std::polar(1.0, theta);
    g_ = trimmed(convert<Complex>(r_.numerator) - level * convert<Complex>(r_.denominator));
    slope_ = g_.derivative();
    sizes_ = Polynomial<double>::generate(g_.size(), [&](int k) { return std::sqrt(std::norm(g_.c[k])); });
    if (length() != g_.degree() || !follow()) points = complex_roots(g_);
  }

  double uncertainty(Complex z) const { return rounding_of(g_, z) / std::abs(slope_(z)); }

  Complex level;
  std::vector<Complex> points;

 private:
  int length() const { return static_cast<int>(points.size()); }

  /// Aberth's iteration, from the points at the last angle.
  bool follow() {
    constexpr int kSweeps = 12;
    for (int sweep = 0; sweep < kSweeps; ++sweep) {
      bool is_done = true;
      for (Complex& z : points) {
        const Complex value = g_(z);
        if (std::norm(value) <= std::pow(2 * roundoff<double>() * sizes_(std::sqrt(std::norm(z))), 2)) continue;
        is_done = false;
        Complex repulsion;
        for (const Complex& other : points) {
          if (&other != &z) repulsion += std::conj(z - other) / std::norm(z - other);
        }
        z -= value / (slope_(z) - value * repulsion);
      }
      if (is_done) return true;
    }
    return false;
  }

  RationalFunction<double> r_;
  Polynomial<Complex> g_, slope_;
  Polynomial<double> sizes_;
};

constexpr int kAngles = 48;
constexpr double kInset = 1e-6;  // at 0 and π, points may coincide or lie at infinity
constexpr double kSpacing = (std::numbers::pi - 2 * kInset) / kAngles;

/// The level sets at the angles that are sampled. None if doubles cannot locate them.
std::vector<LevelSet> trace(const RationalFunction<double>& r) {
  constexpr double kLocated = 1e-4;
  LevelSet middle(r);
  middle.move_to(kInset + kSpacing * kAngles / 2);
  const auto is_located = [&](Complex z) { return middle.uncertainty(z) < kLocated * (1 + std::abs(z)); };
  if (middle.points.empty() || !std::ranges::all_of(middle.points, is_located)) return {};
  std::vector<LevelSet> sets(kAngles + 1, middle);
  for (const int direction : {-1, 1}) {
    for (int k = kAngles / 2 + direction; k >= 0 && k <= kAngles; k += direction) {
      sets[k].points = sets[k - direction].points;
      sets[k].move_to(kInset + kSpacing * k);
    }
  }
  return sets;
}

/// A design asks about each of its stages in turn, with the same R.
const std::vector<LevelSet>& traced(const RationalFunction<double>& r) {
  thread_local RationalFunction<double> last;
  thread_local std::vector<LevelSet> sets;
  if (r.numerator.c != last.numerator.c || r.denominator.c != last.denominator.c) {
    sets = trace(r);
    last = r;
  }
  return sets;
}

}  // namespace

std::optional<Amplification> Amplification::largest(const RationalFunction<double>& r,
                                                    const std::vector<Polynomial<double>>& numerators,
                                                    const Polynomial<double>& denominator) {
  constexpr double kAccurate = 1e-6, kSameAngle = 1e-14;
  const std::vector<LevelSet>& samples = traced(r);
  if (samples.empty()) return std::nullopt;

  LevelSet moved = samples[0];
  const LevelSet* set = nullptr;
  Amplification peak;
  const auto height = [&](double theta) {
    const double nearest = std::round((theta - kInset) / kSpacing);
    set = &samples[static_cast<size_t>(nearest)];
    if (std::abs(theta - kInset - kSpacing * nearest) > kSameAngle) {
      moved.points = set->points;
      moved.move_to(theta);
      set = &moved;
    }
    peak = {};
    for (const Complex z : set->points) {
      const double below = std::norm(denominator(z));
      for (size_t j = 0; j < numerators.size(); ++j) {
        const double value = std::sqrt(std::norm(numerators[j](z)) / below);
        if (value > peak.value) peak = {value, static_cast<int>(j), z, set->level};
      }
    }
    return peak.value;
  };
  // The curve is symmetric about the real axis.
  if (height(highest_peak(height, kInset, std::numbers::pi - kInset, kAngles)) == 0) return peak;
  const Polynomial<double>& n = numerators[peak.stage];
  const Complex z = peak.z, growth = n.derivative()(z) / n(z) - denominator.derivative()(z) / denominator(z);
  const double error = rounding_of(n, z) / std::abs(n(z)) + rounding_of(denominator, z) / std::abs(denominator(z)) +
                       std::abs(growth) * set->uncertainty(z);
  return error < kAccurate ? std::optional(peak) : std::nullopt;
}

}  // namespace stagecraft
