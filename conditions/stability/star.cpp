#include "conditions/stability/star.h"

#include <boost/math/tools/minima.hpp>
#include <numbers>

#include "conditions/core/bisection.h"

namespace stagecraft {
namespace {

/// For each degree. Between such Chebyshev points a polynomial rises by at most 8% (Ehlich and Zeller, Math. Z. 86,
/// 1964), so every hump shows as a local maximum.
constexpr int kSamplesPerDegree = 4;
/// Of the longest segment. Here the leading power of z alone decides.
constexpr double kNearestToZero = 1e-9;

double chebyshev_share(int k, int count) { return std::pow(std::sin(std::numbers::pi * k / (2 * count)), 2); }

/// Chebyshev points of (0, 1], and geometric ones towards 0.
std::vector<double> shares_of_ray(int degree) {
  const int count = kSamplesPerDegree * degree + 16;
  std::vector<double> shares;
  for (double share = kNearestToZero; share < chebyshev_share(3, count); share *= 1.5) shares.push_back(share);
  for (int k = 3; k <= count; ++k) shares.push_back(chebyshev_share(k, count));
  return shares;
}

/// The local maxima of `along` that are positive, ascending.
std::vector<double> positive_peaks(const std::vector<double>& shares, const std::function<double(double)>& along) {
  constexpr int kBits = 26;
  std::vector<double> values, peaks;
  for (const double share : shares) values.push_back(along(share));
  for (size_t k = 0, last = shares.size() - 1; k <= last; ++k) {
    const size_t left = k ? k - 1 : 0, right = std::min(k + 1, last);
    if (values[k] < values[left] || values[k] < values[right]) continue;
    // A hump rises above its best sample by less than it falls to the neighbours.
    if (values[k] + 2 * (values[k] - std::min(values[left], values[right])) < 0) continue;
    const auto at = [&](double u) { return std::lerp(shares[left], shares[right], u); };
    const auto [u, least] =
        boost::math::tools::brent_find_minima([&](double v) { return -along(at(v)); }, 0.0, 1.0, kBits);
    if (std::max(values[k], -least) > 0) peaks.push_back(-least > values[k] ? at(u) : shares[k]);
  }
  return peaks;
}

double turn(Complex a, Complex b, Complex c) { return std::imag(std::conj(b - a) * (c - b)); }

}  // namespace

// Where |R| > 1 is connected to infinity. So it can reach a ray only across the polygon around the tips, and only the
// rays beside an edge that it crosses need a look of their own.
class Star::Sweep {
 public:
  Sweep(const Star& star, const Excess& excess)
      : star_(star), excess_(excess), shares_(shares_of_ray(star.degree_)), is_checked_(star.tips_.size()) {}

  /// Tips are cheap, and while any is outside there is no need to look further.
  void check_tips() {
    const std::vector<Complex>& tips = star_.tips_;
    std::vector<double> values;
    for (const Complex tip : tips) values.push_back(excess_(tip));
    for (size_t k = 0; k < tips.size(); ++k) {
      const bool is_peak =
          (k == 0 || values[k] >= values[k - 1]) && (k + 1 == tips.size() || values[k] > values[k + 1]);
      if (is_peak && values[k] > 0) found.push_back(tips[k]);
    }
  }

  void check_wedge(size_t first, size_t last) {
    check_ray(first);
    check_ray(last);
    const std::vector<size_t> corners = hull(first, last);
    for (size_t k = 0; k + 1 < corners.size() && found.size() < enough(); ++k) {
      const size_t from = corners[k], to = corners[k + 1], middle = (from + to) / 2;
      if (!is_crossed(star_.tips_[from], star_.tips_[to])) continue;
      check_ray(from);
      check_ray(to);
      if (to == from + 1) continue;
      check_wedge(from + 1, middle);
      if (middle + 1 < to) check_wedge(middle + 1, to - 1);
    }
  }

  void check_ray(size_t k) {
    if (is_checked_[k]) return;
    is_checked_[k] = true;
    const Complex tip = star_.tips_[k];
    for (const double share : positive_peaks(shares_, [&](double at) { return excess_(at * tip); }))
      found.push_back(share * tip);
  }

  size_t enough() const { return 2 * star_.degree_ + 10; }

  std::vector<Complex> found;

 private:
  std::vector<size_t> hull(size_t first, size_t last) const {
    const std::vector<Complex>& tips = star_.tips_;
    std::vector<size_t> corners;
    for (size_t k = first; k <= last; ++k) {
      while (corners.size() > 1 && turn(tips[corners[corners.size() - 2]], tips[corners.back()], tips[k]) < 0)
        corners.pop_back();
      corners.push_back(k);
    }
    return corners;
  }

