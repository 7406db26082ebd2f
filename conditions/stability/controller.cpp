#include "conditions/stability/controller.h"

#include <boost/math/tools/toms748_solve.hpp>
#include <numbers>
#include <optional>

#include "conditions/core/peak.h"

namespace stagecraft {
namespace {

std::optional<Complex> first_crossing(const RationalFunction<double>& r, Complex direction) {
  constexpr double kNearest = 1e-2, kFarthest = 1e5;
  constexpr double kStride = 1.02;  // a narrower bulge only grazes the ray
  const auto excess = [&](double x) {
    return std::norm(r.numerator(x * direction)) - std::norm(r.denominator(x * direction));
  };
  if (!(excess(kNearest) < 0)) return std::nullopt;
  for (double x = kNearest; x < kFarthest; x *= kStride) {
    const double ahead = excess(kStride * x);
    if (!std::isfinite(ahead)) break;
    if (ahead < 0) continue;
    std::uintmax_t evaluations = 50;
    const auto [left, right] = boost::math::tools::toms748_solve(
        excess, x, kStride * x, excess(x), ahead, boost::math::tools::eps_tolerance<double>(), evaluations);
    return (left + right) / 2 * direction;
  }
  return std::nullopt;
}

}  // namespace

double ControlledPair::radius(double angle) const {
  const auto z = first_crossing(r, std::polar(1.0, angle * std::numbers::pi / 180));
  if (!z) return 0;
  const auto elasticity = [&](const Polynomial<double>& p) { return (*z * p.derivative()(*z) / p(*z)).real(); };
  const double u = elasticity(r.numerator) - elasticity(r.denominator);
  const double v = elasticity(estimate) - elasticity(r.denominator);
  if (!std::isfinite(u + v)) return std::numeric_limits<double>::infinity();
  using P = Polynomial<double>;
  double largest = 0;
  for (const Complex root : complex_roots(k * P{0, 1, -2, 1} + P{beta2, beta1} * P{u - v, v}))
    largest = std::max(largest, std::abs(root));
  return largest;
}

double ControlledPair::worst_angle(double from, double to, double spacing) const {
  const int cells = static_cast<int>(std::ceil((to - from) / spacing));
  return highest_peak([&](double angle) { return radius(angle); }, from, to, cells);
}

}  // namespace stagecraft
