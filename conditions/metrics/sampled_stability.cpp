#include "conditions/metrics/sampled_stability.h"

#include <boost/math/tools/minima.hpp>
#include <numbers>

#include "conditions/core/bisection.h"
#include "conditions/method/model.h"
#include "conditions/metrics/spectrum.h"

namespace stagecraft {
namespace {

constexpr int kSampledDigits = 10;
constexpr double kEndOfRay = 1e7;  // a ray that is stable up to here is so to the end

/// How far along the ray the growth stays below `allowed`. Humps between the samples are climbed.
double stable_reach(const SampledGrowth& scheme, Complex direction, double allowed, double furthest) {
  constexpr double kNearest = 1e-4, kFine = 1.02, kCoarse = 1.3;
  const auto growth = [&](double x) { return scheme.growth(x * direction); };
  double before = 0, last = 0, value_before = 0, value = 0, outside = 0;
  for (double x = kNearest; outside == 0; x *= x > 0.05 && x < 300 ? kFine : kCoarse) {
    if (last >= furthest) return kInfinity;
    const double next = growth(x);
    if (!(next <= allowed)) outside = x;
    if (value > value_before && value > next && value + 2 * (value - std::min(next, value_before)) > allowed) {
      const auto [top, least] =
          boost::math::tools::brent_find_minima([&](double at) { return -growth(at); }, before, x, 26);
      if (-least > allowed) std::tie(last, outside) = std::pair(before, top);
    }
    if (outside > 0) break;
    before = std::exchange(last, x);
    value_before = std::exchange(value, next);
  }
  if (last == 0) return 0;
  constexpr double kResolution = 1e-13;
  const auto is_inside = [&](double x) { return growth(x) <= allowed; };
  return bisect<double>({last, outside}, is_inside, narrower_than(0, kResolution)).holds;
}

double growth_allowed(const Analysis& analysis) { return std::max(1e-12, analysis.rounding()); }

/// Throws Undecided.
double stable_length(Analysis& analysis, const SampledGrowth& scheme, Complex direction, double furthest = kEndOfRay) {
  constexpr double kStricter = 30;
  const double allowed = growth_allowed(analysis);
  const double reach = stable_reach(scheme, direction, allowed, furthest);
  if (reach == 0 || reach > furthest) return reach;
  const double lenient = stable_reach(scheme, direction, kStricter * allowed, kEndOfRay);
  if (lenient < 1.003 * reach) return reach;
  // A growth that rises from 0 like a power of z has no true end, and neither has a touch.
  const bool grows_from_zero = direction.real() == 0 && scheme.growth(0.7 * reach * direction) > 0;
  if (grows_from_zero && (allowed < 1e-9 || reach < 0.1)) return 0;
  if (analysis.is_fitted()) throw Undecided{10};
  return reach;
}

// By the maximum principle a sector is stable when its edge is and it holds no pole.
Measurement sector_angle(Analysis& analysis, const SampledGrowth& scheme) {
  if (analysis.order() == 0 || !analysis.is("zero_stable")) return std::nullopt;
  const auto is_stable = [&](Complex direction) {
    return stable_reach(scheme, direction, growth_allowed(analysis), kEndOfRay) == kInfinity;
  };
  if (!is_stable(-1)) return 0;
  double unstable = std::numbers::pi / 2;
  for (const Complex pole : scheme.poles) unstable = std::min(unstable, std::abs(std::arg(-pole)));
  constexpr int kRays = 18;
  for (int ray = kRays - 1; ray > 0 && !scheme.knows_poles; --ray) {
    const double angle = std::numbers::pi / 2 * ray / kRays;
    if (!is_stable(-std::polar(1.0, angle))) unstable = angle;
  }
  if (unstable == std::numbers::pi / 2 && is_stable({0, 1})) return 90;
  constexpr double kResolution = 1e-8;
  const auto has_stable_edge = [&](double angle) { return is_stable(-std::polar(1.0, angle)); };
  return bisect<double>({0, unstable}, has_stable_edge, narrower_than(kResolution)).holds * 180 / std::numbers::pi;
}

}  // namespace

Measurement sampled_stable_step(Analysis& analysis, const SampledGrowth& scheme, const Arguments& parts) {
  if (analysis.order() == 0 || !analysis.is("zero_stable")) return std::nullopt;
  double step = kInfinity;
  std::vector<Complex> tips = tips_of(parts);
  std::ranges::sort(tips, {}, [](Complex tip) { return -std::norm(tip); });
  for (const Complex tip : tips) {
    const double size = std::abs(tip);
    step = std::min(step, stable_length(analysis, scheme, tip / size, std::min(kEndOfRay, step * size)) / size);
  }
  return step < kInfinity ? Real::parse(Real(step).str(kSampledDigits)) : step;
}

Plot draw_sampled_region(const SampledGrowth& scheme) {
  constexpr double kOpenEnded = 6;
  double reach = 0.5;
  for (const Complex direction : {Complex(-1, 0), Complex(-0.6, 0.8), Complex(-0.1, 1)}) {
    const double length = stable_reach(scheme, direction, 1e-6, kEndOfRay);
    reach = std::max(reach, length < kInfinity ? 1.2 * length : kOpenEnded);
  }
  return {
      .window = {-reach, scheme.knows_poles && scheme.poles.empty() ? 0.3 * reach : reach, -reach * 0.8, reach * 0.8},
      .field = [=](double x, double y) {
        return scheme.growth({x, y}) - 1e-12;
      }};
}

std::vector<Metric> sampled_stability_metrics(const GrowthOf& growth_of) {
  const auto stable_step_of = [=](Analysis& a, const Arguments& tips) -> Measurement {
    const std::optional<SampledGrowth> sampled = growth_of(a);
    return sampled ? sampled_stable_step(a, *sampled, tips) : std::nullopt;
  };
  const auto angle_of = [=](Analysis& a, const Arguments&) -> Measurement {
    const std::optional<SampledGrowth> sampled = growth_of(a);
    return sampled ? sector_angle(a, *sampled) : std::nullopt;
  };
  const auto along = [=](int re, int im) {
    return [=](Analysis& a, const Arguments&) { return stable_step_of(a, {re, im}); };
  };
  return {{.name = "real_interval",
           .better = Better::kLarger,
           .meaning = "Length of the stable segment of the negative real axis that starts at the origin",
           .measure = along(-1, 0)},
          {.name = "imaginary_interval",
           .better = Better::kLarger,
           .in_improve = {.least_useful = kLeastUsefulImaginaryInterval},
           .meaning = "Length of the stable segment of the positive imaginary axis that starts at the origin",
           .measure = along(0, 1)},
          {.name = "stable_step",
           .better = Better::kLarger,
           .meaning = "Largest step up to which the method is stable for all the eigenvalues re + i·im listed",
           .parameters = {"re", "im"},
           .repeats = true,
           .measure = stable_step_of,
           .takes_spectrum = true},
          {.name = "stability_angle",
           .better = Better::kLarger,
           .in_improve = {.replaced_by = "a_stable"},
           .meaning = "α of A(α)-stability, in degrees",
           .measure = angle_of}};
}

}  // namespace stagecraft