  /// The humps of a polynomial are narrowest at the end of a segment, where their width goes with 1/degree².
  bool is_crossed(Complex from, Complex to) const {
    const int count = 2 + static_cast<int>(kSamplesPerDegree * star_.degree_ * std::sqrt(std::abs(to - from)));
    std::vector<double> shares;
    for (int k = 0; k <= count; ++k) shares.push_back(chebyshev_share(k, count));
    return !positive_peaks(shares, [&](double share) { return excess_(from + share * (to - from)); }).empty();
  }

  const Star& star_;
  const Excess& excess_;
  std::vector<double> shares_;
  std::vector<bool> is_checked_;
};

Star::Star(std::vector<Complex> tips, int degree) : tips_(std::move(tips)), degree_(degree) {
  for (const Complex tip : tips_) scale_ = std::max(scale_, std::abs(tip));
  for (Complex& tip : tips_) tip /= scale_;
  const std::vector<Complex> points = pool();
  std::vector<double> products;
  for (const Complex z : points) products.push_back(std::norm(z));
  for (int count = 0; count < kSamplesPerDegree * degree + 4;) {
    const auto best = std::ranges::max_element(products);
    if (!(*best > 0)) break;
    const Complex chosen = points[best - products.begin()];
    const double scale = 1 / *best;
    const bool is_real = std::abs(chosen.imag()) < 1e-3 / (degree * degree);
    for (size_t k = 0; k < points.size(); ++k)
      products[k] *= scale * std::norm(points[k] - chosen) * (is_real ? 1 : std::norm(points[k] - std::conj(chosen)));
    samples_.push_back(chosen);
    nodes_.push_back(chosen);
    if (!is_real) nodes_.push_back(std::conj(chosen));
    count += is_real ? 1 : 2;
  }
  nodes_.insert(nodes_.begin(), 0);
  nodes_.resize(degree + 1);
}

/// The tips, and points along the rays that their neighbours do not shelter.
std::vector<Complex> Star::pool() const {
  constexpr size_t kMostRays = 40;
  const size_t last = tips_.size() - 1;
  std::vector<std::pair<double, size_t>> exposed;
  for (size_t k = 1; k < last; ++k) {
    const double gap = std::max(std::abs(tips_[k] - tips_[k - 1]), std::abs(tips_[k] - tips_[k + 1]));
    if (gap * degree_ > 0.5) exposed.emplace_back(-gap * std::abs(tips_[k]), k);
  }
  std::ranges::sort(exposed);
  exposed.resize(std::min(exposed.size(), kMostRays));
  exposed.insert(exposed.end(), {{0, 0}, {0, last}});
  std::vector<Complex> points = tips_;
  const int count = 2 * kSamplesPerDegree * degree_ + 16;
  for (const auto& ray : exposed) {
    for (int k = 1; k < count; ++k) points.push_back(chebyshev_share(k, count) * tips_[ray.second]);
  }
  return points;
}

std::vector<Complex> Star::peaks(const Excess& excess) const {
  constexpr size_t kFewRays = 8;
  Sweep sweep(*this, excess);
  if (tips_.size() <= kFewRays) {
    for (size_t k = 0; k < tips_.size(); ++k) sweep.check_ray(k);
    return sweep.found;
  }
  sweep.check_tips();
  if (sweep.found.empty()) sweep.check_wedge(0, tips_.size() - 1);
  sweep.check_ray(0);
  sweep.check_ray(tips_.size() - 1);
  if (sweep.found.size() <= sweep.enough()) return sweep.found;
  std::vector<std::pair<double, size_t>> order;
  for (size_t k = 0; k < sweep.found.size(); ++k) order.emplace_back(-excess(sweep.found[k]), k);
  std::ranges::sort(order);
  std::vector<Complex> worst;
  for (size_t k = 0; k < sweep.enough(); ++k) worst.push_back(sweep.found[order[k].second]);
  return worst;
}

double Star::first_exit(Complex tip, const Excess& excess) const {
  const auto along = [&](double share) { return excess(share * tip); };
  const std::vector<double> shares = shares_of_ray(degree_), peaks = positive_peaks(shares, along);
  if (peaks.empty()) return 1;
  double inside = 0, outside = peaks[0];
  for (const double share : shares) {
    if (share < outside) (along(share) > 0 ? outside : inside) = share;
  }
  if (inside == 0) return 0;
  constexpr double kResolution = 1e-15;
  const auto is_inside = [&](double share) { return !(along(share) > 0); };
  return bisect<double>({inside, outside}, is_inside, narrower_than(0, kResolution)).holds;
}

}  // namespace stagecraft
