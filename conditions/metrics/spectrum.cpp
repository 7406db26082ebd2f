#include "conditions/metrics/spectrum.h"

#include <fmt/format.h>

#include "conditions/core/limits.h"
#include "conditions/method/analysis.h"
#include "conditions/metrics/linear_stability.h"
#include "conditions/stability/linear.h"
#include "conditions/stability/polynomial_excess.h"

namespace stagecraft {
namespace {

/// Up to this many eigenvalues, each gets constraints along its whole ray.
constexpr size_t kFewEigenvalues = 32;
/// Among more, this many do. The region bends little between them, and the analysis of each candidate checks all rays.
constexpr size_t kWholeRays = 5;

}  // namespace

std::vector<Eigenvalue> outermost(const Arguments& parts) {
  constexpr double kSameRay = 1e-13;
  const auto size = [](const Eigenvalue& z) { return std::hypot(double(z.re), double(z.im)); };
  std::map<double, Eigenvalue> by_angle;
  for (size_t k = 0; k < parts.size(); k += 2) {
    const Eigenvalue z{parts[k], abs(parts[k + 1])};
    if (size(z) == 0) continue;
    const double angle = std::round(std::atan2(-double(z.re), double(z.im)) / kSameRay);
    Eigenvalue& furthest = by_angle.try_emplace(angle, z).first->second;
    if (size(z) > size(furthest)) furthest = z;
  }
  std::vector<Eigenvalue> all;
  all.reserve(by_angle.size());
  for (const auto& entry : by_angle) all.push_back(entry.second);
  return all;
}

std::vector<Complex> tips_of(const Arguments& parts) {
  std::vector<Complex> tips;
  for (const auto& [re, im] : outermost(parts)) tips.emplace_back(double(re), double(im));
  return tips;
}

Real polynomial_step(Analysis& analysis, const Polynomial<Real>& r, const Arguments& parts) {
  constexpr double kDoubles = 1e-11, kLargestDoubt = 1e-5;
  const std::vector<Complex> tips = tips_of(parts);
  if (tips.empty()) return kInfinity;
  const int order = analysis.decided_order();
  if (order == 0 || tips[0].real() > 0) return order == 0 ? std::nan("") : 0;
  const Precision precision(Precision::digits() + r.size());
  const Star star(tips, r.degree());
  const double step = largest_step_on_star(r, order, star, kDoubles);
  const bool is_as_written = analysis.is_exact() && analysis.digits() <= -std::log10(Analysis::kExactTolerance) + 1;
  const auto sizes = Polynomial<Real>::generate(r.size(), [&](int k) { return abs(r[k]); });
  const auto doubt_at = [&](double h) {
    return is_as_written ? 0 : double(sizes(Real(h * star.scale())) * Real::power_of_ten(1 - analysis.digits()));
  };
  if (doubt_at(step) <= kDoubles) return step;
  // What ended the step may be a touch that rounding has spoilt.
  const double lenient = largest_step_on_star(r, order, star, kLargestDoubt);
  if (doubt_at(lenient) > kLargestDoubt && lenient > 1.001 * step) throw Undecided{doubt_at(lenient) / kLargestDoubt};
  if (doubt_at(step) > 1e-3) throw Undecided{doubt_at(step) / kLargestDoubt};
  return lenient > 1.001 * step ? largest_step_on_star(r, order, star, doubt_at(lenient)) : step;
}

void keep_spectrum_stable(Model& model, Formula formula, const Expr& step, const Arguments& parts) {
  const RationalFunction<Expr>& r = model.stability_function(formula);
  const auto along = [&](const Real& re, const Real& im) {
    keep_stable_along(model, r, model.order(formula), step, re, im);
  };
  if (parts.size() <= 2 * kFewEigenvalues) {
    for (size_t k = 0; k < parts.size(); k += 2) along(parts[k], parts[k + 1]);
    return;
  }
  const std::vector<Eigenvalue> all = outermost(parts);
  if (length(all) > limits::kEigenvaluesInSearch) {
    throw InputError("too_large",
                     fmt::format("A search takes {} eigenvalues. For more, maximize stable_step alone in the family "
                                 "stability-polynomial, and pass the result as \"polynomial\".",
                                 limits::kEigenvaluesInSearch));
  }
  const size_t stride = std::max<size_t>(1, all.size() / (kWholeRays - 1));
  for (size_t k = 0; k < all.size(); ++k) {
    const auto& [re, im] = all[k];
    if (k % stride == 0 || k + 1 == all.size() || re >= 0) {
      along(re, im);
      continue;
    }
    // 1 − |R|² has a root at 0, which would leave small eigenvalues with no weight.
    const Real modulus = sqrt(re * re + im * im);
    const Expr x = re / modulus, y = im / modulus, end = step * modulus;
    model.keep_nonnegative(ray_polynomial(r, x, y).lowered(1)(end) / squared_modulus_on_ray(r.denominator, x, y)(end));
  }
}

}  // namespace stagecraft
